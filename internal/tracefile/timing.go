package tracefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// timeUnit is a unit of a time column. A cell times 10^power, divided by divisor, is in nanoseconds.
type timeUnit struct {
	symbol, word string
	power        int
	divisor      float64
	spellings    string
}

var (
	seconds = &timeUnit{"s", "seconds", 9, 1, "s sec secs second seconds sek sekunden"}
	// inferable are a thousand times apart, and the plausible rates span less, so at most one fits.
	inferable = []*timeUnit{
		seconds,
		{"ms", "milliseconds", 6, 1, "ms msec msecs milli millis millisec millisecond milliseconds timems"},
		{"us", "microseconds", 3, 1, "us µs μs usec µsec μsec usecs micro micros microsecond microseconds"},
		{"ns", "nanoseconds", 0, 1, "ns nsec nano nanos nanosecond nanoseconds"},
	}
	timeUnits = append(slices.Clone(inferable), &timeUnit{"min", "minutes", 9, 1.0 / 60, "min mins minute minutes"})
)

func unitNamed(word string) *timeUnit {
	for _, unit := range timeUnits {
		if among(unit.spellings, word) {
			return unit
		}
	}
	return nil
}

func (u *timeUnit) seconds() float64 { return math.Pow10(u.power-9) / u.divisor }

// Sample rates, in Hz.
const (
	// A unit is inferred only if it gives a rate between these. They reach below what the pipeline can use,
	// so that a slow recording is refused for its frame rate, and stop short of making a 2 Hz log a 2 kHz one.
	minPlausibleRate = 2.5
	maxPlausibleRate = 1100
	// A unit in a column's name is believed down to this rate.
	minNamedRate = 0.9
	// rateTolerance is the share by which two accounts of the rate may differ and still be one.
	rateTolerance = 0.05
	// minRowsToInfer keeps two far-apart seconds from passing as nanoseconds.
	minRowsToInfer = 8
)

// timing says how rows get their times.
type timing struct {
	// column is nil when rows are simply counted.
	column *column
	unit   *timeUnit
	pace
	note string
}

// pace describes how a column advances, in the column's units until timing converts it to seconds.
type pace struct {
	// period is the usual time from row to row, or 0 if it never advances.
	period float64
	// tick is the usual step between different stamps, and repeats is the share of rows that repeat one.
	tick, repeats float64
}

func paceOf(values []float64) pace {
	var changes []int
	var steps []float64
	for i := 1; i < len(values); i++ {
		if values[i] != values[i-1] {
			changes, steps = append(changes, i), append(steps, math.Abs(values[i]-values[i-1]))
		}
	}
	if len(steps) == 0 {
		return pace{}
	}
	// The median over several stretches passes over a gap, and the mean within each evens out bursts.
	const stretches = 9
	var periods []float64
	stride := max((len(changes)-1)/stretches, 1)
	for i := stride; i < len(changes); i += stride {
		from, to := changes[i-stride], changes[i]
		periods = append(periods, math.Abs(values[to]-values[from])/float64(to-from))
	}
	if len(periods) == 0 {
		periods = []float64{steps[0] / float64(max(changes[0], len(values)-changes[0]))}
	}
	return pace{median(periods), median(steps), 1 - float64(len(steps))/float64(len(values)-1)}
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[(len(values)-1)/2]
}

// counts reports whether a column numbers its rows. As milliseconds it would pass for 1,000 samples a second.
func (c *column) counts() bool {
	if c.clock || c.unit != nil && c.role == roleTime || !runsOneWay(c.values) {
		return false
	}
	p := paceOf(c.values)
	return p.tick == 1 && p.repeats < 0.01 && epochUnit(c.values[0]) == nil
}

// epochUnit returns the unit in which a stamp is a date from 2001 to 2096, counted from 1970.
func epochUnit(stamp float64) *timeUnit {
	for _, unit := range inferable {
		if s := stamp * unit.seconds(); s > 1e9 && s < 4e9 {
			return unit
		}
	}
	return nil
}

// chooseTiming settles the time from the columns that may hold it, and from the options.
func chooseTiming(candidates []*column, options Options) (timing, error) {
	var usable []timing
	var counter *column
	var trouble error
	for _, c := range candidates {
		// A unit given for one column among several is not for the one that numbers the rows.
		if c.counts() && (options.TimeUnit == "" || len(candidates) > 1 || c.role == roleCounter && options.TimeColumn == "") {
			counter = c
		} else if t, err := timingOf(c, options.unit()); err == nil {
			usable = append(usable, t)
		} else if trouble == nil {
			trouble = err
		}
	}
	switch {
	case len(usable) > 0:
		return reconcile(usable, options.Rate)
	case options.Rate > 0:
		return timingByRate(options.Rate, counter, trouble), nil
	case trouble != nil:
		return timing{}, trouble
	case counter != nil && counter.role != roleCounter:
		return timing{}, fmt.Errorf("%v goes up by 1 a row, so it may count samples, seconds or milliseconds; give --rate HZ if it counts samples, or else --time-unit", counter)
	}
	return timing{}, errors.New("there is no time column; give the samples a second with --rate HZ, or name the column with --time-column")
}

