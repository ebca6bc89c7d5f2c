package pipeline

import (
	"math"
	"math/cmplx"
	"sort"
)

// bridged returns a value of each beat, with a straight line in place of those that are not wanted.
func bridged(beats []beat, wanted func(beat) bool, value func(beat) float64) []float64 {
	values, last := make([]float64, len(beats)), -1
	for i, b := range beats {
		if !wanted(b) {
			continue
		}
		values[i] = value(b)
		for j := last + 1; j < i; j++ {
			if values[j] = values[i]; last >= 0 {
				values[j] += (values[last] - values[i]) * (b.t - beats[j].t) / (b.t - beats[last].t)
			}
		}
		last = i
	}
	for j := last + 1; last >= 0 && j < len(beats); j++ {
		values[j] = values[last]
	}
	return values
}

// segment is a stretch of beats under a Hann window.
type segment struct {
	beatRange
	fromS, lengthS float64
}

func (s segment) hann(t float64) float64 { return (1 - math.Cos(2*math.Pi*(t-s.fromS)/s.lengthS)) / 2 }

// segments covers the beats with stretches of one length, evenly placed, that start at most stepS apart. It leaves
// out those of which the wanted intervals fill less than a share.
func segments(beats []beat, lengthS, stepS float64, wanted func(beat) bool, leastShare float64) []segment {
	first, whole := beats[0].t, beats[len(beats)-1].t-beats[0].t
	lengthS = min(lengthS, whole)
	steps := math.Ceil((whole - lengthS) / stepS)
	after := func(t float64) int { return sort.Search(len(beats), func(i int) bool { return beats[i].t > t }) }
	var all []segment
	for i := range int(steps) + 1 {
		from := first + ratio(float64(i), steps)*(whole-lengthS)
		s := segment{beatRange{after(from), after(from + lengthS)}, from, lengthS}
		if sum(pick(beats[s.from:s.to], wanted, beat.seconds)) >= leastShare*lengthS {
			all = append(all, s)
		}
	}
	return all
}

// density returns the one-sided power density of a value of each beat, at 0, stepHz and so on. The transform is taken
// at the beats' own times, so nothing is lost to resampling.
func (s segment) density(beats []beat, values []float64, stepHz float64, bins int) []float64 {
	beats, values = beats[s.from:s.to], values[s.from:s.to]
	usual := median(pick(beats, beat.counts, beat.seconds))
	weights := make([]float64, len(beats))
	var energy float64
	for i, b := range beats {
		// A beat stands for its interval, but not for the whole of a gap.
		hann, seconds := s.hann(b.t), min(b.interval, longestShare*usual)
		weights[i], energy = hann*seconds, energy+hann*hann*seconds
	}
	level := ratio(dot(weights, values), sum(weights))
	sums := make([]complex128, bins)
	for i, b := range beats {
		term, turn := complex(weights[i]*(values[i]-level), 0), cmplx.Rect(1, 2*math.Pi*stepHz*(b.t-s.fromS))
		for k := range sums {
			sums[k], term = sums[k]+term, term*turn
		}
	}
	density := make([]float64, bins)
	for k, v := range sums {
		density[k] = ratio(2*(real(v)*real(v)+imag(v)*imag(v)), energy)
	}
	return density
}
