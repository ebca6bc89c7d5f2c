package pipeline

import (
	"math"
	"slices"
)

const (
	// missedShare of the usual interval, or more, holds a missed beat. It is under 2 because a hidden early beat
	// from the atria restarts the rhythm.
	missedShare = 1.55
	// No breath makes an interval longestShare of the one before.
	longestShare = 1.4
	// Two intervals that differ by apartFactor are of different kinds, whatever the breath does.
	apartFactor = 1.25
)

// labelIntervals gives each interval its kind.
func labelIntervals(beats []beat, parts []part, cfg *Config) {
	usual := usualIntervals(beats)
	for n, p := range parts {
		step := usualStep(beats[p.from:p.to], usual[p.from:p.to])
		for i := p.from; i < p.to; i++ {
			switch b := &beats[i]; {
			case b.view == hidden:
				b.kind = KindUnclear
			case isPause(b.interval, prevailingInterval(beats, i)):
				b.kind = KindPause
			case b.kind != "":
				// It was labelled with the early beat before it.
			case p.pattern == patternless:
				b.kind = KindUneven
			case !labelEarly(beats, i, usual[i], step, cfg):
				labelSingle(beats, i, usual[i], step, cfg)
			}
		}
		if p.pattern != patternless {
			parts[n].pattern = labelGroups(beats[p.from:p.to], p.pattern)
		}
	}
	// Where noise puts an interval in doubt, it may also have made it odd.
	for i, b := range beats {
		doubtful := b.snr < 1 || b.view == noisy && decibels(b.snr) < cfg.FairSNRdB
		// Movement can swallow the two beats that make a short pause, so that needs a better signal still.
		shortPause := b.kind == KindPause && b.interval < pauseS && b.view == noisy && decibels(b.snr) < cfg.GoodSNRdB
		if b.oddBeats() > 0 && doubtful || shortPause || b.kind == KindAfterEarly && !beats[i-1].counts() {
			beats[i].kind, beats[i].missed = KindUnclear, 0
		}
	}
}

// labelSingle labels an interval that no early beat explains.
func labelSingle(beats []beat, i int, usual, step float64, cfg *Config) {
	b := &beats[i]
	var jump float64
	for _, other := range around(beats, i-1, i+2) {
		if other.isSeen() {
			jump = max(jump, logRatio(b.interval, other.interval))
		}
	}
	// As in Lipponen and Tarvainen (2019), a jump is judged by the person's own usual step, so that deep breathing stays.
	switch {
	case min(logRatio(b.interval, usual), jump) <= max(cfg.EctopicSteps*step, leastPrematurity/2):
		b.kind = KindNormal
	case b.interval > missedShare*usual:
		b.kind, b.missed = KindMissed, int(math.Round(b.interval/usual))-1
	default:
		b.kind = KindUneven
	}
}

// usualIntervals returns the length that each interval would have had, but for early and missed beats.
func usualIntervals(beats []beat) []float64 {
	const reach = 7
	// The odd intervals are evened out first, so that the median holds when they are half of all.
	evened := make([]float64, len(beats))
	for i := 0; i < len(beats); i++ {
		switch b := beats[i]; {
		case b.view == hidden:
		case isDouble(beats, i):
			evened[i] = b.interval / 2
		case i+1 < len(beats) && beats[i+1].isSeen() && b.interval < (1-leastPrematurity)*min(beats[i-1].interval, beats[i+1].interval) && !isDouble(beats, i+1):
			evened[i] = (b.interval + beats[i+1].interval) / 2
			evened[i+1] = evened[i]
			i++
		default:
			evened[i] = b.interval
		}
	}
	usual := make([]float64, len(beats))
	for i := range usual {
		near := slices.Clone(around(evened, i-reach, i+reach+1))
		usual[i] = median(slices.DeleteFunc(near, func(interval float64) bool { return interval <= 0 }))
	}
	return usual
}

// isDouble tells whether interval i has some of half its length on both sides, whose beats are too large to be early.
func isDouble(beats []beat, i int) bool {
	isHalf := func(b beat) bool {
		return b.isSeen() && math.Abs(2*b.interval/beats[i].interval-1) < leastPrematurity && b.height > smallBeat*beats[i].height
	}
	return slices.ContainsFunc(around(beats, i-fewestIntervals, i), isHalf) && slices.ContainsFunc(around(beats, i+1, i+1+fewestIntervals), isHalf)
}

// prevailingInterval returns the interval that fills most of the time around i: a median weighted by length.
// A few seconds read at twice or half the rate do not move it.
func prevailingInterval(beats []beat, i int) float64 {
	near := pick(nearby(beats, i), beat.isSeen, beat.seconds)
	slices.Sort(near)
	rest := sum(near) / 2
	for _, interval := range near {
		if rest -= interval; rest <= 0 {
			return interval
		}
	}
	return 0
}

// nearbyBeats to either side hold several breaths, and so show a person's own rhythm.
const nearbyBeats = 20

func nearby(beats []beat, i int) []beat { return around(beats, i-nearbyBeats, i+nearbyBeats+1) }
