package pipeline

// series is a recording's convincing beats, labelled.
type series struct {
	beats  []beat
	parts  []part
	record *record
	// coveredS is the length of the recording, and countedS that of the intervals that count.
	coveredS, countedS float64
	// openPause is a pause that no interval holds, or has no length.
	openPause pause
	breath    breathing
}

func (s *series) rate() float64 {
	return 60 * float64(count(s.beats, beat.counts)) / (s.countedS + s.openPause.seconds)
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
	s := &series{beats: r.convincing(cfg), record: r, coveredS: coveredS}
	s.parts = judgeParts(s.beats, cfg)
	labelIntervals(s.beats, s.parts, cfg)
	s.countedS, s.openPause = sum(pick(s.beats, beat.counts, beat.seconds)), openPause(s.beats)
	return s
}

// runs returns each unbroken run of intervals that count.
func (s *series) runs() [][]float64 {
	runs := [][]float64{nil}
	for _, b := range s.beats {
		if last := &runs[len(runs)-1]; b.counts() {
			*last = append(*last, b.interval)
		} else {
			runs = append(runs, nil)
		}
	}
	return runs
}
