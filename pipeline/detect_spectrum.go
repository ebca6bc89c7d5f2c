package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

const (
	// The spectrum has a bin for every binBPM up to lastBin. A line is sought only between the two rates, since
	// breathing lies below and tremor above.
	binBPM, lastBin          = 2, 120
	slowestLine, fastestLine = 42, 180
	// lineBPM is how far a line spreads to either side.
	lineBPM = 3 * binBPM
	// spectrumStepS is the least time between the windows that are added.
	spectrumStepS = 2.9
)

// spectrum averages the power of windows whose beats could not be timed, by Welch's method. In a cold finger, the pulse
// is often too faint for single beats, and yet stands clear here.
type spectrum struct {
	power [planeCount][lastBin + 1]float64
	// share is the same power, as a share of each colour's brightness.
	share [colours][lastBin + 1]float64
	// until is the end of the newest window, and coveredS the time that all cover.
	until, coveredS float64
	keyFrameS       float64
	// movingS is the time with movement, or with an even, plain wave that is no pulse. Either has lines of its own.
	movingS float64
	// bpm is the clear line's rate, or 0. sure is set if it is clear enough to bear being asked again and again.
	bpm  float64
	sure bool
}

// add takes a window that is lit as a finger is, and shows no convincing beats for most of its length.
func (s *spectrum) add(w *window, g *grid.Grid, d *detector, isLast bool) {
	const shortestS = 9
	seconds, fresh := w.to-w.from, w.to-max(s.until, w.from)
	if seconds < shortestS || fresh < spectrumStepS && !isLast || fresh <= 0 || !w.couldBeFinger {
		return
	}
	var convincingS float64
	for _, run := range convincingRuns(w.beats, d.cfg.MinEvidence) {
		convincingS += w.beats[run.to-1].t - w.beats[run.from-1].t
	}
	if 2*convincingS > seconds {
		return
	}
	s.until, s.coveredS = w.to, s.coveredS+fresh
	s.keyFrameS = max(s.keyFrameS, d.keyFrames.periodS())
	if w.isImpostor || w.trouble == Motion {
		s.movingS += fresh
	}
	for _, plane := range d.planes {
		if d.slopes[plane].values == nil {
			continue
		}
		power := periodogram(integral(d.slopes[plane].values, &d.scratch), &d.scratch)
		// Each window counts alike, so that a burst of movement does not drown the rest.
		addScaled(s.power[plane][:], ratio(fresh/seconds, mean(power[slowestLine/binBPM:])), power)
		if level := mean(g.Plane[plane]); plane < colours {
			addScaled(s.share[plane][:], ratio(1, level*level), power)
		}
	}
	s.findLine()
}

// periodogram returns the power of a level at each bin's rate, under a Hann window.
func periodogram(level []float64, scratch *arena) []float64 {
	const merged = grid.Hz / 10
	x := scratch.floats(len(level) / merged)
	for i := range x {
		x[i] = mean(level[i*merged : (i+1)*merged])
	}
	detrend(x)
	taper(x)
	power := scratch.floats(lastBin + 1)
	for bin := range power {
		power[bin] = powerAt(x, float64(bin*binBPM)/60*merged/grid.Hz)
	}
	return power
}

// findLine looks for one line that stands clear of the power on both sides, and has no rival.
func (s *spectrum) findLine() {
	// Noise averages out with each further window, so a lower line is then enough. The terms are fitted so that
	// coloured noise passes about once in a thousand.
	const floor, perWindow, perSquare, sureFactor, rivalShare = 1.5, 20, 32, 1.3, 0.85
	windows := max(2*s.coveredS/windowS-1, 1)
	least := floor + (perWindow+perSquare/windows)/windows
	s.bpm, s.sure = 0, false
	var plane, bin int
	var best float64
	for p := range s.power {
		for b := slowestLine / binBPM; b <= fastestLine/binBPM; b++ {
			if c := s.clearance(p, b); c > best {
				plane, bin, best = p, b, c
			}
		}
	}
	if best < least || 2*s.movingS > s.coveredS {
		return
	}
	power := &s.power[plane]
	bpm := binBPM * (float64(bin) + vertex(power[bin-1], power[bin], power[bin+1]))
	// A harmonic is weaker than its fundamental, so this is none if there is less power at half its rate.
	if half := bin / 2; half*binBPM > slowestLine-lineBPM && slices.Max(power[half-1:half+2]) > power[bin] {
		return
	}
	for p := range s.power {
		for b := slowestLine / binBPM; b <= fastestLine/binBPM; b++ {
			if s.clearance(p, b) > rivalShare*least && !isMultiple(float64(b*binBPM), bpm, lineBPM) {
				return
			}
		}
	}
	if s.keyFrameS > 0 && isMultiple(bpm, 60/s.keyFrameS, binBPM) || s.scalesAllColours(bin) {
		return
	}
	s.bpm, s.sure = bpm, best > sureFactor*least
}

func isMultiple(a, b, tolerance float64) bool {
	return math.Abs(a-b*max(math.Round(a/b), 1)) < tolerance
}

// clearance returns how many times higher a peak is than the power on its higher side, or 0 for a bin that is no peak.
func (s *spectrum) clearance(plane, bin int) float64 {
	// The sides begin beyond the window's main lobe and a resting pulse's own wander.
	const fromBPM, toBPM = 10, 26
	power := s.power[plane][:]
	if power[bin] <= power[bin-1] || power[bin] < power[bin+1] {
		return 0
	}
	return ratio(power[bin], max(mean(power[bin-toBPM/binBPM:bin-fromBPM/binBPM+1]), mean(power[bin+fromBPM/binBPM:bin+toBPM/binBPM+1])))
}

// scalesAllColours tells whether a line shows in each colour, and takes about the same share of each, as a change of
// light would.
func (s *spectrum) scalesAllColours(bin int) bool {
	const leastClearance, samePower = 3, 2.5
	var shares [colours]float64
	for c := range shares {
		if shares[c] = s.share[c][bin]; max(s.clearance(c, bin-1), s.clearance(c, bin), s.clearance(c, bin+1)) < leastClearance {
			return false
		}
	}
	return slices.Max(shares[:]) < samePower*slices.Min(shares[:])
}
