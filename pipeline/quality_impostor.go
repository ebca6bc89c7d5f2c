package pipeline

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// followsKeyFrames recognises beats that are what is left of a video's key frames: they keep the same time, and are not
// much larger. A paced heart at that very rate is still read in a colour whose pulse outweighs the steps.
func (d *detector) followsKeyFrames(g *grid.Grid, r *reading) bool {
	const leastInStep, leastStepShare = 0.5, 0.4
	if d.keyFrames.period == 0 || len(r.beats) < 2 {
		return false
	}
	var step, pulse float64
	for plane, weight := range r.weights {
		if weight != 0 {
			step, pulse = step+math.Abs(weight*d.keyFrames.step[plane]), pulse+weight*depth(g.Plane[plane], r)
		}
	}
	// The mean of the beats' phases is long when they come at one phase, or at two that lie opposite.
	var once, twice complex128
	for _, b := range r.beats {
		phase := cmplx.Rect(1, 2*math.Pi*float64(b.at)/grid.Hz/d.keyFrames.periodS())
		once, twice = once+phase, twice+phase*phase
	}
	inStep := max(cmplx.Abs(once), cmplx.Abs(twice)) > leastInStep*float64(len(r.beats))
	return inStep && step > leastStepShare*math.Abs(pulse)
}

// risesAtOnce tells whether a reading's upstroke is narrower than two frames at 30 frames a second.
func (d *detector) risesAtOnce(r *reading) bool {
	const widestS = 0.06
	return upstrokeWidth(r.meanCycle(d.unfiltered(r.weights).values, &d.scratch)) < widestS*grid.Hz
}

// likeness says how much a rhythm's wave is like a pulse's.
type likeness int

const (
	pulseLike likeness = iota
	// ambiguous could as well be a lamp or a swinging arm. It earns a poor rate, and no rhythm.
	ambiguous
	impostor
)

// judgeShape recognises a rhythm that is not a pulse: lamp flicker, tapping or tremor. These fall just as they rise,
// where a pulse has a steep side. A sensor's filter can round that side off, so a symmetric wave is still believed when
// it has a dicrotic wave or is very clean, and does not scale all three colours alike, as a change of light would.
func (d *detector) judgeShape(g *grid.Grid, r *reading) likeness {
	// No upstroke stays above half its steepest for longer, even in stiff or narrowed arteries.
	const longestUpstrokeS = 0.19
	alike := d.channel != Single && scalesAllColours(g, r)
	sharp := d.inBand(r.weights, 0)
	if alike && !reddish(meanColour(g, 0)) && fallsAsSteeply(sharp) {
		return impostor
	}
	raw := d.unfiltered(r.weights).values
	if r.isStaircase(raw, &d.scratch) {
		return impostor
	}
	// Above 120 bpm the band-pass leaves less and less of the steep side, and beyond the range nothing.
	cycle, least := r.meanCycle(sharp.values, &d.scratch), d.cfg.MinSkew*min(1, 2*r.period/grid.Hz)
	if r.tooFast(d.cfg) {
		cycle, least = r.meanCycle(raw, &d.scratch), d.cfg.MinSkew
	}
	snrDB := decibels(r.shape.snr)
	switch {
	case math.Abs(skewness(cycle, 1, math.Inf(1))) > least:
		if upstrokeWidth(r.meanCycle(bands[0].lowPass(raw, &d.scratch), &d.scratch)) > longestUpstrokeS*grid.Hz {
			return ambiguous
		}
		return pulseLike
	case alike || r.tooFast(d.cfg):
		return impostor
	case hasSecondWave(cycle) && snrDB >= d.cfg.GoodSNRdB:
		return pulseLike
	case snrDB >= d.cfg.SymmetricSNRdB:
		return ambiguous
	}
	return impostor
}

// isStaircase recognises a video that is compressed so hard that its picture stands still, and now and then jumps within
// a frame. A finger never stops draining, and takes longer to fill.
func (r *reading) isStaircase(slope []float64, scratch *arena) bool {
	const stillShare, widestJumpS = 0.02, 0.05
	still := stillShare * typicalPeak(slope, r.masked, true)
	return 2*count(slope, func(v float64) bool { return math.Abs(v) <= still }) > len(slope) && upstrokeWidth(r.meanCycle(slope, scratch)) < widestJumpS*grid.Hz
}

// fallsAsSteeply catches a blinking lamp, whose sharp edges blur in an average cycle.
func fallsAsSteeply(s slope) bool {
	const leastSteeper = 1.2
	falls := make([]float64, len(s.values))
	addScaled(falls, -1, s.values)
	return typicalPeak(s.values, s.masked, false) < leastSteeper*typicalPeak(falls, s.masked, false)
}

// meanCycle averages x over the reading's beats, to take the noise out. The upstroke lies a quarter of the way in.
func (r *reading) meanCycle(x []float64, scratch *arena) []float64 {
	cycle := scratch.floats(int(r.period + 0.5))
	fold := template{lead: len(cycle) / 4, values: cycle}
	for _, b := range r.beats {
		part, into := fold.overlay(x, b.at)
		addScaled(into, b.trust()/max(b.height, 1)/r.unit, part)
	}
	return cycle
}

// upstrokeWidth returns for how many points a mean cycle's upstroke stays above half its steepest.
func upstrokeWidth(cycle []float64) float64 {
	at := len(cycle) / 4
	half := cycle[at] / 2
	from, to := at, at
	for from > 0 && cycle[from] > half {
		from--
	}
	for to+1 < len(cycle) && cycle[to] > half {
		to++
	}
	if from == at || to == at {
		return 0
	}
	beyond := func(i, inner int) float64 { return clamp(ratio(half-cycle[i], cycle[inner]-cycle[i]), 0, 1) }
	return float64(to-from) - beyond(from, from+1) - beyond(to, to-1)
}

// hasSecondWave tells whether a mean cycle rises again after its first fall, clearly but by less.
func hasSecondWave(cycle []float64) bool {
	const least, most = 0.15, 0.8
	at := len(cycle) / 4
	for i := at + 1; i+1 < len(cycle); i++ {
		if share := ratio(cycle[i], cycle[at]); share > least && share < most && cycle[i] > cycle[i-1] && cycle[i] >= cycle[i+1] && slices.Min(cycle[at:i]) < -least*cycle[at] {
			return true
		}
	}
	return false
}

// scalesAllColours tells whether the beats take about the same share of each colour. Blood takes far more of some.
func scalesAllColours(g *grid.Grid, r *reading) bool {
	const sameShare = 0.5
	shares := meanColour(g, 0)
	for c, level := range shares {
		shares[c] = ratio(depth(g.Plane[c], r), level)
	}
	low, high := slices.Min(shares[:]), slices.Max(shares[:])
	return high-low < sameShare*max(high, -low)
}
