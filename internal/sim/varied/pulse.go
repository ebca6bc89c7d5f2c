package varied

import "math"

// breathing draws a wave of breaths with an RMS of 1: even ones, or short and sharp ones as a ventilator gives.
func (s *scene) breathing() signal {
	shape, width, lopsided := sine, s.between(0.2, 1), s.between(0.25, 0.75)
	if s.chance(0.5) {
		sign := s.sign()
		shape = func(phase float64) float64 {
			u := phase / width
			return sign * ease(min(u/lopsided, (1-u)/(1-lopsided)))
		}
	}
	return s.cycles(s.scale(6, 42)/60, s.scale(0.01, 0.2), shape).standardise()
}

// pulse gives the scene a heart and its breathing.
func (s *scene) pulse() {
	breath := s.breathing()
	beats, usual := s.rhythm(breath)
	rise := s.riseTime(usual)
	shallow, deep, ectopic := s.shape(usual, rise), s.shape(usual, rise*s.between(0.8, 1.1)), s.shape(usual, s.riseTime(usual))
	perfusion, fading := s.wander(s.scale(0.05, 0.3)), s.scale(0.02, 0.35)
	withBreath, scatter, follows := s.scale(0.01, 0.22)*s.sign(), s.scale(0.01, 0.12), s.between(0.1, 0.7)
	for _, b := range beats {
		t := math.Abs(b.t)
		height := b.height * math.Exp(fading*perfusion.at(t)+withBreath*breath.at(t)) * s.about(scatter)
		stretch := math.Pow(b.pace/usual, follows) * s.about(scatter/3)
		if b.pace < 0.7*usual {
			stretch = min(stretch, math.Sqrt(b.pace/usual))
		}
		if b.ectopic {
			// Its own shape is mixed with the usual one, since it passes through the same arteries.
			ectopic.lay(s.shallow, b.t, height/2, stretch)
			ectopic.lay(s.deep, b.t, height/2, stretch)
			height /= 2
		}
		shallow.lay(s.shallow, b.t, height, stretch)
		deep.lay(s.deep, b.t, height, stretch)
	}
	// A beat that only slows the fall of the one before cannot be told from a shoulder, and is not asked for.
	for _, b := range beats {
		if b.t < 0 || b.t > s.seconds || s.shallow.at(b.t+rise/4)-s.shallow.at(b.t-rise/4) > 0.04*min(b.height, 0.5) {
			s.beats = append(s.beats, b.t)
		}
	}
	s.atria(beats, usual)
	sway := s.scale(0.02, 0.6)
	if s.fault(0.15) {
		sway = s.scale(0.5, 3)
	}
	s.blood.add(sway, breath)
	s.blood.add(s.scale(0.03, 1.5), s.wander(s.scale(0.1, 0.5)))
	if s.chance(0.3) {
		s.stray.add(s.scale(0.3, 6), s.wander(s.scale(0.1, 0.4)))
	}
}

// atria adds the small waves of the atria. They come just before each beat, or at their own pace where the heart is blocked.
func (s *scene) atria(beats []beat, usual float64) {
	size, width, lead := s.scale(0.02, 0.15)*s.sign(), s.between(0.06, 0.2), s.between(0.12, 0.35)*min(usual, 2)
	ripple := func(at float64) {
		s.blood.addOver(Span{at - width, at + width}, func(t float64) float64 { return size * ease(1-math.Abs(t-at)/width) })
	}
	switch {
	case usual > 1.3 && s.chance(0.2): // some sensors hold a slow wave level, and let it drop before the next beat
		size, width, lead = -s.between(0.2, 0.9), s.between(0.25, 0.6), s.between(0.1, 0.3)
		fallthrough
	case s.chance(0.2):
		for _, b := range beats {
			ripple(b.t - lead)
		}
	case usual > 1.2 && s.chance(0.25):
		for t, pace := s.Float64(), s.between(0.55, 1.1); t < s.seconds; t += pace {
			ripple(t)
		}
	}
}

// impostor gives a scene that has no pulse something that could pass for one, or nothing at all.
func (s *scene) impostor() {
	s.blind = append(s.blind, Span{-1, s.seconds + 1})
	onto := [...]signal{s.light, s.blood, s.stray}[s.choose(6, 2, 2)]
	switch s.choose(28, 18, 22, 13, 8, 11) {
	case 0: // only the hand's and the camera's own faults
		s.tidy = false
	case 1:
		onto.add(s.scale(0.2, 3), s.swinging())
	case 2: // a lamp, beating against the frame rate or blinking
		duty, sign := s.between(0.1, 0.9), s.sign()
		shapes := [...]func(float64) float64{
			sine,
			func(phase float64) float64 { return sign * math.Abs(sine(phase/2)) },
			func(phase float64) float64 { return math.Copysign(0.5, duty-phase) },
		}
		s.light.add(s.scale(0.2, 3), s.cycles(s.scale(0.4, 7), s.scale(0.0005, 0.02), shapes[s.IntN(len(shapes))]))
	case 3:
		onto.add(s.scale(0.2, 3), s.breathing())
	case 4: // a tremor alone
		onto.add(s.scale(0.2, 3), s.cycles(s.between(3.2, 9), s.scale(0.01, 0.12), sine))
	default:
		onto.add(s.scale(0.2, 3), s.shaking())
	}
}
