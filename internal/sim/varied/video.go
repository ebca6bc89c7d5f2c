package varied

import (
	"math"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// lamp adds the faults of the light: dips of the supply, and flicker that beats against the frame rate.
func (s *scene) lamp() {
	if s.fault(0.12) {
		size, length, gap, scatter := s.scale(0.15, 3)*s.oneOf(1, 1, 1, -1), s.scale(0.03, 0.7), s.scale(0.7, 9), s.oneOf(0, 0.2, 0.6)
		for t := gap * s.Float64(); t < s.seconds; t += length + gap*s.about(scatter) {
			dip := size * s.about(scatter/2)
			s.light.addOver(Span{t, t + length*s.about(scatter)}, func(float64) float64 { return dip })
		}
	}
	if s.fault(0.06) {
		s.light.add(s.scale(0.03, 0.8), s.cycles(s.scale(0.5, 14), 0.002, sine))
	}
}

// spikes spoils single frames.
func (s *scene) spikes(frames []grid.Frame, depth float64) {
	for more := s.fault(0.08); more; more = s.chance(0.6) {
		k, change := &frames[s.IntN(len(frames))], math.Exp(min(depth*s.scale(1, 200), 2.5)*s.sign())
		for c := range colours {
			k.V[c] *= change
		}
	}
}

// exposure adds what a camera does that keeps control of its own exposure: it steps, or follows the light.
func (s *scene) exposure(frames []grid.Frame, depth float64) {
	for more := s.fault(0.2); more; more = s.chance(0.55) {
		at, ramp, step := s.between(0, s.seconds)*s.oneOf(0.1, 1, 1), s.scale(0.005, 0.3), min(depth*s.scale(0.5, 60), 0.6)*s.sign()
		for c := range colours {
			own := step * s.about(0.2)
			for i, k := range frames {
				frames[i].V[c] *= 1 + min(max(own, -0.9), 2)*ease((k.T-at)/ramp)
			}
		}
	}
	if !s.chance(0.08) {
		return
	}
	share, gain := 1/(s.scale(0.25, 2)*float64(len(frames))/s.seconds), 1.0
	brightness := func(k grid.Frame) float64 { return k.V[0] + 2*k.V[1] + 1 }
	aim := brightness(frames[0])
	for i, k := range frames {
		for c := range colours {
			frames[i].V[c] *= gain
		}
		gain += share * (aim/brightness(k) - gain)
	}
}

// keyFrames adds what a video encoder does every so many frames: the level jumps within one frame, and either
// recovers over a few or has been drifting since the last.
func (s *scene) keyFrames(frames []grid.Frame, levels [colours]float64, depth float64) {
	period, scatter := int(s.oneOf(10, 12, 15, 24, 25, 30, 30, 30, 30, 50, 60, 90)), s.scale(0.03, 1)
	first, drifts, size, anyWay := s.IntN(period), s.chance(0.35), s.scale(0.05, 1.5), s.chance(0.2)
	jumps := make([]float64, len(frames)/period+3)
	for i := range jumps {
		if jumps[i] = s.about(scatter); anyWay {
			jumps[i] = s.NormFloat64()
		}
	}
	for c, level := range levels {
		// A level is a larger share of a dark colour.
		own := size * depth * math.Sqrt(level*levels[0]) * s.about(0.6) * s.oneOf(-1, -1, -1, 1)
		recovery, left := s.between(0.3, 0.97), 0.0
		for i := range frames {
			n, since := (i+first)/period, (i+first)%period
			if left *= recovery; since == 0 {
				left += jumps[n]
			}
			if drifts {
				left = -jumps[n+1] * float64(since) / float64(period)
			}
			frames[i].V[c] += own * left
		}
	}
}

// repeatPictures holds the picture for some frames, as a starved encoder or a frozen camera does.
func (s *scene) repeatPictures(frames []grid.Frame) {
	held, period, during := s.between(0.1, 0.5), 1<<30, Span{-1, s.seconds + 1}
	if len(s.beats) == 0 || s.chance(0.4) {
		if held, period = s.oneOf(1, s.between(0.9, 1)), int(s.oneOf(15, 30, 30, 60, 1<<30)); len(s.beats) > 0 && s.chance(0.7) {
			during = s.episode(1, 10)
		}
		s.hide(during)
	}
	for i := 1; i < len(frames); i++ {
		if during.Covers(frames[i].T) && i%period != 0 && s.chance(held) {
			frames[i].V = frames[i-1].V
		}
	}
}
