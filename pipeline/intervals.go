package pipeline

import (
	"math"
	"slices"
)

// fewestIntervals is the least that any rate is taken from.
const fewestIntervals = 3

// ms returns the interval as it is reported, so that figures worked out from the reported intervals agree with ours.
func (p pulse) ms() float64 { return rounded(1000*p.interval, 1) }

// localMedian returns the median of a value over the pulses near i whose intervals were seen.
func localMedian(pulses []pulse, i, reach int, value func(pulse) float64) float64 {
	var room [64]float64
	near := room[:0]
	for _, p := range around(pulses, i-reach, i+reach+1) {
		if p.seen {
			near = append(near, value(p))
		}
	}
	return median(near)
}

func usualInterval(pulses []pulse, i int) float64 {
	return localMedian(pulses, i, 5, func(p pulse) float64 { return p.interval })
}

// uneven tells whether intervals typically differ from the one before by more than breathing explains, for whatever reason.
func uneven(pulses []pulse) bool {
	var steps []float64
	for i := 1; i < len(pulses); i++ {
		if pulses[i].seen && pulses[i-1].seen {
			steps = append(steps, logRatio(pulses[i].interval, pulses[i-1].interval))
		}
	}
	return median(steps) > 0.12
}

// prevailingInterval returns the interval that fills most of the time around pulse i: a median weighted by length.
// A few seconds read at twice or half the rate do not move it.
func prevailingInterval(pulses []pulse, i int) float64 {
	const reach = 20
	var room [2*reach + 1]float64
	near := room[:0]
	for _, p := range around(pulses, i-reach, i+reach+1) {
		if p.seen {
			near = append(near, p.interval)
		}
	}
	slices.Sort(near)
	rest := sum(near) / 2
	for _, interval := range near {
		if rest -= interval; rest <= 0 {
			return interval
		}
	}
	return 0
}

// countable marks the intervals that the rate is taken from.
func countable(pulses []pulse) []bool {
	counted := make([]bool, len(pulses))
	isUneven := uneven(pulses)
	for i, p := range pulses {
		if isUneven {
			counted[i] = p.seen && p.interval < 1.8*usualInterval(pulses, i) // any length is real, short of a missed beat
		} else {
			counted[i] = p.seen && fitsSteadyRhythm(pulses, i)
		}
	}
	return counted
}

// fitsSteadyRhythm is a loose test, since early beats and their pauses belong in a rate.
// It leaves out what spans a missed beat, and what an extra one has split.
func fitsSteadyRhythm(pulses []pulse, i int) bool {
	usual := prevailingInterval(pulses, i)
	share := pulses[i].interval / usual
	afterEarlyBeat := i > 0 && pulses[i-1].seen && pulses[i-1].interval < 0.85*usual
	return share > 0.58 && (share < 1.4 || share < 1.6 && afterEarlyBeat)
}

// wellTimed marks the counted intervals whose two beats are both whole and sharply timed. In a rhythm that is not
// irregular, they must also have the usual shape and height, and be timed about as well as their neighbours.
func wellTimed(pulses []pulse, counted []bool, rhythm Rhythm, cfg *Config) []bool {
	const harmlessDoubtS, heightFactor = 0.004, 1.8
	accepted := make([]bool, len(pulses))
	wasSharp := false
	for i, p := range pulses {
		sharp := !p.sparse && p.doubt < cfg.MaxDoubtS
		if sharp && rhythm != Irregular {
			sharp = p.match >= cfg.MinMatch && p.height < heightFactor && p.height > 1/heightFactor &&
				(p.doubt < harmlessDoubtS || p.doubt < 2*localMedian(pulses, i, 30, func(p pulse) float64 { return p.doubt }))
		}
		accepted[i], wasSharp = counted[i] && sharp && wasSharp, sharp
	}
	return accepted
}

// rejectEctopic clears the intervals around a premature beat, which are real but say nothing about normal variability.
// As in Lipponen and Tarvainen (2019), a jump is judged against the person's own usual step, so that deep breathing stays.
func rejectEctopic(pulses []pulse, accepted []bool, cfg *Config) {
	steps := make([]float64, len(pulses))
	for i := 1; i < len(pulses); i++ {
		steps[i] = math.Abs(pulses[i].interval - pulses[i-1].interval)
	}
	var odd []int
	for i, p := range pulses {
		if !p.seen {
			continue
		}
		usual := usualInterval(pulses, i)
		limit := max(cfg.EctopicSteps*median(around(steps, i-45, i+46)), 0.05*usual)
		jump := steps[i]
		if i+1 < len(pulses) && pulses[i+1].seen {
			jump = max(jump, steps[i+1])
		}
		if off := p.interval - usual; math.Abs(off) > limit && jump > limit {
			odd = append(odd, i)
			if off < 0 {
				odd = append(odd, min(i+1, len(pulses)-1)) // the pause that follows an early beat
			}
		}
	}
	for _, i := range odd {
		accepted[i] = false
	}
}
