package pipeline

import (
	"math"
	"slices"
)

// isImpostor recognises a rhythm that is not a pulse: lamp flicker, tapping or tremor. These fall just as they rise,
// where a pulse has a steep side. Filtering can round that side off, so a symmetric wave is still believed when it is
// very clean and does not scale all three colours alike, as a change of light would.
func (e *examiner) isImpostor(g *grid, t *track) bool {
	alike := e.cfg.Channel != Single && scalesAllColours(g, t)
	sharp := e.blend(t.weights, 0)
	if alike && !reddish(meanColour(g, 0)) && fallsAsSteeply(sharp) {
		return true
	}
	// Above 120 bpm the band-pass leaves less and less of the steep side.
	least := e.cfg.MinSkew * min(1, 2*t.period/gridHz)
	if math.Abs(t.cycleSkew(sharp.values, &e.scratch)) > least {
		return false
	}
	return 10*math.Log10(t.shape.snr) < e.cfg.SymmetricSNRdB || alike
}

// fallsAsSteeply catches a blinking lamp, whose sharp edges blur in an average cycle.
func fallsAsSteeply(s slope) bool {
	falls := make([]float64, len(s.values))
	addScaled(falls, -1, s.values)
	return typicalPeak(s.values, s.blind, false) < 1.2*typicalPeak(falls, s.blind, false)
}

// cycleSkew returns the skewness of x, averaged over the track's beats to take the noise out.
func (t *track) cycleSkew(x []float64, scratch *arena) float64 {
	cycle := scratch.floats(int(t.period + 0.5))
	fold := template{lead: len(cycle) / 4, values: cycle}
	for _, b := range t.beats {
		part, into := fold.overlay(x, b.at)
		addScaled(into, b.trust()/max(b.height, 1)/t.unit, part)
	}
	return skewness(cycle, 1, math.Inf(1))
}

func scalesAllColours(g *grid, t *track) bool {
	shares := meanColour(g, 0)
	for c, level := range shares {
		shares[c] = ratio(depth(g.lane[c], t), level)
	}
	low, high := slices.Min(shares[:]), slices.Max(shares[:])
	return high-low < 0.5*max(high, -low)
}
