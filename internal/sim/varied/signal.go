package varied

import (
	"math"
	"slices"
)

const signalHz = 120

// signal is a value over time, from 0 s, at signalHz.
type signal []float64

func timeOf(i int) float64 { return float64(i) / signalHz }

// at interpolates linearly, and holds the end values.
func (x signal) at(t float64) float64 {
	position := min(max(t*signalHz, 0), float64(len(x))-1.001)
	i := int(position)
	return x[i] + (position-float64(i))*(x[i+1]-x[i])
}

func (x signal) add(k float64, y signal) {
	for i, v := range y {
		x[i] += k * v
	}
}

// addOver adds a function of time within a span.
func (x signal) addOver(span Span, f func(t float64) float64) {
	for i := max(int(math.Ceil(span.From*signalHz)), 0); i < len(x) && timeOf(i) < span.To; i++ {
		x[i] += f(timeOf(i))
	}
}

// lowPass applies one pole, as a circuit would.
func (x signal) lowPass(hz float64) {
	share, level := 1-math.Exp(-2*math.Pi*hz/signalHz), x[0]
	for i, v := range x {
		level += share * (v - level)
		x[i] = level
	}
}

// highPass applies two poles. A q above 0.5 rings.
func (x signal) highPass(hz, q float64) {
	turn, low, band := 2*math.Pi*hz/signalHz, x[0], 0.0
	for i, v := range x {
		low += turn * band
		x[i] = v - low - band/q
		band += turn * x[i]
	}
}

// smooth applies a pole each way, so that nothing is delayed.
func (x signal) smooth(hz float64) {
	for range 2 {
		x.lowPass(hz)
		slices.Reverse(x)
	}
}

// standardise gives the signal a mean of 0 and an RMS of 1.
func (x signal) standardise() signal {
	var total, squares float64
	for _, v := range x {
		total, squares = total+v, squares+v*v
	}
	mean := total / float64(len(x))
	gain := 1 / math.Sqrt(squares/float64(len(x))-mean*mean+1e-30)
	for i, v := range x {
		x[i] = gain * (v - mean)
	}
	return x
}

// wander returns a smooth random signal that turns about so many times a second, with an RMS near 1.
func (s *scene) wander(hz float64) signal {
	x := s.silence()
	from, to, phase := s.NormFloat64(), s.NormFloat64(), s.Float64()
	for i := range x {
		if phase += hz / signalHz; phase >= 1 {
			from, to, phase = to, s.NormFloat64(), phase-1
		}
		x[i] = from + (to-from)*ease(phase)
	}
	return x
}

// noise returns random movement between two frequencies, with an RMS of 1.
func (s *scene) noise(lowHz, highHz float64) signal {
	const settling = 2 * signalHz
	x := make(signal, len(s.blood)+settling)
	for i := 1; i < len(x); i++ {
		x[i] = s.NormFloat64()
	}
	// Steep edges come from the filter's own low part, taken twice; gentle ones from single poles.
	for range 2 {
		if s.chance(0.5) {
			x.lowPass(highHz)
			continue
		}
		turn, low, band := 2*math.Pi*highHz/signalHz, 0.0, 0.0
		for i, v := range x {
			low += turn * band
			band += turn * (v - low - band)
			x[i] = low
		}
	}
	x.highPass(lowHz, s.between(0.5, 1.2))
	return x[settling:].standardise()
}

// cycles returns a wave that repeats about so many times a second. Its shape is given for phases from 0 to 1, and
// unsteadiness is the share by which its pace wanders. Its size wanders three times as much.
func (s *scene) cycles(hz, unsteadiness float64, shape func(phase float64) float64) signal {
	var table [65]float64
	for i := range table {
		table[i] = shape(float64(i%64) / 64)
	}
	x, size, phase := s.wander(hz*s.between(0.1, 0.7)), s.wander(hz*s.between(0.1, 0.5)), s.Float64()
	for i, pace := range x {
		if phase += hz * max(1+unsteadiness*pace, 0.2) / signalHz; phase >= 1 {
			phase--
		}
		k := int(64 * phase)
		x[i] = (table[k] + (64*phase-float64(k))*(table[k+1]-table[k])) * max(1+3*unsteadiness*size[i], 0.1)
	}
	return x
}

func sine(phase float64) float64 { return math.Sin(2 * math.Pi * phase) }

// ease goes smoothly from 0 at 0 to 1 at 1.
func ease(u float64) float64 {
	u = min(max(u, 0), 1)
	return u * u * (3 - 2*u)
}

// within is 1 inside a span, and eases to 0 over rampS on either side.
func (s Span) within(t, rampS float64) float64 { return ease(min(t-s.From, s.To-t)/rampS + 1) }

func (s Span) widened(seconds float64) Span { return Span{s.From - seconds, s.To + seconds} }
