package tracefile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// column is one column of a file, with what its first rows show.
type column struct {
	name
	index int
	mark  decimalMark
	// clock marks a column of date-times or clock times.
	clock bool
	// noSeconds marks clock times that are all like 13:58.
	noSeconds bool
	// values are its numbers, or its clock times in seconds.
	values []float64
}

func (c *column) String() string {
	if c.text == "" {
		return "column " + strconv.Itoa(c.index+1)
	}
	return "column " + excerpt(c.text)
}

func (c *column) varies() bool {
	return slices.ContainsFunc(c.values, func(v float64) bool { return v != c.values[0] })
}

func (c *column) named(r role) bool { return c.role == r && !c.loose }

// runsOneWay reports whether values behave as a time does, even a faulty one, and not as a wave.
func runsOneWay(values []float64) bool {
	var ups, downs int
	var up, down float64
	for i := 1; i < len(values); i++ {
		if step := values[i] - values[i-1]; step > 0 {
			ups, up = ups+1, up+step
		} else if step < 0 {
			downs, down = downs+1, down-step
		}
	}
	most, fewest := max(ups, downs), min(ups, downs)
	return most > 0 && fewest == 0 || most > 100*fewest || ups > 5*downs && up > 3*down
}

func (l *layout) columns(decimal decimalMark) ([]*column, error) {
	if l.width > maxColumns {
		return nil, errorAt(l.rows[0].number, "the line has %d cells and the limit is %d; a trace has one sample on each line, so transpose a table that runs sideways", l.width, maxColumns)
	}
	columns := make([]*column, max(l.width, len(l.names)))
	for i := range columns {
		columns[i] = &column{index: i, mark: decimal}
		if i < len(l.names) {
			columns[i].name = l.names[i]
		}
	}
	if decimal == unknownMark {
		l.findMarks(columns)
	}
	for _, c := range columns {
		clocks := 0
		for _, r := range l.rows {
			if strings.Contains(cellAt(r.cells, c.index), ":") {
				clocks++
			}
		}
		c.clock = 2*clocks > len(l.rows) || clocks > 0 && c.named(roleTime)
		c.noSeconds = c.clock
		mark, times := c.mark, clockColumn{}
		for _, r := range l.rows {
			cell := cellAt(r.cells, c.index)
			if c.clock {
				if t, err := times.read(cell); err == nil {
					c.values = append(c.values, t.Seconds())
					c.noSeconds = c.noSeconds && times.last.form == twoBareFields
				}
			} else if v, err := mark.float(cell); err == nil {
				c.values = append(c.values, v)
			}
		}
	}
	return columns, nil
}

// findMarks gives each column the decimal mark that its own cells prove, or failing that the rest of the file.
func (l *layout) findMarks(columns []*column) {
	proved := map[decimalMark]bool{}
	// A column in which every cell is like 1,250 is the same wave read either way.
	alike := make([]decimalMark, len(columns))
	for _, c := range columns {
		twoWays, filled, points := 0, 0, 0
		for _, r := range l.rows {
			cell := cellAt(r.cells, c.index)
			mark, both := markShown(cell)
			if c.mark = mark; mark != unknownMark {
				proved[mark] = true
				break
			}
			if !isMissing(cell) {
				filled++
			}
			if both {
				twoWays++
				points += strings.Count(cell, ".")
			}
		}
		if twoWays == filled && points == twoWays && filled > 0 {
			alike[c.index] = '.'
		} else if twoWays == filled && points == 0 && filled > 0 {
			alike[c.index] = ','
		}
	}
	for _, c := range columns {
		switch {
		case c.mark != unknownMark:
		case proved[','] && !proved['.']:
			c.mark = ','
		case !proved[','] && (proved['.'] || l.separator == ','):
			c.mark = '.'
		default:
			c.mark = alike[c.index]
		}
	}
}

func filter(columns []*column, keep func(*column) bool) []*column {
	return slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return !keep(c) })
}

// list names columns for a message, each with the number by which a flag can choose it.
func list(columns []*column) string {
	const most = 12
	var names []string
	for _, c := range columns[:min(len(columns), most)] {
		text := strconv.Itoa(c.index + 1)
		if c.text != "" {
			text += " " + excerpt(c.text)
		}
		names = append(names, text)
	}
	if len(columns) > most {
		names = append(names, "...")
	}
	return strings.Join(names, ", ")
}

