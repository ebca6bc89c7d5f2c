package varied

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

const colours = 3

// film records the scene with a camera.
func (s *scene) film() []grid.Frame {
	fps := s.oneOf(30, 30, 30, 30, 30, 30, 25, 24, 20, 15, 60, s.between(12, 40))
	frames := s.frameTimes(fps)
	s.lamp()
	// depth is the share of the light that a beat takes, and noise is in heights of a beat.
	depth, noise := s.scale(0.001, 0.04), s.scale(0.004, 0.08)
	if s.fault(0.35) {
		noise = s.scale(0.06, 1.4)
	}
	alike, oneShape, common := s.chance(0.08), s.chance(0.5), s.scale(0.1, 1)*s.oneOf(0, 0, 1)
	shared := make([]float64, len(frames))
	for i := range shared {
		shared[i] = common * noise * s.NormFloat64()
	}
	levels := [colours]float64{s.between(30, 245), s.scale(1, 150), s.scale(1, 100)}
	best := s.choose(5, 4, 1)
	for c, level := range levels {
		own, ownNoise := depth*s.scale(0.3, 3), noise
		if alike {
			own = depth * s.about(0.08)
		}
		if c != best {
			ownNoise *= s.scale(0.7, 12)
		}
		x := s.colour(own/depth, oneShape, c != best)
		for i := range frames {
			frames[i].V[c] = level * math.Exp(-own*(x.at(frames[i].T)+ownNoise*s.NormFloat64()+shared[i]))
		}
		s.spoilColour(frames, c, level*own, c == best)
	}
	s.exposure(frames, depth)
	s.spikes(frames, depth)
	if s.fault(0.28) || len(s.beats) == 0 && s.chance(0.25) {
		s.keyFrames(frames, levels, depth)
	}
	if s.fault(0.06) {
		s.repeatPictures(frames)
	}
	return s.deliver(frames, fps)
}

// colour returns what one colour sees, in heights of its own beat. Depth is that beat beside the usual one.
func (s *scene) colour(depth float64, oneShape, mayBeOdd bool) signal {
	x, deep, pulse := s.silence(), s.Float64(), 1.0
	if oneShape {
		deep = 0
	}
	if mayBeOdd && s.chance(0.2) { // light that has not crossed an artery has no pulse, or one that is upside down
		pulse = s.oneOf(0, 0, 0.3, -0.6)
	}
	x.add(pulse*(1-deep), s.shallow)
	x.add(pulse*deep, s.deep)
	x.add(s.about(0.2), s.blood)
	x.add(1/depth, s.light)
	x.add(s.between(-0.5, 1.7), s.stray)
	if mayBeOdd && s.chance(0.3) {
		x.add(s.scale(0.03, 1), s.shaking())
	}
	return x
}

// spoilColour clips a colour, rounds it or leaves it dead. The best colour keeps most of its pulse.
func (s *scene) spoilColour(frames []grid.Frame, c int, beatHeight float64, isBest bool) {
	change := func(during Span, f func(float64) float64) {
		for i, k := range frames {
			if during.Covers(k.T) {
				frames[i].V[c] = f(k.V[c])
			}
		}
	}
	whole := Span{-1, s.seconds + 1}
	if s.chance(0.08) {
		step := beatHeight * s.scale(0.03, 0.5)
		change(whole, func(v float64) float64 { return step * math.Round(v/step) })
	}
	if isBest {
		return
	}
	stuck, flicker := s.oneOf(0.01, 255), s.oneOf(0, s.scale(1e-4, 0.003))
	switch s.choose(70, 18, 6, 6) {
	case 1:
		change(whole, func(float64) float64 { return stuck + flicker*s.NormFloat64() })
	case 2:
		change(s.episode(3, 30), func(float64) float64 { return stuck })
	case 3:
		limit := frames[s.IntN(len(frames))].V[c]
		change(whole, func(v float64) float64 { return min(v, limit) })
	}
}

// oneColour keeps one colour that has the pulse, turned so that it rises with each beat.
func (s *scene) oneColour(frames []grid.Frame) []grid.Frame {
	var best int
	var most float64
	for c := range colours {
		var both float64
		for i := 3; i < len(frames); i++ {
			a, b := frames[i-3], frames[i]
			// Only the direction of each change counts, so that a jolt does not decide.
			both += math.Tanh(1e6*(a.V[c]-b.V[c])) * (s.shallow.at(b.T) - s.shallow.at(a.T))
		}
		if both > most {
			best, most = c, both
		}
	}
	for i, k := range frames {
		frames[i].V = grid.Levels{-k.V[best]}
	}
	return frames
}

func (s *scene) frameTimes(fps float64) []grid.Frame {
	frames := make([]grid.Frame, int((s.seconds+0.6)*fps))
	for i := range frames {
		frames[i].T = float64(i) / fps
	}
	return frames
}

// deliver stamps the frames a little wrongly, and loses some.
func (s *scene) deliver(frames []grid.Frame, fps float64) []grid.Frame {
	late, lost := s.scale(0.01, 0.7)*s.oneOf(0, 1), 0.0
	if s.fault(0.15) && fps > 20 {
		lost = s.scale(0.02, 0.35)
	}
	var stall Span
	if s.fault(0.08) {
		if stall = s.episode(0.15, 3); stall.To-stall.From > 0.3 {
			s.hide(stall)
		}
	}
	for i := 1; i < len(frames); i++ {
		frames[i].T += late * s.Float64() / fps
	}
	return slices.DeleteFunc(frames, func(k grid.Frame) bool {
		return k.T > 0 && k.T < s.seconds+0.2 && (stall.Covers(k.T) || s.chance(lost))
	})
}
