package pipeline

import (
	"cmp"
	"math"
	"slices"
)

// largestStep is more than even a young adult's breathing typically changes an interval by.
const largestStep = 0.2

// rhythmDoubt says what keeps the beats from proving a regular rhythm, if anything does. Normal intervals, seen cleanly,
// must fill enough of the time, and nothing may speak against them. Odd counts the early and missed beats.
func (s *series) rhythmDoubt(odd int, cfg *Config) Doubt {
	// A slow pulse may be every second beat of a faster one, where noise would cover the small ones between.
	const slowBPM = 55
	stillGaps := slices.DeleteFunc(s.gaps(), func(g gap) bool { return g.moved })
	odd += s.lurches(cfg) + count(stillGaps, func(g gap) bool { return !g.first && !g.last })
	parts := func(p pattern) int { return count(s.parts, func(q part) bool { return q.pattern == p }) }
	provenS := sum(pick(s.beats, func(b beat) bool { return b.kind == KindNormal && b.view == clean }, beat.seconds))
	snrDB := s.snrDB()
	sharp, uneven := snrDB >= cfg.GoodSNRdB, plainStep(s.beats) >= largestStep || parts(patternless) > 0
	// In strong noise, the network can fill most of a pause with beats. Any unclear interval may be the rest of one.
	mayHidePause := snrDB < cfg.FairSNRdB && count(s.beats[1:], beat.counts) < len(s.beats)-1
	switch {
	case sharp && (uneven || s.frequent(odd, cfg)):
		return DoubtUneven
	case s.coveredS < cfg.MinRhythmS:
		return DoubtShort
	case slices.ContainsFunc(stillGaps, func(g gap) bool { return g.seconds >= pauseS }):
		return DoubtHidden
	// Noise hides about as many odd beats as it lets through.
	case !sharp && (uneven || s.frequent(2*odd, cfg) || mayHidePause || s.rate() < slowBPM || parts(patterned) == 0):
		return DoubtFaint
	case provenS >= max(cfg.AmpleRateS, halfClear*(s.beats[len(s.beats)-1].t-s.beats[0].t)) && parts(patterned) > 0:
		return ""
	case s.countedS < mostlyClear*s.coveredS:
		return DoubtHidden
	case s.cleanS() < mostlyClear*s.countedS:
		return DoubtFaint
	}
	return DoubtUneven
}

// remainingDoubt says what keeps a regular pulse from having been seen throughout, and within the limits.
func (r *Result) remainingDoubt(s *series, cfg *Config) Doubt {
	// The time in which a finger settles comes before the measurement, if it is short, or is all movement and leaves enough.
	hides := func(g gap) bool {
		settles := g.seconds < lastingS || g.seconds-s.record.movement.before(g.seconds) < pauseS && s.record.until-g.seconds >= cfg.MinRhythmS
		return g.seconds >= shortestPauseS && (!g.first || !settles)
	}
	switch {
	case slices.ContainsFunc(s.gaps(), hides), hasFastRun(s.record.beats, beat.isPlausible):
		return DoubtHidden
	case s.mostOddInAMinute() >= oddPerMinute, hasOddStretch(s.beats, cfg):
		return DoubtUneven
	case r.Quality == Poor:
		return DoubtFaint
	case r.RateAlert == "" && r.MinBPM != nil && cmp.Or(alertAt(*r.MinBPM, cfg), alertAt(*r.MaxBPM, cfg)) != "":
		return DoubtNearLimit
	}
	return ""
}

// hasOddStretch tells whether a few intervals together come close to a finding, in a pulse that is otherwise regular.
func hasOddStretch(beats []beat, cfg *Config) bool {
	const stretch, crowded = 8, 6
	isOdd := func(b beat) bool { return b.counts() && b.kind != KindNormal }
	for i := range beats {
		// Three early beats in a row may be what was seen of a fast run. Where no noise could have made a false beat,
		// so may two of which one is that fast.
		early := pick(around(beats, i, i+fewestIntervals), func(b beat) bool { return b.kind == KindEarly }, beat.seconds)
		isFastPair := len(early) == 2 && beats[i+1].kind == KindEarly && 60/slices.Min(early) >= runBPM && beats[i].isSpotless(cfg)
		if len(early) == fewestIntervals || isFastPair {
			return true
		}
		// Two long intervals may be one pause, with a twitch that passed for a beat.
		usual, pair := prevailingInterval(beats, i), pick(around(beats, i, i+2), beat.counts, beat.seconds)
		if len(pair) == 2 && slices.Min(pair) > apartFactor*usual && isPause(sum(pair), usual) || count(around(beats, i, i+stretch), isOdd) >= crowded {
			return true
		}
	}
	// At the end fewer are enough, as they may be the start of a finding.
	return 2*count(around(beats, len(beats)-stretch, len(beats)), isOdd) >= stretch
}

// lurches counts the intervals that no early or missed beat explains, and that are still odd.
func (s *series) lurches(cfg *Config) (n int) {
	for i := 1; i < len(s.beats); i++ {
		b := s.beats[i]
		if !b.isUnexplained() {
			continue
		}
		// A healthy heart can dip far below its usual interval with each breath, but does not rise far above it.
		usual := prevailingInterval(s.beats, i)
		isFar := b.interval > apartFactor*usual || missedShare*b.interval < usual
		// A beat from the ventricles may come only just too soon, but is small. It takes a very clean wave to tell.
		// Every second beat of an alternating pulse is small too, and on time.
		isSmall := count(around(s.beats, i-2, i+3), func(other beat) bool { return smallBeat*other.height <= b.height }) == 1
		if isFar || isSmall && b.interval < (1-leastPrematurity/3)*usual && b.isSpotless(cfg) {
			n++
		}
	}
	return n
}

// gap is a time in which beats were lost.
type gap struct {
	seconds float64
	// Every recording starts and ends part of the way through an interval, so the first and the last gap can be harmless.
	first, last bool
	// Unless the finger moved, the heart may be the cause: the network doubts an early or a missing beat sooner than any
	// other. Only a movement within a pause's time explains a gap. Someone whose heart stops may well stir afterwards,
	// and the large beat that ends a gap looks like a movement itself.
	moved bool
}

func (s *series) gaps() (gaps []gap) {
	// A doubtful interval of the usual length does not count toward the rate, but it shows that the pulse went on.
	usual := median(pick(s.beats, beat.counts, beat.seconds))
	shown := slices.DeleteFunc(slices.Clone(s.record.beats), func(b beat) bool {
		return !b.isPlausible() || logRatio(b.interval, usual) > math.Log(apartFactor)
	})
	shown = append(shown, slices.DeleteFunc(slices.Clone(s.beats), func(b beat) bool { return !b.counts() })...)
	slices.SortFunc(shown, func(a, b beat) int { return cmp.Compare(a.t, b.t) })
	var from float64
	for i, b := range append(shown, beat{t: s.record.until}) {
		if to := b.t - b.interval; to-from > usual/4 {
			moved := s.record.movement.between(from-updateS, min(to-updateS, from+pauseS))
			gaps = append(gaps, gap{to - from, i == 0, i == len(shown), moved})
		}
		from = b.t
	}
	return gaps
}