// pick finds the column that a flag gives: by its name, its name without the unit, or its number from 1.
func pick(columns []*column, flag, wanted string) (*column, error) {
	wanted = strings.TrimSpace(wanted)
	found := filter(columns, func(c *column) bool { return c.text != "" && strings.EqualFold(c.text, wanted) })
	if len(found) == 0 {
		if n, err := strconv.Atoi(wanted); err == nil && n >= 1 && n <= len(columns) {
			return columns[n-1], nil
		}
		found = filter(columns, func(c *column) bool {
			i := strings.IndexAny(c.text, "([")
			return i > 0 && strings.EqualFold(strings.TrimSpace(c.text[:i]), wanted)
		})
	}
	if len(found) != 1 {
		return nil, fmt.Errorf("%s %s does not name just one column; give a name or a number from: %s", flag, excerpt(wanted), list(columns))
	}
	return found[0], nil
}

// timeCandidates returns the columns that may hold the time: those named so, or else those that behave so.
func timeCandidates(columns []*column) []*column {
	named := filter(columns, func(c *column) bool { return c.named(roleTime) && len(c.values) > 0 })
	// A column called T may be a temperature, so one that advances comes first.
	if advancing := filter(named, func(c *column) bool { return runsOneWay(c.values) }); len(advancing) > 0 {
		return advancing
	}
	if len(filter(columns, func(c *column) bool { return len(c.values) > 0 })) == 1 && len(named) == 0 {
		return nil
	}
	behaving := filter(columns, func(c *column) bool {
		unnamed := c.role == roleUnknown || c.role == roleTime || c.role == roleCounter || c.loose
		return unnamed && (runsOneWay(c.values) || c.clock && len(c.values) > 0)
	})
	if len(named) > 0 && !slices.ContainsFunc(behaving, func(c *column) bool { return !c.counts() }) {
		return named
	}
	return behaving
}

// chooseSignals returns one column, or the red, green and blue, and whether their names alone settled it.
func (l *layout) chooseSignals(columns []*column) (signals []*column, plain bool, err error) {
	named := func(r role) []*column { return filter(columns, func(c *column) bool { return c.named(r) && !c.clock }) }
	if r, g, b := named(roleRed), named(roleGreen), named(roleBlue); len(r) == 1 && len(g) == 1 && len(b) == 1 {
		return []*column{r[0], g[0], b[0]}, len(named(rolePPG)) == 0, nil
	}
	numbers := filter(columns, func(c *column) bool { return !c.clock && len(c.values) > 0 })
	for r := rolePPG; r <= roleValue; r++ {
		found := named(r)
		if r != rolePPG && slices.ContainsFunc(numbers, (*column).varies) {
			found = filter(found, (*column).varies)
		}
		if len(found) == 1 {
			return found, r == rolePPG || len(numbers) == 1, nil
		}
		if len(found) > 1 {
			return nil, false, l.whichSignal(found)
		}
	}

	if len(numbers) == 3 && l.names == nil {
		return numbers, false, nil
	}
	if varying := filter(numbers, (*column).varies); len(varying) > 0 {
		numbers = varying
	}
	if loose := filter(numbers, func(c *column) bool { return c.role == rolePPG }); len(loose) == 1 {
		return loose, false, nil
	}
	if len(numbers) == 1 {
		return numbers, false, nil
	}
	return nil, false, l.whichSignal(numbers)
}

func (l *layout) whichSignal(candidates []*column) error {
	first := l.rows[0]
	if len(candidates) == 0 {
		return errorAt(first.number, "no column of numbers in %s can be the pulse wave; the cells must be bare numbers, and --signal-column names the column", excerpt(first.text))
	}
	hint := ""
	if l.separator == ',' && l.width == 2 && len(candidates) == 2 && !strings.Contains(first.text, ".") {
		hint = ", or --decimal comma if " + excerpt(first.text) + " is one number"
	}
	return errorAt(first.number, "the pulse wave could be in any of columns %s; give --signal-column with a name or a number%s", list(candidates), hint)
}
