package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// timing is a beat's place between grid points.
type timing struct {
	position float64
	// timingError is the standard error of position, in seconds.
	timingError float64
}

// timeBeats places each beat where the typical upstroke fits it best. The whole upstroke takes part,
// so the result is far finer than a frame and steadier than any one point of the wave.
func (r *reading) timeBeats(scratch *arena) []timing {
	half := int(min(0.25*grid.Hz, 0.4*r.period))
	shape, taper, kernel := scratch.floats(2*half+1), scratch.floats(2*half+1), scratch.floats(2*half+1)
	for _, b := range r.beats {
		from, weight := r.steepest(b)-float64(half), b.trust()/max(b.height, 1)
		for k := range shape {
			shape[k] += weight * valueAt(r.values, from+float64(k))
		}
	}
	// The taper keeps the neighbouring beats from pulling on the fit.
	for k := range kernel {
		taper[k] = 1 + math.Cos(math.Pi*float64(k-half)/float64(half+1))
		kernel[k] = shape[k] * taper[k]
	}

	matched := template{lead: half, values: kernel}
	timings := make([]timing, len(r.beats))
	offsets := scratch.floats(len(r.beats))
	for i, b := range r.beats {
		const reach = 5
		var fit [2*reach + 1]float64
		for k := range fit {
			fit[k] = dot(matched.overlay(r.values, b.at+k-reach))
		}
		inner := fit[1 : len(fit)-1]
		k := 1 + slices.Index(inner, slices.Max(inner))
		timings[i].position = float64(b.at+k-reach) + vertex(fit[k-1], fit[k], fit[k+1])
		offsets[i] = timings[i].position - r.steepest(b)
	}
	// A lopsided upstroke fits best a little off its steepest point, by the same amount in every beat.
	offset := median(offsets)
	for i := range timings {
		timings[i].timingError = bands[r.band].errorScale * timingError(r.values, timings[i].position-offset-float64(half), shape, taper)
	}
	return timings
}

func (r *reading) steepest(b upstroke) float64 {
	return float64(b.at) + vertex(r.values[b.at-1], r.values[b.at], r.values[b.at+1])
}

// timingError estimates a beat's error as the shift that would misfit the shape by as much as the beat does.
func timingError(x []float64, from float64, shape, taper []float64) float64 {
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
	return math.Sqrt(max(xx-gain*xs, 0)/bend) / gain / grid.Hz
}
