package pipeline

import "math"

// template is the typical beat of a track, as slope.
type template struct {
	lead   int       // points before the steepest one
	values []float64 // scaled so that the steepest is 1
	// noise is what the template leaves unexplained in a typical beat, relative to the typical upstroke.
	noise float64
	// snr is the ratio of the explained power to the unexplained, in a typical beat.
	snr float64
}

// tailAt returns the template's value that many points after the upstroke.
func (s template) tailAt(delay int) float64 {
	if s.lead+delay >= len(s.values) {
		return 0
	}
	return s.values[s.lead+delay]
}

// overlay returns the part of x that a template covers when laid on a beat, and the matching part of the template.
func (s template) overlay(x []float64, at int) (part, shape []float64) {
	from := at - s.lead
	part = around(x, from, from+len(s.values))
	return part, s.values[max(-from, 0):][:len(part)]
}

// learnShape averages the beats and sets each one's match. A second round weights beats by their match,
// so that a few spoiled ones do not blur the result.
func (t *track) learnShape(scratch *arena) template {
	s := template{lead: int(min(0.25*t.period, 0.25*gridHz))}
	size := s.lead + int(min(0.6*t.period, 0.7*gridHz)) + 1
	weights := scratch.floats(len(t.beats))
	for round := range 2 {
		s.values = scratch.floats(size)
		for i, b := range t.beats {
			part, shape := s.overlay(t.values, b.at)
			weights[i] = ratio(1, math.Sqrt(dot(part, part)))
			if round > 0 {
				weights[i] *= b.trust()
			}
			addScaled(shape, weights[i], part)
		}
		for i, b := range t.beats {
			// A beat is compared with the sum of the others: with itself in it, a few bumps of noise would match well.
			part, shape := s.overlay(t.values, b.at)
			own, shared, w := dot(part, part), dot(part, shape), weights[i]
			others := dot(shape, shape) - 2*w*shared + w*w*own
			t.beats[i].match = clamp(ratio(shared-w*own, math.Sqrt(own)*math.Sqrt(max(others, 0))), -1, 1)
		}
	}
	peak := s.values[s.lead]
	for i, v := range s.values {
		s.values[i] = ratio(v, peak)
	}
	noises, snrs := scratch.floats(len(t.beats)), scratch.floats(len(t.beats))
	for i, b := range t.beats {
		part, _ := s.overlay(t.values, b.at)
		explained := clamp(b.match*math.Abs(b.match), 0.001, 0.9999)
		noises[i], snrs[i] = rms(part)/t.unit*math.Sqrt(1-explained), explained/(1-explained)
	}
	s.noise, s.snr = median(noises), median(snrs)
	return s
}
