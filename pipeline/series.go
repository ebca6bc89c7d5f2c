package pipeline

// series is a recording's convincing beats, labelled.
type series struct {
	beats  []beat
	parts  []part
	record *record
	// coveredS is the length of the recording, and countedS that of the intervals that count.
	coveredS, countedS float64
	// openPauseS is the length of a pause whose end was not seen, or 0.
	openPauseS float64
	breath     breathing
}

func (s *series) rate() float64 {
	return 60 * float64(count(s.beats, beat.counts)) / (s.countedS + s.openPauseS)
}

func (s *series) snrDB() float64 {
	return decibels(median(pick(s.beats, beat.counts, func(b beat) float64 { return b.snr })))
}

// cleanS is the length of the intervals that count and were seen cleanly.
func (s *series) cleanS() float64 {
	return sum(pick(s.beats, func(b beat) bool { return b.counts() && b.view == clean }, beat.seconds))
}

// looksUneven tells whether enough beats were found to show that no one rate describes them.
func (s *series) looksUneven() bool {
	return len(s.beats) >= fewestSteps && isUneven(s.beats)
}

// labelled returns the convincing beats with their labels.
func (r *record) labelled(coveredS float64, cfg *Config) *series {
	s := &series{
		beats: r.convincing(cfg.MinEvidence), record: r,
		coveredS: coveredS,
	}
	s.parts = judgeParts(s.beats, cfg)
	labelIntervals(s.beats, s.parts, cfg)
	s.countedS = sum(pick(s.beats, beat.counts, beat.seconds))
	for i, b := range s.beats {
		// A wait whose end was seen is in the next interval already.
		if open := i+1 == len(s.beats) || !s.beats[i+1].counts(); open && b.waitS >= pauseS && b.counts() && b.waitS > missedShare*b.interval {
			s.openPauseS = max(s.openPauseS, b.waitS)
		}
	}
	return s
}
