package pipeline

import (
	"math"
	"slices"
)

// timing is a beat's place between grid points.
type timing struct {
	position float64
	// doubt is the standard error of position, in seconds.
	doubt float64
}

// timeBeats places each beat where the typical upstroke fits it best. The whole upstroke takes part,
// so the result is far finer than a frame and steadier than any one point of the wave.
func (t *track) timeBeats(scratch *arena) []timing {
	half := int(min(0.25*gridHz, 0.4*t.period))
	shape, taper, kernel := scratch.floats(2*half+1), scratch.floats(2*half+1), scratch.floats(2*half+1)
	for _, b := range t.beats {
		from, weight := t.steepest(b)-float64(half), b.trust()/max(b.height, 1)
		for k := range shape {
			shape[k] += weight * valueAt(t.values, from+float64(k))
		}
	}
	// The taper keeps the neighbouring beats from pulling on the fit.
	for k := range kernel {
		taper[k] = 1 + math.Cos(math.Pi*float64(k-half)/float64(half+1))
		kernel[k] = shape[k] * taper[k]
	}

	upstroke := template{lead: half, values: kernel}
	timings := make([]timing, len(t.beats))
	offsets := scratch.floats(len(t.beats))
	for i, b := range t.beats {
		const reach = 5
		var fit [2*reach + 1]float64
		for k := range fit {
			fit[k] = dot(upstroke.overlay(t.values, b.at+k-reach))
		}
		inner := fit[1 : len(fit)-1]
		k := 1 + slices.Index(inner, slices.Max(inner))
		timings[i].position = float64(b.at+k-reach) + vertex(fit[k-1], fit[k], fit[k+1])
		offsets[i] = timings[i].position - t.steepest(b)
	}
	// A lopsided upstroke fits best a little off its steepest point, by the same amount in every beat.
	offset := median(offsets)
	for i := range timings {
		timings[i].doubt = bands[t.band].doubtScale * doubt(t.values, timings[i].position-offset-float64(half), shape, taper)
	}
	return timings
}

func (t *track) steepest(b beat) float64 {
	return float64(b.at) + vertex(t.values[b.at-1], t.values[b.at], t.values[b.at+1])
}

// doubt estimates a beat's timing error as the shift that would misfit the shape by as much as the beat does.
func doubt(x []float64, from float64, shape, taper []float64) float64 {
	var weight, xs, ss, xx, sumX, sumS, bend float64
	for k, s := range shape {
		w, v := taper[k], valueAt(x, from+float64(k))
		change := (shape[min(k+1, len(shape)-1)] - shape[max(k-1, 0)]) / 2
		weight, sumX, sumS = weight+w, sumX+w*v, sumS+w*s
		xs, ss, xx, bend = xs+w*v*s, ss+w*s*s, xx+w*v*v, bend+w*change*change
	}
	xs, ss, xx = xs-sumX*sumS/weight, ss-sumS*sumS/weight, xx-sumX*sumX/weight
	gain := ratio(xs, ss)
	if gain <= 0 || bend == 0 {
		return 1
	}
	return math.Sqrt(max(xx-gain*xs, 0)/bend) / gain / gridHz
}
