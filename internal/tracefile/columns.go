package tracefile

import (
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
