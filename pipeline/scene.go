package pipeline

import (
	"math"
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
func (e *examiner) diagnose(g *grid, t *track) Reason {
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
		case colour[0] < 1.3*max(colour[1], colour[2]) && slices.Min(colour[:]) < brightest:
			// Light that has crossed a finger is red, unless the camera is monochrome.
			return NoFinger
		}
	}
	if e.moves(g, t) {
		return Motion
	}
	return NoPulse
}

func meanColour(g *grid, from int) (colour [colours]float64) {
	for c := range colour {
		colour[c] = mean(around(g.lane[c], from, g.size()))
	}
	return colour
}

// moves tells whether the window is disturbed: by a jolt, or by swings at pulse rates well above the sensor's noise.
func (e *examiner) moves(g *grid, t *track) bool {
	lane := e.lanes[0]
	for _, other := range e.lanes {
		if math.Abs(t.weights[other]) > math.Abs(t.weights[lane]) {
			lane = other
		}
	}
	s := e.slopes[lane]
	if s.values == nil {
		return false
	}
	swing := rms(e.filter(lane, 0))
	if e.cfg.Channel.fallsWithBeat() {
		return len(s.blind) > 0 || swing*gridHz > 0.01*mean(g.lane[lane])
	}
	return len(s.blind) > 0 || swing > 0.5*rms(s.values)
}

// isLamp recognises flicker: it scales every colour alike, rises as it falls, and is either grey or a pure tone.
// A pulse has a steep side, though at high rates a camera cannot see it.
func (e *examiner) isLamp(g *grid, t *track) bool {
	if e.cfg.Channel == Single {
		return false
	}
	colour := meanColour(g, 0)
	var shares [colours]float64
	for c := range shares {
		shares[c] = ratio(depth(g.lane[c], t), colour[c])
	}
	if low, high := slices.Min(shares[:]), slices.Max(shares[:]); high-low > 0.3*max(high, -low) {
		return false
	}
	skew := skewness(e.blend(t.weights, 0).values, t.blind)
	if grey := slices.Max(colour[:]) < 1.5*slices.Min(colour[:]); grey {
		return skew < 0.15
	}
	return false
}
