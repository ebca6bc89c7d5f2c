package pipeline

import (
	"cmp"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// Levels, of 255, that only choose among the reasons for a refusal.
const (
	darkLevel    = 8
	clippedLevel = 250
)

// conditions keeps what is known about a recording apart from its beats.
type conditions struct {
	steps, breaks int
	coveredS      float64 // time between samples, not counting breaks
	troubleS      map[Reason]float64
}

func (s *conditions) addStep(step float64) {
	if step > breakS {
		s.breaks++
	} else if step > 0 {
		s.steps++
		s.coveredS += step
	}
}

func (s *conditions) addWindow(w *window, seconds float64) {
	if s.troubleS == nil {
		s.troubleS = map[Reason]float64{}
	}
	s.troubleS[w.trouble] += seconds
}

// trouble returns the reason for refusing the recording: the fault that lasted longest.
func (s *conditions) trouble(cfg *Config) Reason {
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
// The light is not to blame while some colour is pulsing.
func (d *detector) diagnose(g *grid.Grid, pulsing bool) Reason {
	slow := 0
	for _, spacing := range g.Spacing {
		if spacing*d.cfg.MinFPS > 1 {
			slow++
		}
	}
	if 3*slow > 2*g.Size() {
		return FrameRate
	}
	colour := meanColour(g, g.Size()-2*grid.Hz)
	brightest, isCamera := slices.Max(colour[:]), d.cfg.Channel != Single
	switch {
	case pulsing:
	case isCamera && brightest >= 0 && brightest < darkLevel:
		return NoFinger
	case isCamera && brightest > clippedLevel && (d.channel != Single || brightest < 256), d.channel == Single && railed(g.Plane[derivedPlane]):
		return Saturated
	case d.channel != Single && !reddish(colour) && slices.Min(colour[:]) < 0.99*brightest: // a monochrome camera cannot tell
		return NoFinger
	}
	if d.moves(g) {
		return Motion
	}
	return NoPulse
}

// railed tells whether a trace that does move spends most of its time at its two extremes.
func railed(x []float64) bool {
	const edgeShare = 0.05
	low, high, pinned := slices.Min(x), slices.Max(x), 0
	for _, v := range x {
		if min(v-low, high-v) < edgeShare*(high-low) {
			pinned++
		}
	}
	return 3*pinned > 2*len(x)
}

func meanColour(g *grid.Grid, from int) (colour [colours]float64) {
	for c := range colour {
		colour[c] = mean(around(g.Plane[c], from, g.Size()))
	}
	return colour
}

// moves tells whether the window is disturbed: by a jolt, or by swings at pulse rates that the sensor's noise cannot explain.
func (d *detector) moves(g *grid.Grid) bool {
	plane := slices.MaxFunc(d.planes, func(a, b int) int { return cmp.Compare(mean(g.Plane[a]), mean(g.Plane[b])) })
	s := d.slopes[plane]
	if s.values == nil {
		return false
	}
	// White noise keeps about a fifth of its slope through the filter, so twice that is something else.
	const aboveNoise = 0.4
	swing := rms(d.filter(plane, 0))
	const noticeablePerS = 0.02 // as a share of the brightness: about that of a pulse
	return s.jolted || swing > aboveNoise*rms(s.values) && (!d.channel.fallsWithBeat() || swing*grid.Hz > noticeablePerS*mean(g.Plane[plane]))
}

// reddish tells whether light could have crossed a finger, which passes far more red than green or blue.
// Cameras with unusual colour gains fail this, so it never refuses a pulse on its own.
func reddish(colour [colours]float64) bool {
	const redFactor = 1.6
	return colour[0] > redFactor*max(colour[1], colour[2])
}
