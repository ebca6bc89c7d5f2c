package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/beatnet"
	"github.com/ppgbox/ppgbox/internal/grid"
)

const (
	// The spectrum has a bin for every binBPM up to fastestBPM. A line is sought only between the two rates, since
	// breathing lies below and tremor above.
	binBPM                   = 2
	slowestLine, fastestLine = 42, 180
	// lineBPM is how far a line spreads to either side.
	lineBPM = 3 * binBPM
)

// spectrum averages the power of windows whose beats were not seen, by Welch's method. In a cold finger, the pulse is
// often too faint for single beats. A minute of it still stands clear here, and that is longer than the network sees.
type spectrum struct {
	power [grid.Planes][fastestBPM/binBPM + 1]float64
	// until is the end of the newest window, and coveredS the time that all cover.
	until, coveredS float64
	// expected is the number of beats that the network's chances add up to in that time.
	expected float64
	// seenS is the time weighted by the network's confidence, and movingS the time with movement.
	seenS, movingS float64
	// bpm is the clear line's rate, or 0. lead is how many times clearer it is than it needs to be.
	bpm, lead float64
}

// add takes a window that is lit as a finger is, and whose beats are mostly unseen.
func (s *spectrum) add(w *window, beats []beat, d *detector, isLast bool, cfg *Config) {
	seconds, fresh := w.to()-w.from(), w.to()-max(s.until, w.from())
	if seconds < mostlyClear*windowS || fresh < windowS/4-updateS/2 && !isLast || fresh <= 0 || !w.couldBeFinger(w.to(), cfg) {
		return
	}
	if sum(pick(beats, func(b beat) bool { return b.view == clean && w.holds(b) }, beat.seconds)) > halfClear*seconds {
		return
	}
	usual := d.usualAnswer()
	s.until, s.coveredS = w.to(), s.coveredS+fresh
	s.expected, s.seenS = s.expected+fresh*beatnet.Hz*float64(usual.Beat), s.seenS+fresh*float64(usual.Clear)
	if w.moves() {
		s.movingS += fresh
	}
	pool := func(plane int, slope []float64) {
		power := periodogram(integral(slope), len(s.power[plane]))
		// Each window counts alike, so that a burst of movement does not drown the rest.
		addScaled(s.power[plane][:], ratio(fresh/seconds, mean(power[slowestLine/binBPM:])), power)
	}
	var weights grid.Levels
	for _, plane := range w.channel.planes() {
		pool(plane, w.slopes[plane].values)
		weights[plane] = ratio(math.Sqrt(math.Abs(mean(w.Plane[plane]))), variance(w.slopes[plane].values))
	}
	// Together, the colours show a fainter pulse than any one does. A brighter one has more of it.
	if len(w.channel.planes()) > 1 {
		pool(derivedPlane, w.blend(weights))
	}
	s.findLine()
}

// liveRate returns the line's rate if it is fresh, and clear enough to bear being asked for again and again.
func (s *spectrum) liveRate(now float64) float64 {
	const sureLead = 1.3
	if s.lead < sureLead || now-s.until > windowS/2 || s.coveredS < halfClear*now {
		return 0
	}
	return s.bpm
}

// periodogram returns the power of a level at each bin's rate, under a Hann window.
func periodogram(level []float64, bins int) []float64 {
	x := make([]float64, len(level)/upstrokePoints)
	for i := range x {
		x[i] = mean(level[i*upstrokePoints : (i+1)*upstrokePoints])
	}
	detrend(x)
	taper(x)
	power := make([]float64, bins)
	for bin := range power {
		power[bin] = powerAt(x, float64(bin*binBPM)/60*upstrokePoints/grid.Hz)
	}
	return power
}

// findLine looks for one line that stands clear of the power on both sides, and has no rival.
func (s *spectrum) findLine() {
	// Noise averages out with each further window, so a lower line is then enough. The terms are fitted so that
	// coloured noise passes about once in a thousand.
	windows := max(2*s.coveredS/windowS-1, 1)
	least := 1.5 + (20+32/windows)/windows
	s.bpm, s.lead = 0, 0
	var plane, bin int
	var best float64
	for p := range s.power {
		for b := slowestLine / binBPM; b <= fastestLine/binBPM; b++ {
			if c := s.clearance(p, b); c > best {
				plane, bin, best = p, b, c
			}
		}
	}
	if best < least {
		return
	}
	power := &s.power[plane]
	bpm := binBPM * (float64(bin) + vertex(power[bin-1], power[bin], power[bin+1]))
	// The network gives a lamp, a swinging arm or a video's key frames next to no chance of being beats. The surer it
	// is, the nearer its own count must come, or the line is a harmonic.
	if 60*s.expected/s.coveredS < max(1.0/3, mostlyClear*s.seenS/s.coveredS)*bpm {
		return
	}
	// The stronger a pulse's line, the more of its beats the network sees. Movement has lines of its own.
	const seenPerLead = 0.045
	seen, moving := s.seenS/s.coveredS, s.movingS > halfClear*s.coveredS
	if 3*seen < 1 && (seen < seenPerLead*best/least || moving) {
		return
	}
	// A harmonic is weaker than its fundamental, so this is none if there is less power at half its rate.
	// Among the breaths that is seldom so, but only a line in a still finger is excused.
	if half := bin / 2; (half*binBPM > slowestLine-lineBPM || moving) && slices.Max(power[half-1:half+2]) > power[bin] {
		return
	}
	const rivalLead, harmonicLead = 0.85, 0.6
	for p := range s.power {
		for b := slowestLine / binBPM; b <= fastestLine/binBPM; b++ {
			rate, needed := float64(b*binBPM), rivalLead*least
			// The line of a slow pulse, or of a pattern of early beats, is lost among the breaths. Its other harmonics give it away.
			if p == plane && (isMultiple(rate, bpm/2, binBPM) || isMultiple(rate, bpm/3, binBPM)) {
				needed = harmonicLead * least
			}
			if s.clearance(p, b) > needed && !isMultiple(rate, bpm, lineBPM) {
				return
			}
		}
	}
	s.bpm, s.lead = bpm, best/least
}

func isMultiple(a, b, tolerance float64) bool {
	return math.Abs(a-b*max(math.Round(a/b), 1)) < tolerance
}

// clearance returns how many times higher a peak is than the power on its higher side, or 0 for a bin that is no peak.
func (s *spectrum) clearance(plane, bin int) float64 {
	// The sides begin beyond the window's main lobe and a resting pulse's own wander.
	const near, far = 10 / binBPM, 26 / binBPM
	power := s.power[plane][:]
	if power[bin] <= power[bin-1] || power[bin] < power[bin+1] {
		return 0
	}
	return ratio(power[bin], max(mean(power[bin-far:bin-near+1]), mean(power[bin+near:bin+far+1])))
}
