package pipeline

import (
	"cmp"
	"math"
	"slices"
)

// setRate gives the rate and its alert, or only the alert for a rate beyond the range.
func (r *Result) setRate(bpm float64, cfg *Config) {
	r.RateAlert, r.Reason = alertAt(bpm, cfg), OutOfRange
	if cfg.inRange(bpm) {
		r.BPM, r.Reason = figure(bpm, 2), ""
	}
}

func alertAt(bpm float64, cfg *Config) RateAlert {
	switch whole := math.Round(bpm); {
	case whole <= cfg.SlowBPM || whole < cfg.MinBPM:
		return Slow
	case whole >= cfg.FastBPM || whole > cfg.MaxBPM:
		return Fast
	}
	return ""
}

// lastingAlert returns the alert of any stretch of clear time as long as a nurse counts, whatever the mean.
// A pause is a finding of its own, and is left out.
func (s *series) lastingAlert(cfg *Config) RateAlert {
	intervals := pick(s.beats, func(b beat) bool { return b.counts() && b.kind != KindPause }, beat.seconds)
	rates := lastingRates(intervals, cfg.AmpleRateS)
	if len(rates) == 0 {
		return ""
	}
	return cmp.Or(alertAt(slices.Min(rates), cfg), alertAt(slices.Max(rates), cfg))
}

// lastingRates returns the rate of the shortest run of intervals, from each one on, that lasts for a time.
func lastingRates(intervals []float64, leastS float64) (rates []float64) {
	for from := range intervals {
		var seconds float64
		for n, interval := range intervals[from:] {
			if seconds += interval; seconds >= leastS && n+1 >= fewestIntervals {
				rates = append(rates, 60*float64(n+1)/seconds)
				break
			}
		}
	}
	return rates
}

// measureRange finds the slowest and the fastest rate that lasted.
func (r *Result) measureRange(s *series) {
	var rates []float64
	for _, run := range s.runs() {
		rates = append(rates, lastingRates(run, lastingS)...)
	}
	if len(rates) > 0 {
		r.MinBPM, r.MaxBPM = figure(min(slices.Min(rates), *r.BPM), 1), figure(max(slices.Max(rates), *r.BPM), 1)
	}
}

// seemsSlow tells whether beats that are too doubtful for a rate still come steadily at a slow one, for much of the
// time. The spectrum cannot help here, because such a pulse lies among the breaths.
func (s *series) seemsSlow(cfg *Config) bool {
	// Bumps and drift fill up to about 0.3 of the time with such intervals by chance.
	const leastShare = 0.4
	intervals := pick(s.record.beats, beat.isPlausible, beat.seconds)
	usual := median(intervals)
	steady := slices.DeleteFunc(intervals, func(interval float64) bool { return logRatio(interval, usual) > math.Log(apartFactor) })
	return len(steady) >= fewestSteps && sum(steady) >= leastShare*s.coveredS && alertAt(60/usual, cfg) == Slow
}
