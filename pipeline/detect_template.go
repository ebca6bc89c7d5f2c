package pipeline

import (
	"math"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// template is the typical beat of a reading, as slope.
type template struct {
	lead   int       // points before the steepest one
	values []float64 // scaled so that the steepest is 1
	// snr is the ratio of the explained power to the unexplained, in a typical beat.
	snr float64
}

// overlay returns the part of x that a template covers when laid on a beat, and the matching part of the template.
func (s template) overlay(x []float64, at int) (part, shape []float64) {
	from := at - s.lead
	part = around(x, from, from+len(s.values))
	return part, s.values[max(-from, 0):][:len(part)]
}

// match returns the correlation of the template with x at a beat.
func (s template) match(x []float64, at int) float64 {
	part, shape := s.overlay(x, at)
	return ratio(dot(part, shape), math.Sqrt(dot(part, part)*dot(shape, shape)))
}

// learnShape averages the beats and sets each one's match. A second round weights beats by their match,
// so that a few spoiled ones do not blur the result.
func (r *reading) learnShape(scratch *arena) template {
	s := template{lead: int(min(0.25*r.period, 0.25*grid.Hz))}
	size := s.lead + int(min(0.6*r.period, 0.7*grid.Hz)) + 1
	weights := scratch.floats(len(r.beats))
	for round := range 2 {
		s.values = scratch.floats(size)
		for i, b := range r.beats {
			part, shape := s.overlay(r.values, b.at)
			weights[i] = ratio(1, math.Sqrt(dot(part, part)))
			if round > 0 {
				weights[i] *= b.trust()
			}
			addScaled(shape, weights[i], part)
		}
		for i, b := range r.beats {
			// A beat is compared with the sum of the others: with itself in it, a few bumps of noise would match well.
			part, shape := s.overlay(r.values, b.at)
			own, shared, w := dot(part, part), dot(part, shape), weights[i]
			others := dot(shape, shape) - 2*w*shared + w*w*own
			r.beats[i].match = clamp(ratio(shared-w*own, math.Sqrt(own)*math.Sqrt(max(others, 0))), -1, 1)
		}
	}
	peak := s.values[s.lead]
	for i, v := range s.values {
		s.values[i] = ratio(v, peak)
	}
	snrs := scratch.floats(len(r.beats))
	for i, b := range r.beats {
		explained := clamp(b.match*math.Abs(b.match), 0.001, 0.9999)
		snrs[i] = explained / (1 - explained)
	}
	s.snr = median(snrs)
	return s
}
