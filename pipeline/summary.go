package pipeline

import (
	"math"
	"slices"
)

// Shares of a recording from which the rate was taken.
const halfClean, mostlyClean = 0.5, 0.75

// summarise turns the record into the result.
func (p *Pipeline) summarise() Result {
	cfg := &p.cfg
	r := Result{
		Quality: Poor, Rhythm: Unknown, Channel: cfg.Channel, DurationS: rounded(p.last.t, 3),
		Beats: []float64{}, Intervals: []Interval{}, Trend: p.trend,
	}
	if p.scene.steps > 0 {
		r.FPS = figure(float64(p.scene.steps)/p.scene.coveredS, 2)
	}
	pulses := p.record.trusted(cfg.MinEvidence)
	counted := countable(pulses)
	intervals := pick(pulses, counted, func(p pulse) float64 { return p.interval })
	cleanS := sum(intervals)
	if len(intervals) < fewestIntervals || cleanS < cfg.MinRateS || cleanS < min(cfg.MinCleanShare*p.scene.coveredS, cfg.AmpleRateS) {
		r.Reason = p.scene.trouble(cfg)
		return r
	}
	snrDB := 10 * math.Log10(median(pick(pulses, counted, func(p pulse) float64 { return p.snr })))
	cleanShare, isUneven := cleanS/p.scene.coveredS, uneven(pulses)
	if isUneven {
		if r.Reason = doubtUneven(pulses, snrDB, cleanS, cleanShare, cfg); r.Reason != "" {
			return r
		}
	}
	r.BPM = figure(60/mean(intervals), 2)
	r.SNRdB = figure(snrDB, 1)
	r.Quality = grade(snrDB, cleanShare, isUneven, cfg)
	if cfg.Channel == Auto {
		r.Channel = colourChannels[commonestLane(pulses)]
	}
	if cfg.Channel.fallsWithBeat() {
		if share := median(pick(pulses, counted, func(p pulse) float64 { return p.perfusion })); share > 0 && share < 1 {
			r.PerfusionPct = figure(100*share, 2)
		}
	}

	// Rhythm comes first, because the gates that clean intervals for HRV would hide an irregular one.
	if p.scene.coveredS >= cfg.MinRhythmS {
		r.Rhythm = judgeRhythm(pulses, counted, cfg)
	}
	accepted := wellTimed(pulses, counted, r.Rhythm, cfg)
	if r.Rhythm != Irregular {
		rejectEctopic(pulses, accepted, cfg)
	}
	if r.Rhythm == Regular && supportsHRV(pulses, accepted, cfg) {
		discountNoise(pulses, accepted)
		r.measureHRV(pulses, accepted)
	}
	r.listBeats(pulses, accepted)
	return r
}

// pick returns a value of each chosen pulse.
func pick(pulses []pulse, chosen []bool, value func(pulse) float64) []float64 {
	values := make([]float64, 0, len(pulses))
	for i, p := range pulses {
		if chosen[i] {
			values = append(values, value(p))
		}
	}
	return values
}

// doubtUneven returns a reason to refuse uneven beats, which need more than steady ones: a missed one leaves no
// telltale gap, and the stretches that survive a disturbance are not a fair sample of the rest.
func doubtUneven(pulses []pulse, snrDB, cleanS, cleanShare float64, cfg *Config) Reason {
	switch {
	case snrDB < cfg.UnevenSNRdB,
		snrDB < cfg.UnevenSNRdB+3 && cleanShare < mostlyClean,
		cleanS < cfg.UnevenRateS && cleanShare < halfClean:
		return Motion
	case cleanS < cfg.UnevenRateS && slices.ContainsFunc(pulses, func(p pulse) bool { return p.faint }):
		return TooShort
	}
	return ""
}

// grade rates a result by what makes its rate err: noise, parts left out, and beats too uneven to reach the finger.
func grade(snrDB, cleanShare float64, uneven bool, cfg *Config) Quality {
	switch {
	case snrDB < cfg.FairSNRdB || cleanShare < halfClean:
		return Poor
	case snrDB < cfg.GoodSNRdB || cleanShare < mostlyClean || uneven:
		return Fair
	}
	return Good
}

func commonestLane(pulses []pulse) int {
	var counts [colours]int
	for _, p := range pulses {
		counts[p.lane]++
	}
	return slices.Index(counts[:], slices.Max(counts[:]))
}

func (r *Result) listBeats(pulses []pulse, accepted []bool) {
	rejected := 0
	for i, p := range pulses {
		r.Beats = append(r.Beats, rounded(p.t, 4))
		if i == 0 {
			continue
		}
		r.Intervals = append(r.Intervals, Interval{T: r.Beats[i], Ms: p.ms(), Accepted: accepted[i]})
		if !accepted[i] {
			rejected++
		}
	}
	r.RejectedRatio = figure(float64(rejected)/float64(len(r.Intervals)), 3)
}
