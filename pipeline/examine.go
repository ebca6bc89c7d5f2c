package pipeline

import (
	"math"
	"slices"
)

// examiner finds the beats in the newest seconds of a recording.
type examiner struct {
	cfg     *Config
	lanes   []int
	scratch arena
	// skew adds up over windows. Its sign says which way up a trace of unknown polarity is.
	skew float64

	slopes   [laneCount]slope
	filtered [len(bands)][laneCount][]float64
}

// examine returns the most convincing reading of the grid. It is valid until the next call.
func (e *examiner) examine(g *grid) track {
	e.scratch.reset()
	e.filtered = [len(bands)][laneCount][]float64{}
	var gaps []stretch
	for i, spacing := range g.spacing {
		if spacing > e.cfg.BlindGapS {
			gaps = extend(gaps, i, i+1)
		}
	}
	for _, lane := range e.lanes {
		e.slopes[lane] = differentiate(g.lane[lane], gaps, e.cfg.JoltRatio, &e.scratch)
	}
	sign := e.polarity()

	// A smoother band is tried only while the average interval has less evidence than this.
	const ampleEvidence = 3
	best := track{score: math.Inf(-1)}
	for band := range bands {
		for _, lane := range e.lanes {
			if e.slopes[lane].values == nil {
				continue
			}
			var weights levels
			weights[lane] = sign
			if t := e.read(weights, band); len(t.beats) > 1 && t.score > best.score {
				best = t
			}
		}
		if best.score > ampleEvidence*float64(g.size())/gridHz {
			break
		}
	}
	if len(e.lanes) > 1 && len(best.beats) > 2 {
		// The mix wins a near tie, since it times beats better.
		if t := e.read(e.mix(&best), best.band); len(t.beats) > 1 && t.score > best.score-0.05*math.Abs(best.score) {
			best = t
		}
	}
	return best
}

// polarity returns the sign that makes the signal rise with each beat.
func (e *examiner) polarity() float64 {
	if e.cfg.Channel.fallsWithBeat() {
		return -1
	}
	if s := e.slopes[derivedLane]; s.values != nil {
		e.skew = 0.95*e.skew + lean(e.filter(derivedLane, 0), s.blind)
	}
	return math.Copysign(1, e.skew)
}

func (e *examiner) filter(lane, band int) []float64 {
	if e.filtered[band][lane] == nil {
		e.filtered[band][lane] = bands[band].filter(e.slopes[lane].values, &e.scratch)
	}
	return e.filtered[band][lane]
}

// blend returns the weighted sum of the lanes' slopes in a band.
func (e *examiner) blend(weights levels, band int) slope {
	var s slope
	for lane, w := range weights {
		if w == 0 {
			continue
		}
		x := e.filter(lane, band)
		if s.values == nil {
			s.values = e.scratch.floats(len(x))
		}
		addScaled(s.values, w, x)
		s.blind = append(s.blind, e.slopes[lane].blind...)
	}
	return s
}

func (e *examiner) read(weights levels, band int) track {
	t := track{slope: e.blend(weights, band), band: band, weights: weights}
	t.findBeats(e.cfg, &e.scratch)
	t.weigh(e.cfg)
	return t
}

// mix returns the weights of the colours that best bring out a track's beats: the least-squares estimate, given
// how much pulse each colour carries and how their noises go together.
func (e *examiner) mix(t *track) levels {
	// A colour that is blind where the track is not would cost more beats than it improves.
	lanes := slices.DeleteFunc(slices.Clone(e.lanes), func(lane int) bool {
		s := e.slopes[lane]
		return s.values == nil || slices.ContainsFunc(s.blind, func(b stretch) bool { return !overlaps(t.blind, b.from, b.to) })
	})
	gains := make([]float64, len(lanes))
	noise := make([][]float64, len(lanes))
	rests := make([][]float64, len(lanes))
	var energy float64
	for _, b := range t.beats {
		_, shape := t.shape.overlay(t.values, b.at)
		energy += b.height * b.height * dot(shape, shape)
	}
	for i, lane := range lanes {
		x := e.filter(lane, t.band)
		for _, b := range t.beats {
			part, shape := t.shape.overlay(x, b.at)
			gains[i] += ratio(b.height*dot(part, shape), energy)
		}
		rests[i] = e.scratch.floats(len(t.beats) * len(t.shape.values))
		for k, b := range t.beats {
			part, shape := t.shape.overlay(x, b.at)
			rest := rests[i][k*len(t.shape.values):]
			copy(rest, part)
			addScaled(rest, -gains[i]*b.height, shape)
		}
	}
	for i := range lanes {
		noise[i] = e.scratch.floats(len(lanes))
		for j := range lanes {
			noise[i][j] = dot(rests[i], rests[j])
		}
		// Without this loading, near-identical colours get huge opposite weights.
		noise[i][i] *= 1.1
	}
	var weights levels
	for i, w := range solve(noise, gains) {
		weights[lanes[i]] = w
	}
	return weights
}
