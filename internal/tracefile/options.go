package tracefile

import (
	"errors"
	"fmt"
	"strings"
)

// noTimeColumn, as Options.TimeColumn, ignores a file's times.
const noTimeColumn = "none"

// Options settles what a text trace leaves open. The zero value infers everything that can be inferred.
// Messages name each option by its flag in `ppgbox analyze`.
type Options struct {
	// Rate is the number of samples a second, for a file with no usable time column.
	Rate float64
	// TimeColumn is a column's name, its number from 1, or "none".
	TimeColumn string
	// TimeUnit is s, ms, us, ns or min.
	TimeUnit string
	// SignalColumns names or numbers one column, or the red, green and blue.
	SignalColumns []string
	// Decimal is '.' or ','.
	Decimal   byte
	BlankRows BlankRows
}

// Check reports a mistake that no file could make right.
func (o Options) Check() error {
	switch {
	case !(o.Rate >= 0 && o.Rate <= MaxRate):
		return fmt.Errorf("--rate must be the samples a second, above 0 and up to %d, not %g", MaxRate, o.Rate)
	case o.TimeUnit != "" && o.unit() == nil:
		return fmt.Errorf("--time-unit must be s, ms, us, ns or min, not %s", excerpt(o.TimeUnit))
	case o.TimeColumn == noTimeColumn && o.Rate == 0:
		return errors.New("--time-column none needs --rate")
	case len(o.SignalColumns) == 2 || len(o.SignalColumns) > 3:
		return errors.New("--signal-column takes one column, or three as RED,GREEN,BLUE")
	}
	return nil
}

func (o Options) unit() *timeUnit { return unitNamed(strings.ToLower(o.TimeUnit)) }
