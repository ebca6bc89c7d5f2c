package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// time places each beat where the typical upstroke fits it best. The whole upstroke takes part, so the result is far
// finer than a frame and steadier than any one point of the wave. A beat that fits badly stays where the network put it.
func (r *reading) time(w *window, cfg *Config) {
	half := int(min(0.25*grid.Hz, 0.4*r.period))
	shape, taper, kernel := make([]float64, 2*half+1), make([]float64, 2*half+1), make([]float64, 2*half+1)
	for i, b := range r.beats {
		from, weight := w.position(b.t)-float64(half), r.trust(i)/max(b.height, 1)
		for k := range shape {
			shape[k] += weight * valueAt(r.x, from+float64(k))
		}
	}
	// The taper keeps the neighbouring beats from pulling on the fit.
	for k := range kernel {
		taper[k] = 1 + math.Cos(math.Pi*float64(k-half)/float64(half+1))
		kernel[k] = shape[k] * taper[k]
	}
	matched := template{lead: half, values: kernel}
	shifts := make([]float64, len(r.beats))
	for i, at := range r.at {
		var fit [2*upstrokePoints - 1]float64
		first := at - len(fit)/2
		for k := range fit {
			fit[k] = dot(matched.overlay(r.x, first+k))
		}
		inner := fit[1 : len(fit)-1]
		k := 1 + slices.Index(inner, slices.Max(inner))
		shifts[i] = float64(first+k) + vertex(fit[k-1], fit[k], fit[k+1]) - w.position(r.beats[i].t)
	}
	// A lopsided upstroke fits best a little off its middle, by the same amount in every beat.
	offset := median(shifts)
	for i := range r.beats {
		b, shift := &r.beats[i], shifts[i]-offset
		if b.timingError = timingError(r.x, w.position(b.t)+shift-float64(half), shape, taper); b.timingError < cfg.MaxDoubtS {
			b.t += shift / grid.Hz
		}
	}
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
