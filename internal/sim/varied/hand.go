package varied

import (
	"math"
	"slices"
)

// hand adds what a hand does: it trembles, moves, twitches, slips, presses and leaves.
func (s *scene) hand() {
	if s.fault(0.35) { // no real hand is quite still
		s.move(s.scale(0.01, 0.12), s.shaking())
	}
	if s.fault(0.17) {
		s.move(s.scale(0.08, 1.2), s.shaking())
	}
	if s.fault(0.18) {
		s.tremor()
	}
	if s.fault(0.03) {
		s.move(s.scale(0.1, 3), s.swinging())
	}
	for more := s.fault(0.33); more; more = s.chance(0.35) {
		s.burst(s.episode(0.5, 12), s.scale(0.2, 15))
	}
	if s.chance(0.15) { // the finger settles
		s.burst(Span{-1, s.scale(0.3, 6)}, s.scale(0.5, 40))
	}
	if s.fault(0.3) {
		s.twitches()
	}
	for more := s.fault(0.2); more; more = s.chance(0.5) {
		s.slip()
	}
	if s.fault(0.15) {
		s.squeeze()
	}
	if s.fault(0.07) {
		s.lift()
	}
	if s.fault(0.05) { // the sensor loses contact while the finger moves
		during := s.episode(1.5, 14)
		s.fade(during, s.scale(0.1, 1), s.scale(0.01, 0.3))
		s.burst(during, s.scale(0.3, 3))
	}
}

// move adds a movement, which changes the blood in the finger, or the light that reaches the lens, or both.
func (s *scene) move(size float64, x signal) {
	switch s.choose(4, 4, 3) {
	case 0:
		s.light.add(size, x)
	case 1:
		s.blood.add(size, x)
	default:
		s.stray.add(size, x)
	}
}

// shaking is random movement at pulse rates. Some of it comes in jerks.
func (s *scene) shaking() signal {
	low := s.scale(0.15, 1.5)
	x := s.noise(low, min(low*s.scale(1.5, 15), 7))
	if s.chance(0.3) {
		for i, size := range s.wander(s.scale(0.3, 2)) {
			x[i] *= size
		}
	}
	return x
}

// swinging is an arm that swings or a finger that taps, with an RMS of 1. It has no sharp upstroke.
func (s *scene) swinging() signal {
	second, shift := s.between(0, 0.3)*s.oneOf(0, 1), s.Float64()
	return s.cycles(s.scale(0.35, 2.6), s.scale(0.003, 0.12), func(phase float64) float64 {
		return sine(phase) + second*sine(2*phase+shift)
	}).standardise()
}

func (s *scene) tremor() {
	second, shift := s.between(0, 0.3), s.Float64()
	x := s.cycles(s.scale(3.2, s.oneOf(6, 11)), s.scale(0.005, 0.15), func(phase float64) float64 { return sine(phase) + second*sine(2*phase+shift) })
	if s.chance(0.3) {
		during := s.episode(3, 25)
		for i := range x {
			x[i] *= during.within(timeOf(i), 0.7)
		}
	}
	s.move(s.scale(0.06, 1.8), x)
}

func (s *scene) burst(during Span, size float64) {
	x, ramp := s.shaking(), s.scale(0.03, 0.8)
	for i := range x {
		x[i] *= during.within(timeOf(i), ramp)
	}
	s.move(size, x)
}

// twitches are single bumps either way, about as large and as long as a beat.
func (s *scene) twitches() {
	x, size, sign := s.silence(), s.scale(0.15, 3), s.oneOf(-1, 0, 0, 1)
	for range int(s.scale(1, 12)) {
		at, rise, height := s.between(0, s.seconds), s.scale(0.04, 0.35), size*s.about(0.4)*math.Copysign(1, sign+s.between(-0.5, 0.5))
		fall := rise * s.scale(0.6, 2)
		x.addOver(Span{at - rise, at + fall}, func(t float64) float64 { return height * ease(1-max((at-t)/rise, (t-at)/fall)) })
	}
	s.move(1, x)
}

// slip moves the level to a new place, from which it may creep back.
func (s *scene) slip() {
	x, at, ramp, creepS := s.silence(), s.between(0, s.seconds), s.scale(0.03, 1.5), s.scale(0.5, 50)
	x.addOver(Span{at, s.seconds + 1}, func(t float64) float64 { return ease((t-at)/ramp) * creepS / (creepS + t - at) })
	s.move(s.scale(0.4, 15)*s.sign(), x)
}

// squeeze presses the blood out of the finger, and most or all of the pulse with it.
func (s *scene) squeeze() {
	during, ramp, emptied, left := s.episode(1.5, 14), s.scale(0.15, 2.5), s.scale(3.5, 25), s.scale(0.005, 0.5)
	if s.chance(0.35) { // gentle pressure hardly empties the finger, but takes the beats away by degrees, as no pause does
		during, ramp, emptied = s.episode(3, 20), s.between(2.2, 6), s.scale(0.3, 4)
	}
	s.fade(during, ramp, left)
	s.blood.addOver(during.widened(ramp), func(t float64) float64 { return -emptied * during.within(t, ramp) })
}

// lift takes the finger away, so that other light reaches the sensor.
func (s *scene) lift() {
	during, ramp, change := s.episode(1, 15), s.scale(0.02, 0.5), s.scale(8, 100)*s.sign()
	s.fade(during, ramp, 0)
	s.stray.addOver(during.widened(ramp), func(t float64) float64 { return change * during.within(t, ramp) })
}

// fade leaves a share of the pulse. Where too little is left, the beats are gone and the time is blind.
func (s *scene) fade(during Span, ramp, left float64) {
	for _, x := range [...]signal{s.shallow, s.deep} {
		for i := range x {
			x[i] *= 1 - (1-left)*during.within(timeOf(i), ramp)
		}
	}
	if left < 0.1 {
		s.hide(during.widened(ramp / 5))
	}
}

// hide marks a time as blind, and forgets its beats.
func (s *scene) hide(during Span) {
	s.blind, s.beats = append(s.blind, during), slices.DeleteFunc(s.beats, during.Covers)
}
