package pipeline

import (
	"math"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// reading is a filtered slope, the beats in it, and their typical shape.
type reading struct {
	x     []float64
	beats []beat
	// at holds the point of each beat, and period the typical interval in points.
	at     []int
	period float64
	shape  template
	// snr is the ratio of the explained power to the unexplained, in a typical beat.
	snr float64
}

// template is a typical beat, as slope.
type template struct {
	lead   int // points before the steepest one
	values []float64
}

// overlay returns the part of x that a template covers when laid on a beat, and the matching part of the template.
func (s template) overlay(x []float64, at int) (part, shape []float64) {
	from := at - s.lead
	part = around(x, from, from+len(s.values))
	return part, s.values[min(max(-from, 0), len(s.values)):][:len(part)]
}

// newReading averages the beats and sets each one's match. A second round weights beats by their match, so that a few
// spoiled ones do not blur the result.
func newReading(w *window, x []float64, beats []beat, period float64) *reading {
	r := &reading{x: x, beats: beats, period: period, shape: template{lead: int(min(period, grid.Hz) / 4)}}
	for i, b := range beats {
		r.at, beats[i].match = append(r.at, w.point(b.t)), 1
	}
	weights := make([]float64, len(beats))
	for range 2 {
		r.shape.values = make([]float64, r.shape.lead+int(min(0.6*period, 0.7*grid.Hz))+1)
		for i, at := range r.at {
			part, shape := r.shape.overlay(x, at)
			weights[i] = ratio(r.trust(i), math.Sqrt(dot(part, part)))
			addScaled(shape, weights[i], part)
		}
		for i, at := range r.at {
			// A beat is compared with the sum of the others: with itself in it, a few bumps of noise would match well.
			part, shape := r.shape.overlay(x, at)
			own, shared, weight := dot(part, part), dot(part, shape), weights[i]
			others := dot(shape, shape) - 2*weight*shared + weight*weight*own
			beats[i].match = clamp(ratio(shared-weight*own, math.Sqrt(own)*math.Sqrt(max(others, 0))), -1, 1)
		}
	}
	explained := clamp(median(pick(beats, beat.isSeen, func(b beat) float64 { return b.match * math.Abs(b.match) })), 0.001, 0.9999)
	r.snr = explained / (1 - explained)
	return r
}

// trust is a beat's weight in an average of shapes.
func (r *reading) trust(i int) float64 {
	b := r.beats[i]
	return (0.01 + max(b.match, 0)*b.match*b.match) * (0.01 + b.confidence)
}

// bestMix returns the weights of the colours that best bring out the beats: the least-squares estimate, given how much
// pulse each colour carries and how their noises go together.
func (r *reading) bestMix(planes []int, filtered *[grid.Planes][]float64) (weights grid.Levels) {
	// Each beat is the template at its own height. A poor one counts for little.
	model, trust := make([]float64, len(r.at)*len(r.shape.values)), make([]float64, len(r.at))
	for i, at := range r.at {
		part, shape := r.shape.overlay(r.x, at)
		trust[i] = r.trust(i)
		addScaled(model[i*len(r.shape.values):], trust[i]*ratio(dot(part, shape), dot(shape, shape)), shape)
	}
	gains, rests := make([]float64, len(planes)), make([][]float64, len(planes))
	for c, plane := range planes {
		rests[c] = make([]float64, len(model))
		for i, at := range r.at {
			part, _ := r.shape.overlay(filtered[plane], at)
			addScaled(rests[c][i*len(r.shape.values):], trust[i], part)
		}
		gains[c] = ratio(dot(rests[c], model), dot(model, model))
		addScaled(rests[c], -gains[c], model)
	}
	noise := make([][]float64, len(planes))
	for c := range planes {
		for _, other := range rests {
			noise[c] = append(noise[c], dot(rests[c], other))
		}
		// Without this loading, near-identical colours get huge opposite weights.
		noise[c][c] *= 1.1
	}
	for c, weight := range solve(noise, gains) {
		weights[planes[c]] = weight
	}
	return weights
}
