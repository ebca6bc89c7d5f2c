package pipeline

import "math"

// provesRegular tells whether normal intervals, seen cleanly or timed well, fill enough of the recording, and nothing
// speaks against them.
func (s *series) provesRegular(cfg *Config) bool {
	// Even a young adult's breathing seldom makes the typical step larger, or takes several intervals so far off.
	const largestStep, farOff, mostFarOff = 0.2, 1.65, 4
	for _, p := range s.parts {
		beats := s.beats[p.from:p.to]
		usual := median(pick(beats, beat.counts, beat.seconds))
		if count(beats, func(b beat) bool { return b.kind == KindNormal && logRatio(b.interval, usual) > math.Log(farOff) }) > mostFarOff {
			return false
		}
	}
	if s.losesBeats() || s.frequent(s.lurches(), cfg) {
		return false
	}
	// A slow pulse may be every second beat of a faster one, where noise would cover the small ones between.
	const slowBPM = 55
	if s.rate() < slowBPM && median(pick(s.beats, beat.counts, func(b beat) float64 { return b.noise })) > coveringNoise {
		return false
	}
	proven := sum(pick(s.beats, func(b beat) bool { return b.kind == KindNormal && (b.view == clean || b.accepted) }, beat.seconds))
	return plainStep(s.beats) < largestStep && proven >= max(cfg.AmpleRateS, halfClear*(s.beats[len(s.beats)-1].t-s.beats[0].t))
}

// lurches counts the clean intervals that are abruptly longer than the one before, with no early beat to explain it.
// A heart block that drops a beat by degrees (Wenckebach) leaves such gaps, too short to be sure of a missed beat.
func (s *series) lurches() (n int) {
	// A heart that dips with each breath comes back as abruptly, but only to its usual interval.
	const overshoot = 1.25
	for i := 1; i < len(s.beats); i++ {
		before, b := s.beats[i-1], s.beats[i]
		if before.counts() && before.kind != KindEarly && before.view == clean && b.counts() && b.view == clean && b.interval > longestShare*before.interval &&
			b.interval > overshoot*prevailingInterval(s.beats, i) {
			n++
		}
	}
	return n
}

// losesBeats tells whether beats were lost for as long as a pause with a still finger, so that the heart may be the cause.
// Only a movement before that time is up explains it: someone whose heart stops may well stir afterwards.
func (s *series) losesBeats() bool {
	// Even the beats of a very fast run are larger.
	const fadedBeat = 0.3
	// A movement is noticed to within about this time.
	const besideS = 1
	unexplained := func(from, lostS float64) bool {
		return lostS >= pauseS && !s.movement.between(from-besideS, from+pauseS)
	}
	if last := s.beats[len(s.beats)-1]; s.opensWithWait || unexplained(last.t, s.endS-last.t) {
		return true
	}
	for from := 1; from < len(s.beats); from++ {
		// A run that is too fast to follow can pass for movement, but its first beats give it away.
		before := s.beats[from-1]
		racing := before.view == clean && before.height > fullBeat && before.interval < splitShare*prevailingInterval(s.beats, from-1)
		start, lostS, faded := math.Inf(1), 0.0, false
		for ; from < len(s.beats) && s.beats[from].kind != KindNormal; from++ {
			b := s.beats[from]
			if b.counts() {
				continue
			}
			if b.interval >= pauseS && b.view == clean && b.height > fullBeat {
				return true
			}
			// A pause ends with a full beat. A pulse that pressure had stopped comes back by degrees.
			faded = faded || b.interval >= pauseS && (b.height < fadedBeat || b.height < fullBeat && b.view != hidden)
			start, lostS = min(start, b.t-b.interval), lostS+b.interval
		}
		if !faded && (unexplained(start, lostS) || racing && lostS >= pauseS) {
			return true
		}
	}
	return false
}
