package pipeline

import (
	"cmp"
	"slices"
)

// Levels, of 255, that only choose among the reasons for a refusal.
const (
	darkLevel    = 8
	clippedLevel = 250
)

// scene keeps what is known about a recording apart from its beats.
type scene struct {
	steps, breaks int
	coveredS      float64 // time between samples, not counting breaks
	troubleS      map[Reason]float64
	settled       float64
}

func (s *scene) addStep(step float64) {
	if step > breakS {
		s.breaks++
	} else if step > 0 {
		s.steps++
		s.coveredS += step
	}
}

func (s *scene) addWindow(w *window, until float64) {
	if s.troubleS == nil {
		s.troubleS = map[Reason]float64{}
	}
	s.troubleS[w.trouble] += until - max(s.settled, w.from)
	s.settled = until
}

// trouble returns the reason for refusing the recording: the fault that lasted longest.
func (s *scene) trouble(cfg *Config) Reason {
	worst := TooShort
	for _, r := range []Reason{FrameRate, Saturated, NoFinger, Motion, NoPulse} {
		if s.troubleS[r] > s.troubleS[worst] {
			worst = r
		}
	}
	if worst == TooShort && s.breaks > s.steps {
		return FrameRate
	}
	// In so few seconds, a sound pulse could not have been told from these.
	if (worst == Motion || worst == NoPulse) && s.coveredS < cfg.MinRateS+2 {
		return TooShort
	}
	return worst
}

// diagnose names what is most likely wrong with a window, for use when it shows no convincing pulse.
func (e *examiner) diagnose(g *grid) Reason {
	slow := 0
	for _, spacing := range g.spacing {
		if spacing*e.cfg.MinFPS > 1 {
			slow++
		}
	}
	if 3*slow > 2*g.size() {
		return FrameRate
	}
	if e.cfg.Channel != Single {
		colour := meanColour(g, g.size()-2*gridHz)
		brightest := slices.Max(colour[:])
		switch {
		case brightest < darkLevel:
			return NoFinger
		case brightest > clippedLevel:
			return Saturated
		case !reddish(colour) && slices.Min(colour[:]) < 0.99*brightest: // a monochrome camera cannot tell
			return NoFinger
		}
	} else if railed(g.lane[derivedLane]) {
		return Saturated
	}
	if e.moves(g) {
		return Motion
	}
	return NoPulse
}

// railed tells whether a trace that does move spends most of its time at its two extremes.
func railed(x []float64) bool {
	low, high, pinned := slices.Min(x), slices.Max(x), 0
	for _, v := range x {
		if v-low < 0.05*(high-low) || high-v < 0.05*(high-low) {
			pinned++
		}
	}
	return 3*pinned > 2*len(x)
}

func meanColour(g *grid, from int) (colour [colours]float64) {
	for c := range colour {
		colour[c] = mean(around(g.lane[c], from, g.size()))
	}
	return colour
}

// moves tells whether the window is disturbed: by a jolt, or by swings at pulse rates that the sensor's noise cannot explain.
func (e *examiner) moves(g *grid) bool {
	lane := slices.MaxFunc(e.lanes, func(a, b int) int { return cmp.Compare(mean(g.lane[a]), mean(g.lane[b])) })
	s := e.slopes[lane]
	if s.values == nil {
		return false
	}
	// White noise keeps about a fifth of its slope through the filter.
	swing := rms(e.filter(lane, 0))
	const noticeablePerS = 0.02 // as a share of the brightness: about that of a pulse
	return s.jolted || swing > 0.4*rms(s.values) && (!e.cfg.Channel.fallsWithBeat() || swing*gridHz > noticeablePerS*mean(g.lane[lane]))
}

// reddish tells whether light could have crossed a finger, which passes far more red than green or blue.
// Cameras with unusual colour gains fail this, so it never refuses a pulse on its own.
func reddish(colour [colours]float64) bool { return colour[0] > 1.6*max(colour[1], colour[2]) }
