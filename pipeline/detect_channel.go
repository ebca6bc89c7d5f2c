package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// bestReading returns the most convincing reading of the grid. It is valid until the next call.
func (d *detector) bestReading(g *grid.Grid) reading {
	// A smoother band is tried only while the average interval has less evidence than the first figure, and the beats
	// are noisier than the second. Smoothing makes any rhythm look steadier, by hiding its small beats.
	const ampleEvidence, ampleSNR = 3, 20
	// The mix of colours wins a near tie, since it times beats better.
	const nearTie = 0.05
	d.differentiate(g)
	sign := d.polarity()
	best := reading{score: math.Inf(-1)}
	for band := range bands {
		for _, plane := range d.planes {
			if d.slopes[plane].values == nil {
				continue
			}
			var weights levels
			weights[plane] = sign
			if r := d.read(g, weights, band); len(r.beats) > 1 && r.score > best.score {
				best = r
			}
		}
		if best.score > ampleEvidence*float64(g.Size())/grid.Hz || best.score > 0 && best.shape.snr > ampleSNR && !best.tooFast(d.cfg) {
			break
		}
	}
	if len(d.planes) > 1 && len(best.beats) > 2 {
		if r := d.read(g, d.mix(&best), best.band); len(r.beats) > 1 && r.score > best.score-nearTie*math.Abs(best.score) {
			best = r
		}
	}
	return best
}

// differentiate makes each plane's slope for a new window.
func (d *detector) differentiate(g *grid.Grid) {
	d.scratch.reset()
	d.filtered = [len(bands)][planeCount][]float64{}
	var gaps []stretch
	for i, spacing := range g.Spacing {
		if spacing > d.cfg.BlindGapS {
			gaps = extend(gaps, i, i+1)
		}
	}
	for _, plane := range d.planes {
		d.slopes[plane] = differentiate(g.Plane[plane], gaps, d.pauses, d.cfg.JoltRatio, &d.scratch)
	}
}

// polarity returns the sign that makes the signal rise with each beat.
func (d *detector) polarity() float64 {
	const memory = 0.95 // from one window to the next
	if d.channel.fallsWithBeat() {
		return -1
	}
	if s := d.slopes[derivedPlane]; s.values != nil {
		d.upright = memory*d.upright + uprightness(s, &d.scratch)
	}
	return math.Copysign(1, d.upright)
}

// uprightness is positive for a wave that rises with each beat: its rises are steeper than its falls, and its peaks
// narrower than its troughs. The second tells where a sensor's own filter has evened out the first.
// Outliers are limited, so that movement does not decide it.
func uprightness(s slope, scratch *arena) float64 {
	steepness := bands[0].filter(s.values, scratch)
	level := integral(steepness, scratch)
	skew := func(x []float64) float64 { return skewness(x, typicalPeak(x, s.masked, true), 1) }
	addScaled(level, -1, bands[0].trendOf(level, scratch))
	return skew(steepness) + skew(level)
}

func (d *detector) filter(plane, band int) []float64 {
	if d.filtered[band][plane] == nil {
		d.filtered[band][plane] = bands[band].filter(d.slopes[plane].values, &d.scratch)
	}
	return d.filtered[band][plane]
}

// blend returns the weighted sum of what signal gives for each plane.
func (d *detector) blend(weights levels, signal func(plane int) []float64) slope {
	var s slope
	for plane, w := range weights {
		if w == 0 {
			continue
		}
		x := signal(plane)
		if s.values == nil {
			s.values = d.scratch.floats(len(x))
		}
		addScaled(s.values, w, x)
		s.masked = append(s.masked, d.slopes[plane].masked...)
	}
	return s
}

func (d *detector) inBand(weights levels, band int) slope {
	return d.blend(weights, func(plane int) []float64 { return d.filter(plane, band) })
}

func (d *detector) unfiltered(weights levels) slope {
	return d.blend(weights, func(plane int) []float64 { return d.slopes[plane].values })
}

// read finds the strong beats in one mix of planes and one band. Key frames give none.
func (d *detector) read(g *grid.Grid, weights levels, band int) reading {
	r := reading{slope: d.inBand(weights, band), band: band, weights: weights}
	r.findStrongBeats(d.pauses, d.cfg, &d.scratch)
	if d.followsKeyFrames(g, &r) {
		return reading{}
	}
	r.weigh(d.cfg)
	return r
}

// mix returns the weights of the colours that best bring out a reading's beats: the least-squares estimate, given
// how much pulse each colour carries and how their noises go together.
func (d *detector) mix(r *reading) levels {
	// A colour that is masked where the reading is not would cost more beats than it improves.
	planes := slices.DeleteFunc(slices.Clone(d.planes), func(plane int) bool {
		s := d.slopes[plane]
		return s.values == nil || slices.ContainsFunc(s.masked, func(b stretch) bool { return !overlaps(r.masked, b.from, b.to) })
	})
	gains := make([]float64, len(planes))
	noise := make([][]float64, len(planes))
	rests := make([][]float64, len(planes))
	var energy float64
	for _, b := range r.beats {
		_, shape := r.shape.overlay(r.values, b.at)
		energy += b.height * b.height * dot(shape, shape)
	}
	for i, plane := range planes {
		x := d.filter(plane, r.band)
		for _, b := range r.beats {
			part, shape := r.shape.overlay(x, b.at)
			gains[i] += ratio(b.height*dot(part, shape), energy)
		}
		rests[i] = d.scratch.floats(len(r.beats) * len(r.shape.values))
		for k, b := range r.beats {
			part, shape := r.shape.overlay(x, b.at)
			rest := rests[i][k*len(r.shape.values):]
			copy(rest, part)
			addScaled(rest, -gains[i]*b.height, shape)
		}
	}
	for i := range planes {
		noise[i] = d.scratch.floats(len(planes))
		for j := range planes {
			noise[i][j] = dot(rests[i], rests[j])
		}
		// Without this loading, near-identical colours get huge opposite weights.
		noise[i][i] *= 1.1
	}
	var weights levels
	for i, w := range solve(noise, gains) {
		weights[planes[i]] = w
	}
	return weights
}

// depth returns how far a plane falls in the average upstroke. It is negative for a plane that rises.
func depth(plane []float64, r *reading) float64 {
	const widest = grid.Hz / 6
	reach := min(int(0.25*r.period), widest)
	var room [2*widest + 1]float64
	stroke := room[:2*reach+1]
	var weight float64
	for _, b := range r.beats {
		if b.at >= reach && b.at+reach < len(plane) && !overlaps(r.masked, b.at-reach, b.at+reach) {
			addScaled(stroke, b.trust(), plane[b.at-reach:b.at+reach+1])
			weight += b.trust()
		}
	}
	return math.Copysign(ratio(slices.Max(stroke)-slices.Min(stroke), weight), stroke[0]-stroke[2*reach])
}

// strongestPlane returns the plane that gives a reading most of its pulse, and that pulse as a share of the plane's level.
func (d *detector) strongestPlane(g *grid.Grid, r *reading) (strongest int, perfusion float64) {
	most := -1.0
	for _, plane := range d.planes {
		fall := math.Abs(depth(g.Plane[plane], r))
		if share := fall * math.Abs(r.weights[plane]); share > most {
			strongest, most, perfusion = plane, share, ratio(fall, mean(g.Plane[plane]))
		}
	}
	return strongest, perfusion
}
