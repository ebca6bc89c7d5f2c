package pipeline

import (
	"math"
	"math/cmplx"
)

// hidesFasterBreath tells whether a rate may stand in for a breath that is too fast for the beats to show. Taken at
// three points of each interval, the level can show it.
func (s *series) hidesFasterBreath(parts []segment, perMinute, bpm float64) bool {
	// Hardly any adult breathes faster than mostPerMinute.
	const mostPerMinute, clearFactor = 55, 3
	resolution := 60.0 / breathSegmentS
	change := func(rate float64) (power float64) {
		for _, part := range parts {
			power += part.shiftPower(s.beats, rate/60)
		}
		return power
	}
	// Beside such a breath, the vessels' own wave is all that the beats show.
	if perMinute < vesselsBelow {
		own := change(perMinute)
		for rate := bpm/2 - resolution; rate < min(mostPerMinute, bpm-perMinute-2*resolution); rate += resolution {
			if change(rate) > own {
				return true
			}
		}
	}
	// Or it shows as its alias: 42 a minute as 18, in beats that come at 60. A true breath moves the level at its own
	// rate, and about alike at the pulse rate less and plus that.
	level := func(rate float64) float64 {
		return change(rate) / math.Pow(math.Sin(math.Pi*rate/bpm/shiftsPerBeat), 2)
	}
	return bpm-perMinute < mostPerMinute && level(bpm-perMinute) > clearFactor*max(level(perMinute), level(bpm+perMinute))
}

// shiftPower returns the power of the level's shifts at one frequency, without the part that every beat repeats.
func (s segment) shiftPower(beats []beat, hz float64) float64 {
	beats = beats[s.from:s.to]
	var total complex128
	for k := range shiftsPerBeat {
		usual := mean(pick(beats, beat.showsBreath, func(b beat) float64 { return b.shifts[k] }))
		for _, b := range beats {
			if t := b.t - b.interval*(1-float64(k)/shiftsPerBeat); b.showsBreath() {
				total += cmplx.Rect(s.hann(b.t)*(b.shifts[k]-usual), 2*math.Pi*hz*t)
			}
		}
	}
	return real(total)*real(total) + imag(total)*imag(total)
}
