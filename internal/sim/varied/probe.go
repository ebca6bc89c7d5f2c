package varied

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// probe records the scene with a monitor's, a watch's or a hobbyist's sensor. These give one signal, filtered.
func (s *scene) probe() []grid.Frame {
	x := slices.Clone(s.shallow)
	for _, other := range [...]signal{s.blood, s.light, s.stray} {
		x.add(1, other)
	}
	if s.chance(0.4) {
		x.smooth(s.scale(4, 14))
	}
	if s.chance(0.65) {
		x.highPass(s.scale(0.1, 0.9), s.scale(0.4, 1.1))
	}
	if s.chance(0.15) { // a filter that looks ahead dips before each beat
		trend := slices.Clone(x)
		trend.smooth(s.scale(0.2, 1))
		x.add(-1, trend)
	}
	s.monitor(x)
	fps := s.oneOf(120, 120, 100, 60, 50, 32, 25)
	noise, step, sign := s.scale(0.002, 0.05), s.scale(0.002, 0.06), 1.0
	if s.fault(0.25) {
		noise = s.scale(0.04, 0.7) * math.Sqrt(fps/30)
	}
	hum, humHz := s.scale(0.01, 0.4)*s.oneOf(0, 0, 0, 0, 1), s.between(4, 60)
	if len(s.beats) == 0 && s.chance(0.35) { // an idle sensor flickers by one count
		step, hum = s.scale(1, 6), s.scale(0.3, 3)*s.oneOf(0, 1)
		if s.chance(0.6) {
			clear(x)
		}
	} else if s.fault(0.08) {
		step = s.scale(0.06, 0.4)
	}
	if s.chance(0.04) { // which way up such a signal is has to be guessed, and the guess can be wrong
		sign = -1
	}
	frames, offset := s.frameTimes(fps), s.Float64()
	for i, k := range frames {
		frames[i].V[0] = sign * math.Round((x.at(k.T)+hum*sine(humHz*k.T)+noise*s.NormFloat64())/step+offset)
	}
	return s.deliver(frames, fps)
}

// monitor does what such a sensor does to keep its wave on a screen: it changes its gain, clips, and holds a flat line.
func (s *scene) monitor(x signal) {
	for more := s.fault(0.2); more; more = s.chance(0.4) {
		at, gain, ramp := s.between(0, s.seconds), s.about(0.6), s.scale(0.01, 2)
		for i := range x {
			x[i] *= 1 + (gain-1)*ease((timeOf(i)-at)/ramp)
		}
	}
	if s.chance(0.3) {
		trend := slices.Clone(x)
		trend.smooth(0.1)
		x.add(-1, trend)
		low, high := -s.scale(0.3, 2), s.scale(0.35, 2)
		clippedFrom := 0
		for i, v := range x {
			if x[i] = min(max(v, low), high); x[i] != v {
				continue
			}
			if clipped := (Span{timeOf(clippedFrom), timeOf(i)}); clipped.To-clipped.From > 0.7 && x[i-1] == high || clipped.To-clipped.From > 1.2 {
				s.hide(clipped.widened(-0.1))
			}
			clippedFrom = i
		}
	}
	if s.fault(0.05) {
		flat := s.episode(0.5, 10)
		level := x.at(flat.From)*s.oneOf(0, 1) + s.oneOf(0, s.NormFloat64())
		for i := range x {
			if flat.Covers(timeOf(i)) {
				x[i] = level
			}
		}
		s.hide(flat)
	}
}
