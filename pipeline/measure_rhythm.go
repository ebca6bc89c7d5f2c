package pipeline

import (
	"cmp"
	"math"
	"slices"
)

// oddPerMinute early and missed beats make a finding. Fewer are common in healthy people.
const oddPerMinute = 6

// A jump changes the rate by a factor of leastJump. lastingS is how long a rate must stay to be a jump, or the slowest
// or the fastest.
const leastJump, lastingS = 1.5, 5

// A fast run has runBeats in a row at runBPM or more.
const runBeats, runBPM = 4, 150

// measureRhythm counts the odd beats, and gives the findings, the rhythm, and the alert of a rate that did not last.
func (r *Result) measureRhythm(s *series, cfg *Config) {
	early, missed := count(s.beats, func(b beat) bool { return b.kind == KindEarly }), 0
	for _, b := range s.beats {
		missed += b.missed
	}
	frequent := s.frequent(early+missed, cfg) || s.hasBurst()
	noPattern, longest := s.hasNoPattern(), s.longestPause()
	for _, f := range []struct {
		finding Finding
		found   bool
	}{
		{NoPattern, noPattern && s.coveredS >= cfg.MinRhythmS && s.countedS >= cfg.AmpleRateS},
		{EarlyBeats, !noPattern && frequent && 3*early >= early+missed},
		{MissedBeats, !noPattern && frequent && 3*missed >= early+missed},
		{Pause, longest.seconds > 0},
		{RateJump, !noPattern && (rateJumps(s.beats) || hasFastRun(s.beats, beat.counts))},
	} {
		if f.found {
			r.Findings = append(r.Findings, f.finding)
		}
	}
	if len(r.Findings) > 0 {
		r.Rhythm = Irregular
	} else if r.Doubt = s.rhythmDoubt(early+missed, cfg); r.Doubt == "" {
		r.Rhythm = Regular
	}
	r.RateAlert = cmp.Or(r.RateAlert, s.lastingAlert(cfg))
	r.LongestIntervalS = figure(max(slices.Max(pick(s.beats, beat.counts, beat.seconds)), longest.seconds), 2)
	if longest.seconds > 0 {
		r.PauseAtS = figure(longest.from, 2)
	}
	// No beat is early or late where there is no pattern, and a count of 0 would reassure where too little was clear.
	if !noPattern && (r.Rhythm != Unknown || early+missed > 0) {
		r.EarlyBeats, r.MissedBeats = &early, &missed
	}
}

// hasNoPattern tells whether enough of the recording has none. In a long one a single part can lack it by chance, but
// hardly two in a row.
func (s *series) hasNoPattern() bool {
	var seconds [patternless + 1]float64
	last := unproven
	for _, p := range s.parts {
		if p.pattern == patternless && last == patternless {
			return true
		}
		last = cmp.Or(p.pattern, last)
		seconds[p.pattern] += p.seconds(s.beats)
	}
	return seconds[patternless] > 0 && seconds[patternless] >= patternlessShare*(seconds[patternless]+seconds[patterned])
}

// hasBurst tells whether one minute alone makes a finding, however many calm ones surround it. A spot check must not
// lose a finding by going on a little longer. In a long recording chance has many tries, so it takes twice the beats.
func (s *series) hasBurst() bool {
	const spotCheckS = 120
	most := s.mostOddInAMinute()
	return most >= 2*oddPerMinute || most >= oddPerMinute && s.coveredS < spotCheckS
}

func (s *series) mostOddInAMinute() (most int) {
	from, odd := 0, 0
	for _, b := range s.beats {
		for odd += b.oddBeats(); s.beats[from].t <= b.t-60; from++ {
			odd -= s.beats[from].oddBeats()
		}
		most = max(most, odd)
	}
	return most
}

// oddBeats counts the interval's early and missed beats.
func (b beat) oddBeats() int {
	if b.kind == KindEarly {
		return 1
	}
	return b.missed
}

// frequent tells whether so many odd beats make a finding. A short recording is taken for a longer one, so that one or
// two do not.
func (s *series) frequent(odd int, cfg *Config) bool {
	return float64(odd) >= oddPerMinute*max(s.countedS, cfg.MinRhythmS)/60
}

// hasFastRun tells whether the trusted beats hold a fast run that is also half as fast again as the usual.
func hasFastRun(beats []beat, trusted func(beat) bool) bool {
	for i := range len(beats) - runBeats + 1 {
		run := pick(beats[i:i+runBeats], trusted, beat.seconds)
		if len(run) == runBeats && math.Round(60/mean(run)) >= runBPM {
			// Noise that splits one interval in two leaves whole ones beside it.
			if usual := prevailingInterval(beats, i); usual >= leastJump*mean(run) && usual > apartFactor*slices.Max(run) {
				return true
			}
		}
	}
	return false
}

// rateJumps tells whether the rate changes by half within a few beats, and stays.
func rateJumps(beats []beat) bool {
	// Between the two sides lie at most so many intervals. The sides must also lie apart, leaving out a fifth of each,
	// so that a run of long or short intervals among usual ones is no jump.
	const mostBetween = 2
	for i := range beats {
		before := lastingIntervals(beats, i, -1)
		for j := i + 1; before != nil && j <= i+1+mostBetween && j < len(beats); j++ {
			slow, fast := before, lastingIntervals(beats, j, 1)
			if mean(slow) < mean(fast) {
				slow, fast = fast, slow
			}
			if fast != nil && mean(slow) >= leastJump*mean(fast) && quantile(slow, 0.2) > apartFactor*quantile(fast, 0.8) {
				return true
			}
			if beats[j].interval > pauseS {
				break
			}
		}
	}
	return false
}

// lastingIntervals returns the intervals of 5 s, forward or back from i, if they were seen clearly and hold no gap.
func lastingIntervals(beats []beat, i, direction int) (intervals []float64) {
	var seconds, seenS float64
	for ; i >= 0 && i < len(beats); i += direction {
		b := beats[i]
		if b.kind == KindPause || b.kind == KindMissed || !b.counts() && intervals == nil {
			return nil
		}
		if seconds += b.interval; b.counts() {
			intervals, seenS = append(intervals, b.interval), seenS+b.interval
		}
		if seconds >= lastingS && len(intervals) >= fewestIntervals {
			break
		}
	}
	if seconds < lastingS || seenS < mostlyClear*seconds {
		return nil
	}
	return intervals
}
