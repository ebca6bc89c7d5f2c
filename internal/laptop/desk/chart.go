package desk

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/report"
	"github.com/ppgbox/ppgbox/internal/format/wording"
)

// The plot's edges within a chart of 380 by 170, and the height at which an unknown value is marked.
const (
	plotLeft, plotRight = 36.0, 372.0
	plotTop, plotBottom = 8.0, 126.0
	unknownY            = 140.0
)

// reading is one visit's figure. It has no value if the signal did not support one.
type reading struct {
	at    time.Time
	value *float64
	// concerns is why the visitor was sent to staff, or empty.
	concerns string
}

// chart is one figure over a patient's visits, as the template "chart" draws it.
type chart struct {
	Name, Unit string
	// Summary stands in for the picture.
	Summary string
	// Trend joins neighbouring visits, and breaks at one with no value.
	Trend                 string
	Rules, Dates          []tick
	Dots, Marked, Unknown []point
}

type point struct {
	X, Y  float64
	Title string
}

type tick struct {
	At          float64
	Text, Class string
}

// drawChart takes readings oldest first. Its axis covers usual at least, so that a small change does not look large.
func drawChart(name, unit string, usual [2]float64, readings []reading) chart {
	c := chart{Name: name, Unit: unit}
	low, high, known := math.Inf(1), math.Inf(-1), 0
	for _, r := range readings {
		if r.value != nil {
			low, high, known = min(low, *r.value), max(high, *r.value), known+1
		}
	}
	switch {
	case known > 0:
		c.Summary = fmt.Sprintf("%s: from %s to %s %s, known for %d of %d visits.", name, wording.Rate(low), wording.Rate(high), unit, known, len(readings))
	case slices.ContainsFunc(readings, func(r reading) bool { return r.concerns != "" }):
		c.Summary = name + ": known for no visit, but the visitor was sent to staff."
	default:
		return c
	}
	low, high = min(low, usual[0]), max(high, usual[1])
	step := report.RoundStep(max((high-low)/5, 1))
	low, high = math.Floor(low/step)*step, math.Ceil(high/step)*step
	y := func(value float64) float64 { return tenth(plotBottom - (value-low)/(high-low)*(plotBottom-plotTop)) }
	for i := range int(math.Round((high-low)/step)) + 1 {
		value := low + float64(i)*step
		c.Rules = append(c.Rules, tick{At: y(value), Text: wording.Rate(value)})
	}
	x := c.timeAxis(readings[0].at, readings[len(readings)-1].at)
	var trend strings.Builder
	pen := "M"
	for _, r := range readings {
		p := point{x(r.at), unknownY, r.at.Local().Format(dayAndTime) + ": "}
		if r.value == nil {
			p.Title, pen = p.Title+wording.Unknown, "M"
		} else {
			p.Y, p.Title = y(*r.value), p.Title+wording.Rate(*r.value)+" "+unit
			fmt.Fprintf(&trend, "%s%g %g", pen, p.X, p.Y)
			pen = "L"
		}
		switch {
		case r.concerns != "":
			p.Title += "; " + r.concerns
			c.Marked = append(c.Marked, p)
		case r.value == nil:
			c.Unknown = append(c.Unknown, p)
		default:
			c.Dots = append(c.Dots, p)
		}
	}
	c.Trend = trend.String()
	return c
}

// timeAxis names the first and the last time, and returns where a time lies between them.
func (c *chart) timeAxis(first, last time.Time) func(time.Time) float64 {
	const left, right = plotLeft + 10, plotRight - 10
	period, layout := last.Sub(first), shortDay
	if period < 48*time.Hour {
		layout = dayAndTime
	}
	if period <= 0 {
		c.Dates = []tick{{(left + right) / 2, first.Local().Format(layout), "middle"}}
		return func(time.Time) float64 { return (left + right) / 2 }
	}
	c.Dates = []tick{{plotLeft, first.Local().Format(layout), ""}, {plotRight, last.Local().Format(layout), "end"}}
	return func(at time.Time) float64 { return tenth(left + float64(at.Sub(first))/float64(period)*(right-left)) }
}

func tenth(value float64) float64 { return math.Round(value*10) / 10 }
