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
	coveredS      float64            // time between samples, not counting breaks
	troubleS      map[Reason]float64 // time for which each fault was the likeliest
}

func (s *conditions) addStep(step float64) {
	if step > breakS {
		s.breaks++
	} else if step > 0 {
		s.steps++
		s.coveredS += step
	}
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
// The light is not to blame while a pulse shows in it.
func (w *window) diagnose(beats []beat, cfg *Config) Reason {
	pulsing := count(beats, func(b beat) bool { return b.isSeen() && b.t > w.to()-windowS/2 }) >= 2
	if fault := w.pictureFault(w.to(), cfg); fault == FrameRate || fault != "" && !pulsing {
		return fault
	}
	if w.moves() {
		return Motion
	}
	return NoPulse
}

func (w *window) couldBeFinger(at float64, cfg *Config) bool {
	fault := w.pictureFault(at, cfg)
	return fault != FrameRate && fault != NoFinger
}

// pictureFault names what is wrong with the frames, or with the light just before a time, if anything is.
func (w *window) pictureFault(at float64, cfg *Config) Reason {
	if 3*count(w.Spacing, func(spacing float64) bool { return spacing*cfg.MinFPS > 1 }) > 2*w.Size() {
		return FrameRate
	}
	var colour [colours]float64
	for c := range colour {
		colour[c] = mean(around(w.Plane[c], w.point(at)-2*grid.Hz, w.point(at)))
	}
	brightest, isCamera := slices.Max(colour[:]), cfg.Channel != Single
	switch {
	case isCamera && brightest >= 0 && brightest < darkLevel:
		return NoFinger
	case isCamera && brightest > clippedLevel && (w.channel != Single || brightest < 256), w.channel == Single && railed(w.Plane[derivedPlane]):
		return Saturated
	case w.channel != Single && !reddish(colour) && slices.Min(colour[:]) < 0.99*brightest: // a monochrome camera cannot tell
		return NoFinger
	}
	return ""
}

// railed tells whether a trace that does move spends most of its time at its two extremes.
func railed(x []float64) bool {
	const edgeShare = 0.05
	low, high := slices.Min(x), slices.Max(x)
	pinned := count(x, func(v float64) bool { return min(v-low, high-v) < edgeShare*(high-low) })
	return 3*pinned > 2*len(x)
}

// moves tells whether the window is disturbed: by a jolt, or by swings at pulse rates that the sensor's noise cannot explain.
func (w *window) moves() bool {
	plane := slices.MaxFunc(w.channel.planes(), func(a, b int) int { return cmp.Compare(mean(w.Plane[a]), mean(w.Plane[b])) })
	s := w.slopes[plane]
	// White noise keeps about a fifth of its slope through the filter, so twice that is something else.
	const aboveNoise = 0.4
	swing := rms(pulseBand.filter(s.values))
	const noticeablePerS = 0.02 // as a share of the brightness: about that of a pulse
	return len(s.jolts) > 0 || swing > aboveNoise*rms(s.values) && (!w.channel.fallsWithBeat() || swing*grid.Hz > noticeablePerS*mean(w.Plane[plane]))
}

// reddish tells whether light could have crossed a finger, which passes far more red than green or blue.
// Cameras with unusual colour gains fail this, so it never refuses a pulse on its own.
func reddish(colour [colours]float64) bool {
	const redFactor = 1.6
	return colour[0] > redFactor*max(colour[1], colour[2])
}