func timingByRate(rate float64, counter *column, trouble error) timing {
	t := timing{unit: &timeUnit{power: 9, divisor: rate}, pace: pace{period: 1 / rate, tick: 1 / rate}}
	switch {
	case counter != nil:
		// Its skips show where samples were dropped.
		t.column, t.note = counter, fmt.Sprintf("%v read as the sample's number, at --rate %g", counter, rate)
	case trouble != nil:
		t.note = fmt.Sprintf("the time column gives no plausible rate, so rows are timed by --rate %g", rate)
	}
	return t
}

// reconcile takes the finest of the usable time columns, if they and the rate given all agree.
func reconcile(usable []timing, rate float64) (timing, error) {
	best := slices.MinFunc(usable, func(a, b timing) int { return int(math.Round(100*a.repeats) - math.Round(100*b.repeats)) })
	differs := func(period float64) bool { return math.Abs(period-best.period) > rateTolerance*best.period }
	for _, other := range usable {
		if differs(other.period) {
			return timing{}, fmt.Errorf("%v gives %.4g samples a second and %v gives %.4g; choose one with --time-column",
				best.column, 1/best.period, other.column, 1/other.period)
		}
	}
	if rate > 0 && best.period > 0 {
		if differs(1 / rate) {
			return timing{}, fmt.Errorf("%v gives %.4g samples a second, not the %g of --rate; leave out --rate, or add --time-column none to ignore the column",
				best.column, 1/best.period, rate)
		}
		best.note = strings.TrimPrefix(best.note+"; --rate agrees with the time column and is not used", "; ")
	}
	return best, nil
}

// timingOf finds one column's unit: the one given, the one in its name, or the only one with a plausible rate.
func timingOf(c *column, given *timeUnit) (timing, error) {
	t := timing{column: c, unit: given, pace: paceOf(c.values)}
	rate := func(u *timeUnit) float64 { return 1 / (t.period * u.seconds()) }
	var plausible *timeUnit
	for _, u := range inferable {
		if r := rate(u); r >= minPlausibleRate && r <= maxPlausibleRate && (u == seconds || len(c.values) >= minRowsToInfer) {
			plausible = u
		}
	}
	switch {
	case len(c.values) < 2:
		t.unit = seconds // One sample has no rate to get wrong.
		if given != nil {
			t.unit = given
		} else if len(c.values) == 1 && epochUnit(c.values[0]) != nil {
			t.unit = epochUnit(c.values[0])
		}
		return t, nil
	case c.noSeconds:
		return t, fmt.Errorf("the times in %v have only two fields, which may be hours and minutes; save them with seconds, or give --rate HZ", c)
	case t.period == 0:
		return t, fmt.Errorf("the time in %v never advances, as when a spreadsheet has rounded it; save it with all its digits, or give --rate HZ", c)
	case c.clock:
		t.unit = seconds
	case given != nil:
	case c.oddUnit, c.role == roleCounter && c.unit == nil:
		return t, fmt.Errorf("%v is not named as a time in a known unit; give --rate HZ, or --time-unit if it is in s, ms, us, ns or min", c)
	case c.unit != nil:
		if t.unit = c.unit; rate(c.unit) < minNamedRate || rate(c.unit) > MaxRate {
			return t, fmt.Errorf("%v says %s, which gives %.4g samples a second; give the true unit with --time-unit%s", c, c.unit.word, rate(c.unit), suggest(plausible, rate))
		}
	case plausible == nil:
		return t, fmt.Errorf("%v steps by %.4g, from which its unit cannot be told; give --time-unit s, ms, us, ns or min, or --rate HZ", c, t.period)
	default:
		if epoch := epochUnit(c.values[0]); epoch != nil && epoch != plausible && rate(epoch) >= minNamedRate && rate(epoch) < minPlausibleRate {
			return t, fmt.Errorf("%v may be %s since 1970, which gives %.4g samples a second; give --time-unit%s", c, epoch.word, rate(epoch), suggest(plausible, rate))
		}
		if t.unit = plausible; c.text != "t" || plausible != seconds {
			t.note = fmt.Sprintf("time in %v read as %s, the only unit with a plausible rate (%.4g samples a second)", c, plausible.word, rate(plausible))
		}
	}
	if rate(t.unit) > MaxRate {
		return t, fmt.Errorf("%v gives %.4g samples a second, and the limit is %d; check --time-unit%s", c, rate(t.unit), MaxRate, suggest(plausible, rate))
	}
	t.period, t.tick = t.period*t.unit.seconds(), t.tick*t.unit.seconds()
	if t.tick > maxTick.Seconds() && t.repeats > 0.5 {
		return t, fmt.Errorf("the time in %v changes only every %v, too seldom to time beats; save it with all its digits, or give --rate HZ", c, time.Duration(min(t.tick, 1e9))*time.Second)
	}
	return t, nil
}

func suggest(plausible *timeUnit, rate func(*timeUnit) float64) string {
	if plausible == nil {
		return ""
	}
	return fmt.Sprintf(" (%s gives %.4g)", plausible.symbol, rate(plausible))
}
