package pipeline

import "slices"

const (
	// fewestIntervals is the least that any rate is taken from.
	fewestIntervals = 3
	// fewestSteps between intervals show how much they vary.
	fewestSteps = 10
	// Shares of a recording from which the rate was taken.
	halfClear, mostlyClear = 0.5, 0.75
)

// measure turns the labelled beats into the result.
func (p *Pipeline) measure(s *series) Result {
	cfg := &p.cfg
	r := Result{
		Quality: Poor, Rhythm: Unknown, Findings: []Finding{}, Channel: p.channel(), DurationS: rounded(p.last.T, 3),
		Beats: []float64{}, Intervals: []Interval{}, Trend: p.trend,
	}
	if p.conditions.steps > 0 {
		r.FPS = figure(float64(p.conditions.steps)/p.conditions.coveredS, 2)
	}
	r.Reason = s.refusal(p.conditions.trouble(cfg), cfg)
	switch {
	case r.Reason == "":
		if r.setRate(s.rate(), cfg); r.BPM != nil {
			r.measureBeats(s, cfg)
		}
	case r.findWithoutRate(s, cfg):
	case s.seemsSlow(cfg):
		// The spectrum's line would be a harmonic.
		r.RateAlert = Slow
	case p.spectrum.bpm > 0 && p.spectrum.coveredS > halfClear*s.coveredS && !s.looksUneven():
		r.setRate(p.spectrum.bpm, cfg)
		r.Doubt = DoubtFaint
	}
	r.Advice = r.Advise()
	return r
}

// findWithoutRate gives a refused recording its findings, and tells whether it has any. Beats that are too uneven for a
// fair rate, or that stop, are just those that staff should hear of.
func (r *Result) findWithoutRate(s *series, cfg *Config) bool {
	if s.countedS <= max(cfg.MinRateS, 0) || s.countedS < cfg.AmpleRateS && s.longestPause().seconds == 0 {
		return false
	}
	judged := *r
	if judged.measureRhythm(s, cfg); judged.NeedsStaff() {
		*r = judged
		r.Doubt = ""
	}
	return r.NeedsStaff()
}

// measureBeats adds all that goes with a rate that came from single beats.
func (r *Result) measureBeats(s *series, cfg *Config) {
	r.SNRdB, r.Quality = figure(s.snrDB(), 1), s.grade(cfg)
	if r.Channel == Auto {
		r.Channel = colourChannels[commonestPlane(s.beats)]
	}
	if share := median(pick(s.beats, beat.counts, func(b beat) float64 { return b.perfusion })); r.Channel.fallsWithBeat() && share > 0 && share < 1 {
		r.PerfusionPct = figure(100*share, 2)
	}
	r.measureRange(s)
	markAccepted(s, cfg)
	if r.measureRhythm(s, cfg); r.Rhythm == Regular {
		r.Doubt = r.remainingDoubt(s, cfg)
	}
	// Uneven beats would pass for breaths.
	if r.Rhythm == Regular || r.Rhythm == Unknown && !isUneven(s.beats) && !s.frequent(s.lurches(cfg), cfg) {
		s.breath = s.breathing(*r.BPM)
	}
	if s.breath.perMinute > 0 {
		r.BreathsPerMin = figure(s.breath.perMinute, 1)
	}
	if r.Rhythm == Regular && supportsHRV(s.beats, cfg) {
		discountNoise(s.beats)
		r.measureHRV(s)
	}
	r.listBeats(s.beats)
}

// refusal returns the reason why the beats give no rate, if there is one.
func (s *series) refusal(trouble Reason, cfg *Config) Reason {
	if count(s.beats, beat.counts) < fewestIntervals || s.countedS < max(cfg.MinRateS, min(cfg.MinCleanShare*s.coveredS, cfg.AmpleRateS)) {
		return trouble
	}
	// In a few seconds, one false beat makes a wrong rate. It would be in doubt, or pass for an early one.
	const plainShare = 0.9
	plainS := sum(pick(s.beats, func(b beat) bool { return b.counts() && b.view == clean && b.kind != KindEarly }, beat.seconds))
	if s.countedS < cfg.AmpleRateS && plainS < plainShare*s.countedS {
		if s.coveredS < cfg.AmpleRateS {
			return TooShort
		}
		return trouble
	}
	// The stretches of an uneven rhythm that survive a disturbance are not a fair sample of the rest.
	const fairShare = 0.65
	if isUneven(s.beats) && s.countedS < fairShare*s.coveredS {
		return trouble
	}
	return ""
}

// grade rates a result by what makes its rate err: noise, parts left out, and beats too uneven to reach the finger.
func (s *series) grade(cfg *Config) Quality {
	share, snrDB := s.countedS/s.coveredS, s.snrDB()
	switch {
	case snrDB < cfg.FairSNRdB && s.cleanS() < mostlyClear*s.coveredS, share < halfClear:
		return Poor
	case snrDB < cfg.GoodSNRdB, share < mostlyClear, isUneven(s.beats):
		return Fair
	}
	return Good
}

func commonestPlane(beats []beat) int {
	var counts [colours]int
	for _, b := range beats {
		counts[b.plane%colours]++
	}
	return slices.Index(counts[:], slices.Max(counts[:]))
}

func (r *Result) listBeats(beats []beat) {
	for i, b := range beats {
		if r.Beats = append(r.Beats, rounded(b.t, 4)); i > 0 {
			r.Intervals = append(r.Intervals, Interval{T: r.Beats[i], Ms: b.ms(), Accepted: b.accepted, Kind: b.kind})
		}
	}
	r.RejectedRatio = figure(1-float64(count(beats, beat.isAccepted))/float64(len(r.Intervals)), 3)
}
