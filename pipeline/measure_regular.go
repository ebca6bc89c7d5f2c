package pipeline

import (
	"cmp"
	"math"
	"slices"
)

// provesRegular tells whether normal intervals, seen cleanly, fill enough of the time with beats, and nothing speaks against them.
// Odd counts the early and missed beats.
func (s *series) provesRegular(odd int, cfg *Config) bool {
	// Even a young adult's breathing seldom makes the typical step larger.
	const largestStep = 0.2
	// A slow pulse may be every second beat of a faster one, where noise would cover the small ones between.
	const slowBPM = 55
	gaps, long := s.gaps()
	odd += s.lurches() + gaps
	switch snrDB := s.snrDB(); {
	case snrDB >= cfg.GoodSNRdB:
	case s.rate() < slowBPM, snrDB < cfg.FairSNRdB && count(s.beats[1:], beat.counts) < len(s.beats)-1:
		// In strong noise, the network can fill most of a pause with beats. Any unclear interval may be the rest of one.
		return false
	default:
		// Noise hides about as many odd beats as it lets through.
		odd *= 2
	}
	if long || s.frequent(odd, cfg) {
		return false
	}
	proven := sum(pick(s.beats, func(b beat) bool { return b.kind == KindNormal && b.view == clean }, beat.seconds))
	return plainStep(s.beats) < largestStep && proven >= max(cfg.AmpleRateS, halfClear*(s.beats[len(s.beats)-1].t-s.beats[0].t))
}

// lurches counts the intervals that no early or missed beat explains, and that are far from the usual one or abruptly
// longer than the one before. A heart block that drops a beat by degrees (Wenckebach) leaves such gaps.
func (s *series) lurches() (n int) {
	for i := 1; i < len(s.beats); i++ {
		before, b := s.beats[i-1], s.beats[i]
		if b.kind != KindNormal && b.kind != KindUneven {
			continue
		}
		// A heart that dips with each breath comes back as abruptly, but only to its usual interval.
		usual := prevailingInterval(s.beats, i)
		if logRatio(b.interval, usual) > math.Log(missedShare) || before.counts() && b.interval > longestShare*before.interval && b.interval > apartFactor*usual {
			n++
		}
	}
	return n
}

// gaps looks at the times when beats were lost with a still finger, so that the heart may be the cause: the network
// doubts an early or a missing beat sooner than any other. It counts them, and tells whether one is as long as a pause.
// Only a movement before that time is up explains it: someone whose heart stops may well stir afterwards, and the
// large beat that ends a gap looks like a movement itself.
func (s *series) gaps() (n int, long bool) {
	// A doubtful interval of the usual length does not count toward the rate, but it shows that the pulse went on.
	const leastConfidence = 0.2
	usual := median(pick(s.beats, beat.counts, beat.seconds))
	shown := slices.DeleteFunc(slices.Clone(s.record.beats), func(b beat) bool {
		return b.confidence < leastConfidence || logRatio(b.interval, usual) > math.Log(apartFactor)
	})
	shown = append(shown, slices.DeleteFunc(slices.Clone(s.beats), func(b beat) bool { return !b.counts() })...)
	slices.SortFunc(shown, func(a, b beat) int { return cmp.Compare(a.t, b.t) })
	var from float64
	for i, b := range append(shown, beat{t: s.record.until}) {
		if to := b.t - b.interval; to-from > usual/4 && !s.record.movement.between(from-updateS, min(to-updateS, from+pauseS)) {
			// Every recording starts and ends part of the way through an interval.
			if long = long || to-from >= pauseS; i > 0 && i < len(shown) {
				n++
			}
		}
		from = b.t
	}
	return n, long
}
