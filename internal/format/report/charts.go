package report

import (
	"html/template"
	"math"
	"slices"
	"strconv"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

// Sizes in pixels. The Poincaré plot's area is square.
const (
	chartHeight   = 140.0
	timeWidth     = 262.0
	poincareWidth = 156.0
	chartLeft     = 28.0
	chartTop      = 6.0
	chartBottom   = chartHeight - 16
	chartRight    = 10.0
)

// An axis covers at least this much, so that a steady pulse looks steady.
const (
	leastRateRange     = 20.0
	leastIntervalRange = 200.0
)

// rateS of beats give each point of the rate's line, as they give the result's slowest and fastest rate.
const rateS = 5.0

// axis is a scale with marks at multiples of step.
type axis struct {
	scale
	step float64
}

// axisFor returns an axis that holds the values and ends at round numbers, with at most about five marks.
func axisFor(values []float64, leastRange, from, to float64) axis {
	low, high := slices.Min(values), slices.Max(values)
	pad := max(leastRange-(high-low), 0) / 2
	low, high = max(low-pad, 0), high+pad
	step := RoundStep((high - low) / 4.5)
	return axis{scale{step * math.Floor(low/step), step * math.Ceil(high/step), from, to}, step}
}

// marks calls mark for each step. It is bounded whatever the numbers are.
func (a axis) marks(mark func(i int, value float64)) {
	for i := range 12 {
		if value := a.low + float64(i)*a.step; value <= a.high+a.step/100 {
			mark(i, value)
		}
	}
}

func whole(value float64) string { return strconv.FormatFloat(value, 'f', 0, 64) }

// frame draws the grid of a chart and numbers its left side.
func frame(s *svg, x, y axis) {
	s.path("rule", func() {
		y.marks(func(_ int, value float64) { s.horizontal(x.from, x.to, y.at(value)) })
		x.marks(func(_ int, value float64) { s.vertical(x.at(value), y.to, y.from) })
	})
	s.path("grid", func() { s.box(x.from, x.to, y.to, y.from) })
	y.marks(func(_ int, value float64) { s.label("right", x.from-4, y.at(value)+3, whole(value)) })
}

// timeChart starts a chart of values over the whole recording.
func timeChart(label string, r *pipeline.Result, values []float64, leastRange float64) (s *svg, x, y axis) {
	length := max(math.Ceil(r.DurationS-0.5), 1)
	unit, name := 1.0, " s"
	switch {
	case length > 3*3600:
		unit, name = 3600, " h"
	case length > 180:
		unit, name = 60, " min"
	}
	x = axis{scale{0, length, chartLeft, timeWidth - chartRight}, unit * max(RoundStep(length/unit/6), 1)}
	y = axisFor(values, leastRange, chartBottom, chartTop)
	s = newSVG(timeWidth, chartHeight, label)
	frame(s, x, y)
	x.marks(func(_ int, t float64) { s.label("", x.at(t), chartBottom+12, whole(t/unit)+name) })
	return s, x, y
}

// rateLines returns the rate over each few seconds, at their middle, for each unbroken run of clear intervals.
// The live rate would not do, because it shows guesses that the finished result has put right.
func rateLines(intervals []pipeline.Interval) (lines [][]pipeline.TrendPoint) {
	const fewest, most = 3, 5 * rateS
	var line []pipeline.TrendPoint
	runFrom := 0
	for i, in := range intervals {
		if !seenClearly(in) || i > 0 && start(in)-intervals[i-1].T > touchingS {
			lines, line, runFrom = append(lines, line), nil, i
		}
		var seconds float64
		for k := i; k >= max(runFrom, i-most) && seenClearly(intervals[k]); k-- {
			if seconds += intervals[k].Ms / 1000; seconds >= rateS && i-k+1 >= fewest {
				line = append(line, pipeline.TrendPoint{T: in.T - seconds/2, BPM: 60 * float64(i-k+1) / seconds})
				break
			}
		}
	}
	return append(lines, line)
}

func drawRate(r *pipeline.Result) template.HTML {
	lines, rates := rateLines(r.Intervals), []float64{*r.BPM}
	for _, p := range slices.Concat(lines...) {
		rates = append(rates, p.BPM)
	}
	s, x, y := timeChart("Pulse rate over time", r, rates, leastRateRange)
	s.path("mean", func() { s.horizontal(x.from, x.to, y.at(*r.BPM)) })
	s.line("rate", func(line *pen) {
		last := 0.0
		for _, points := range lines {
			if len(points) > 0 && x.at(points[0].T)-last > 1 {
				line.lift()
			}
			for _, p := range points {
				last = x.at(p.T)
				line.to(last, y.at(p.BPM))
			}
		}
	})
	return s.done()
}

// plotted leaves out what would squash the rest of a chart: pauses, and whatever was unclear.
func plotted(in pipeline.Interval) bool { return seenClearly(in) && in.Kind != pipeline.KindPause }

// plottedLengths returns what an axis of intervals must hold, in ms. It starts with the mean, so it is never empty.
func plottedLengths(r *pipeline.Result) []float64 {
	lengths := []float64{60_000 / *r.BPM}
	for _, in := range r.Intervals {
		if plotted(in) {
			lengths = append(lengths, in.Ms)
		}
	}
	return lengths
}

// dotClass gives smaller dots to a long recording.
func dotClass(r *pipeline.Result) string {
	if len(r.Intervals) > 400 {
		return "dot many"
	}
	return "dot"
}

func drawIntervals(r *pipeline.Result) template.HTML {
	s, x, y := timeChart("Beat intervals over time", r, plottedLengths(r), leastIntervalRange)
	plot := func(class, shape string, belongs func(pipeline.Interval) bool) {
		s.dots(class, shape, func(dotAt func(x, y float64)) {
			for _, in := range r.Intervals {
				if belongs(in) && in.Ms >= y.low && in.Ms <= y.high {
					dotAt(x.at(in.T), y.at(in.Ms))
				}
			}
		})
	}
	odd := func(in pipeline.Interval) bool { return in.Kind == pipeline.KindEarly || isGap(in) }
	plot("cross", cross, func(in pipeline.Interval) bool { return !seenClearly(in) })
	plot(dotClass(r), dot, func(in pipeline.Interval) bool { return seenClearly(in) && !odd(in) })
	plot("odd", diamond, odd)
	drawOffScale(s, r, x, y)
	return s.done()
}

// drawOffScale marks each pause that the chart has no room for with an arrow, and gives the length of the longest.
func drawOffScale(s *svg, r *pipeline.Result, x, y axis) {
	var longest pipeline.Interval
	s.dots("off-scale", arrowUp, func(dotAt func(x, y float64)) {
		for _, in := range r.Intervals {
			if in.Kind == pipeline.KindPause && in.Ms > y.high {
				if dotAt(x.at(in.T), y.to); in.Ms > longest.Ms {
					longest = in
				}
			}
		}
	})
	if longest.Ms == 0 {
		return
	}
	class, at := "mark left", x.at(longest.T)+6
	if at > (x.from+x.to)/2 {
		class, at = "mark right", x.at(longest.T)-6
	}
	s.label(class, at, y.to+10, wording.Seconds(longest.Ms/1000)+", off the scale")
}

func drawPoincare(r *pipeline.Result) template.HTML {
	x := axisFor(plottedLengths(r), leastIntervalRange, chartLeft, poincareWidth-chartRight)
	y := axis{scale{x.low, x.high, chartBottom, chartTop}, x.step}
	s := newSVG(poincareWidth, chartHeight, "Poincaré plot: each interval against the next")
	frame(s, x, y)
	crowded := x.at(x.low+x.step)-x.from < 26
	x.marks(func(i int, ms float64) {
		if !crowded || i%2 == 0 {
			s.label("", x.at(ms), chartBottom+12, whole(ms))
		}
	})
	s.line("mean", func(diagonal *pen) {
		diagonal.to(x.from, y.from)
		diagonal.to(x.to, y.to)
	})
	s.dots(dotClass(r), dot, func(dotAt func(x, y float64)) {
		for i := 1; i < len(r.Intervals); i++ {
			if before, in := r.Intervals[i-1], r.Intervals[i]; adjacent(before, in) {
				dotAt(x.at(before.Ms), y.at(in.Ms))
			}
		}
	})
	return s.done()
}

// adjacent reports whether two plotted intervals share a beat.
func adjacent(before, after pipeline.Interval) bool {
	return plotted(before) && plotted(after) && math.Abs(start(after)-before.T) < touchingS
}
