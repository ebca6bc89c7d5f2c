package tracefile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// chooseColumns settles which columns hold the signal and the time, and the time's unit.
func (t *table) chooseColumns(l *layout, options Options) error {
	columns, err := l.columns(decimalMark(options.Decimal))
	if err != nil {
		return err
	}
	for _, wanted := range options.SignalColumns {
		c, err := pick(columns, "--signal-column", wanted)
		if err != nil {
			return err
		}
		t.signals = append(t.signals, c)
	}
	times := timeCandidates(filter(columns, func(c *column) bool { return !slices.Contains(t.signals, c) }))
	if len(t.signals) > 0 && len(times) == 0 {
		times = filter(timeCandidates(columns), func(c *column) bool { return !slices.Contains(t.signals, c) })
	}
	chosen := times
	if options.TimeColumn == noTimeColumn {
		chosen = nil
	} else if options.TimeColumn != "" {
		c, err := pick(columns, "--time-column", options.TimeColumn)
		if err != nil {
			return err
		}
		if slices.Contains(t.signals, c) {
			return fmt.Errorf("%v cannot be both --time-column and --signal-column", c)
		}
		chosen = []*column{c}
	}
	if len(t.signals) == 0 {
		rest := filter(columns, func(c *column) bool {
			return !slices.Contains(times, c) && !slices.Contains(chosen, c) && (!c.counts() || len(c.values) < minRowsToInfer || c.role >= rolePPG && c.role <= roleValue)
		})
		var plain bool
		if t.signals, plain, err = l.chooseSignals(rest); err != nil {
			return err
		}
		if len(t.signals) == 3 && !plain {
			t.inferred = append(t.inferred, "columns "+list(t.signals)+" read as red, green and blue")
		} else if !plain && len(columns) > 1 {
			t.inferred = append(t.inferred, t.signals[0].String()+" read as the pulse wave")
		}
	}
	if i := slices.IndexFunc(columns, func(c *column) bool { return c.named(roleTime) }); i >= 0 && len(chosen) == 0 && options.Rate == 0 {
		return fmt.Errorf("%s in %v is not a bare number or a time of day; correct the column, or give --rate HZ", excerpt(cellAt(l.rows[0].cells, i)), columns[i])
	}
	t.timing, err = chooseTiming(chosen, options)
	return err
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

	loosely := func(r role) []*column { return filter(numbers, func(c *column) bool { return c.role == r }) }
	if r, g, b := loosely(roleRed), loosely(roleGreen), loosely(roleBlue); len(r) == 1 && len(g) == 1 && len(b) == 1 {
		return []*column{r[0], g[0], b[0]}, false, nil
	}
	if len(numbers) == 3 && l.names == nil {
		return numbers, false, nil
	}
	if varying := filter(numbers, (*column).varies); len(varying) > 0 {
		numbers = varying
	}
	if loose := loosely(rolePPG); len(loose) == 1 {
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
