package pipeline

import "math"

const (
	// leastPrematurity is the share by which an early beat comes too soon, at the least.
	leastPrematurity = 0.09
	// No breath shrinks a beat to smallBeat of its neighbours.
	smallBeat = 0.7
)

// earlyRun returns the interval that ends a run of short ones from i, and how much too short the first is.
// It returns 0 where there is no such run. One that lasts is a change of rate.
func earlyRun(beats []beat, i int, usual float64) (after int, prematurity float64) {
	// Breathing shortens intervals by degrees, so the one before sets the standard when it is the shorter.
	expected := usual
	if i > 0 && beats[i-1].isSeen() {
		expected = min(usual, beats[i-1].interval)
	}
	for after = i; after < len(beats) && beats[after].isSeen(); after++ {
		if beats[after].interval > (1-leastPrematurity)*expected {
			if after == i {
				break
			}
			return after, 1 - beats[i].interval/expected
		}
		if beats[after].t-beats[i].t+beats[i].interval >= lastingS {
			break
		}
	}
	return 0, 0
}

// usualStep returns the typical change between intervals that no early or missed beat could explain, as a share.
func usualStep(beats []beat, usual []float64) float64 {
	// Where almost every interval is odd, a resting adult's is assumed.
	const assumed = 0.025
	var steps []float64
	var last float64
	for i := 0; i < len(beats); i++ {
		if after, _ := earlyRun(beats, i, usual[i]); after > 0 {
			i = after
		} else if b := beats[i]; b.isSeen() && b.interval < missedShare*usual[i] {
			if last > 0 {
				steps = append(steps, logRatio(b.interval, last))
			}
			last = b.interval
		}
	}
	if len(steps) <= fewestIntervals {
		return assumed
	}
	// Some healthy hearts rest on a plateau and dip with each breath. Their median step hides that, so it is worked out
	// from the step of one standard deviation.
	return normalQuartile * quantile(steps, math.Erf(1/math.Sqrt2))
}

// labelEarly labels a run of early beats from interval i, and the interval after it, if there is one. A breath can
// shorten an interval as much. But an early beat is small, or is followed by a longer wait, or breaks into a rhythm
// that is otherwise far steadier.
func labelEarly(beats []beat, i int, usual, step float64, cfg *Config) bool {
	// With no delay after it, the beat must come too soon by this many usual steps, and abruptly: by this share.
	const aloneSteps, abrupt = 16, 0.15
	after, prematurity := earlyRun(beats, i, usual)
	if after == 0 {
		return false
	}
	odd := cfg.EctopicSteps * step
	small := beats[i].height < smallBeat*min(beats[i-1].height, beats[after].height)
	delayed := prematurity > odd && beats[after].interval/usual-1 > max(odd/2, prematurity/4)
	alone := prematurity > abrupt && prematurity > aloneSteps*max(step, plainStep(nearby(beats, i)))
	if !small && !delayed && !alone {
		return false
	}
	for k := i; k < after; k++ {
		beats[k].kind = KindEarly
	}
	beats[after].kind = KindAfterEarly
	return true
}
