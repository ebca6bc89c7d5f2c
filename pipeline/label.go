package pipeline

import (
	"math"
	"slices"
)

const (
	// pauseS is the shortest pause, as Holter reports count them.
	pauseS = 3
	// missedShare of the usual interval, or more, holds a missed beat. It is under 2 because a hidden early beat
	// from the atria restarts the rhythm.
	missedShare = 1.55
	// A noisy interval counts only between these shares of the prevailing one. Beyond, it is more likely a beat too
	// many or too few.
	shortestShare, longestShare = 0.68, 1.4
	// longestUnevenShare is the same for a rhythm with no pattern, where any length short of a missed beat is real.
	longestUnevenShare = 1.8
	// splitShare of the usual interval is less than any breath leaves. Unless an early beat explains it, it is unclear.
	splitShare = 0.58
	// coveringNoise, as a share of a beat, can now and then cancel a whole one.
	coveringNoise = 0.12
	// fullBeat is the least height of the beats around a gap. Where they have faded, more may have gone unseen.
	fullBeat = 0.55
)

// labelIntervals gives each interval its kind. An odd one in a noisy view is unclear, and marked as suspect.
func labelIntervals(beats []beat, parts []part, cfg *Config) {
	for i := range beats {
		beats[i].kind = KindUnclear
	}
	usual := usualIntervals(beats)
	for _, p := range parts {
		step := usualStep(beats[p.from:p.to], usual[p.from:p.to])
		for i := p.from; i < p.to; i++ {
			switch b := &beats[i]; {
			case b.view == hidden || b.kind != KindUnclear || b.suspect:
				// It was not seen, or was labelled with the early beat before it.
			case b.interval >= pauseS && b.view == clean && isTrueGap(beats, i):
				b.kind = KindPause
			case p.pattern == patternless:
				if b.interval < longestUnevenShare*usual[i] || b.view == clean && isTrueGap(beats, i) {
					b.kind = KindUneven
				}
			case b.interpolated:
				b.kind, beats[i+1].kind = KindEarly, KindAfterEarly
			case !labelEarly(beats, i, usual[i], step):
				labelSingle(beats, i, usual[i], step, cfg)
			}
		}
	}
}

// labelSingle labels an interval that no early beat explains.
func labelSingle(beats []beat, i int, usual, step float64, cfg *Config) {
	const leastOutlier = 0.05
	b := &beats[i]
	limit := max(cfg.EctopicSteps*step, leastOutlier)
	var jump float64
	for _, other := range around(beats, i-1, i+2) {
		if other.view != hidden {
			jump = max(jump, logRatio(b.interval, other.interval))
		}
	}
	// As in Lipponen and Tarvainen (2019), a jump is judged by the person's own usual step, so that deep breathing stays.
	odd := min(logRatio(b.interval, usual), jump) > limit
	switch {
	case odd && b.interval > missedShare*usual:
		if b.suspect = b.view != clean || b.noise > coveringNoise || !isCalm(beats, i) || !isTrueGap(beats, i); !b.suspect {
			b.kind, b.missed = KindMissed, int(math.Round(b.interval/usual))-1
		}
	case (b.view != clean || !isCalm(beats, i)) && !fits(b.interval, prevailingInterval(beats, i)):
		// It stays unclear: noise may have added or covered a beat.
	case odd && b.interval < splitShare*usual:
		b.suspect = true
	case odd && b.interval < shortestShare*usual && slices.ContainsFunc(around(beats, i-1, i+2), func(b beat) bool { return b.view != clean || b.suspect }):
		// It stays unclear: it may be part of an interval that a disturbance cut.
	case odd:
		b.kind = KindUneven
	default:
		b.kind = KindNormal
	}
}

func fits(interval, usual float64) bool {
	return interval > shortestShare*usual && interval < longestShare*usual
}

// isCalm tells whether about half the intervals around i, or more, are clean. A disturbance can leave one of its own looking clean.
func isCalm(beats []beat, i int) bool {
	const reach = 3
	near := around(beats, i-reach, i+reach+1)
	return 2*count(near, func(b beat) bool { return b.view == clean })+1 >= len(near)
}

// isTrueGap tells whether full beats stand on both sides of interval i. The one before may be a small early beat,
// but the one after has had long to fill.
func isTrueGap(beats []beat, i int) bool {
	return beats[i].height > fullBeat && beats[i-1].view != hidden && endsFull(beats[:i])
}

func endsFull(beats []beat) bool {
	return slices.ContainsFunc(around(beats, len(beats)-2, len(beats)), func(b beat) bool { return b.height > fullBeat })
}

// fadesOut tells whether the last beat came on time and yet is far smaller than those before. Pressure takes a pulse
// away so; a heart stops after a full beat, or an early one.
func fadesOut(beats []beat) bool {
	const reach, fadedShare = 3, 0.7
	last, before := beats[len(beats)-1], around(beats, len(beats)-1-reach, len(beats)-1)
	usual := median(pick(before, beat.counts, beat.seconds))
	return logRatio(last.interval, usual) < splitTolerance && last.height < fadedShare*median(pick(before, beat.counts, func(b beat) float64 { return b.height }))
}

// usualIntervals returns the length that each interval would have had, but for early and missed beats.
func usualIntervals(beats []beat) []float64 {
	const reach, leastDip = 5, 0.87
	// The odd intervals are evened out first, so that the median holds when they are half of all.
	evened := make([]float64, len(beats))
	for i := 0; i < len(beats); i++ {
		switch b, run := beats[i], fastRun(beats, i); {
		case b.view == hidden:
		case run > 0:
			for k := range run + 1 {
				evened[i+k] = beats[i-1].interval
			}
			i += run
		case isDouble(beats, i):
			evened[i] = b.interval / 2
		case i+1 < len(beats) && beats[i+1].view != hidden && b.interval < leastDip*min(beats[i-1].interval, beats[i+1].interval) && !isDouble(beats, i+1):
			evened[i] = (b.interval + beats[i+1].interval) / 2
			evened[i+1] = evened[i]
			i++
		default:
			evened[i] = b.interval
		}
	}
	usual := make([]float64, len(beats))
	for i := range usual {
		var room [2*reach + 1]float64
		near := room[:0]
		for _, interval := range around(evened, i-reach, i+reach+1) {
			if interval > 0 {
				near = append(near, interval)
			}
		}
		usual[i] = median(near)
	}
	return usual
}

// isDouble tells whether interval i has some of half its length on both sides, whose beats are too large to be early.
func isDouble(beats []beat, i int) bool {
	const reach, tolerance, leastHeight = 4, 0.08, 0.65
	isHalf := func(b beat) bool {
		return b.view == clean && math.Abs(2*b.interval/beats[i].interval-1) < tolerance && b.height > leastHeight*beats[i].height
	}
	return slices.ContainsFunc(around(beats, i-reach, i), isHalf) && slices.ContainsFunc(around(beats, i+1, i+reach+1), isHalf)
}

// prevailingInterval returns the interval that fills most of the time around i: a median weighted by length.
// A few seconds read at twice or half the rate do not move it.
func prevailingInterval(beats []beat, i int) float64 {
	var room [2*nearbyBeats + 1]float64
	near := room[:0]
	for _, b := range nearby(beats, i) {
		if b.view != hidden {
			near = append(near, b.interval)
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

// nearbyBeats to either side hold several breaths, and so show a person's own rhythm.
const nearbyBeats = 20

func nearby(beats []beat, i int) []beat { return around(beats, i-nearbyBeats, i+nearbyBeats+1) }
