package pipeline

import "math"

// ms returns the interval as it is reported, so that figures worked out from the reported intervals agree with ours.
func (b beat) ms() float64 { return rounded(1000*b.interval, 1) }

func (b beat) isAccepted() bool { return b.accepted }

// markAccepted marks the normal intervals whose two beats are whole, of the usual shape, and timed about as
// well as their neighbours. Where there is no pattern, it marks those that are sharply timed.
func markAccepted(s *series, cfg *Config) {
	const harmlessErrorS, errorFactor = 0.004, 2
	wasSharp := false
	for _, p := range s.parts {
		beats := s.beats[p.from:p.to]
		mostError := max(harmlessErrorS, errorFactor*median(pick(beats, beat.counts, func(b beat) float64 { return b.timingError })))
		for i, b := range beats {
			sharp, trusted := !b.sparse && b.timingError < cfg.MaxDoubtS, b.kind == KindUneven
			if p.pattern != patternless {
				sharp = sharp && b.match >= cfg.MinMatch && b.timingError < mostError
				trusted = b.kind == KindNormal
			}
			beats[i].accepted, wasSharp = trusted && sharp && wasSharp, sharp
		}
	}
}

// successiveSteps returns the differences, in ms, between adjacent accepted intervals, and the timing error of each.
func successiveSteps(beats []beat) (steps, errors []float64) {
	for i := 2; i < len(beats); i++ {
		if beats[i].accepted && beats[i-1].accepted {
			steps = append(steps, rounded(beats[i].ms()-beats[i-1].ms(), 1))
			// The middle beat's error lengthens one interval and shortens the other, so it counts twice.
			errors = append(errors, 1000*math.Hypot(2*beats[i-1].timingError, math.Hypot(beats[i].timingError, beats[i-2].timingError)))
		}
	}
	return steps, errors
}

// supportsHRV tells whether enough is accepted, and timed well enough, for the variability to be the heart's own.
func supportsHRV(beats []beat, cfg *Config) bool {
	normal := pick(beats, beat.isAccepted, beat.ms)
	steps, errors := successiveSteps(beats)
	if len(steps) < fewestSteps || sum(normal) < 1000*cfg.MinHRVS || float64(len(normal)) < cfg.MinHRVShare*float64(len(beats)) {
		return false
	}
	// Timing noise adds to RMSSD in quadrature.
	rmssd, noise := rms(steps), rms(errors)
	// The estimate misses movement shaped like an upstroke. Timing noise makes steps alternate, with a correlation
	// of -2/3, so steps that do are held to a higher estimate.
	const alternating, margin = -0.45, 1.5
	if ratio(dot(steps[1:], steps), dot(steps, steps)) < alternating {
		noise *= margin
	}
	excess := rmssd - math.Sqrt(max(rmssd*rmssd-noise*noise, 0))
	return excess <= max(cfg.MaxHRVNoiseShare*rmssd, cfg.MaxHRVNoiseMs)
}

// discountNoise moves each beat toward the midpoint of its neighbours, by the share of its offset that its own timing
// error accounts for (a Wiener estimate). Noise only ever raises RMSSD, and this takes out most of that bias.
// A sharply timed beat stays where it is, and no beat moves by more than its standard error.
func discountNoise(beats []beat) {
	const largestShare = 0.4 // more would overshoot, as the neighbours move too
	steps, _ := successiveSteps(beats)
	usualOffset := rms(steps) / 2000
	shifts := make([]float64, len(beats))
	for i := 1; i+1 < len(beats); i++ {
		if beats[i].accepted && beats[i+1].accepted {
			spread, offset := beats[i].timingError, (beats[i+1].interval-beats[i].interval)/2
			shifts[i] = clamp(offset*min(ratio(spread*spread, usualOffset*usualOffset), largestShare), -spread, spread)
		}
	}
	for i := 1; i < len(beats); i++ {
		beats[i].t += shifts[i]
		beats[i].interval += shifts[i] - shifts[i-1]
	}
}

// measureHRV sets the figures as the ESC/NASPE Task Force (1996) defines them, and the widths of the Poincaré plot.
func (r *Result) measureHRV(s *series) {
	normal := pick(s.beats, beat.isAccepted, beat.ms)
	steps, _ := successiveSteps(s.beats)
	var sums []float64
	for i := 2; i < len(s.beats); i++ {
		if s.beats[i].accepted && s.beats[i-1].accepted {
			sums = append(sums, s.beats[i].ms()+s.beats[i-1].ms())
		}
	}
	r.MeanNNMs, r.SDNNMs, r.RMSSDMs = figure(mean(normal), 1), figure(deviation(normal), 1), figure(rms(steps), 1)
	r.PNN50Pct = figure(100*float64(count(steps, func(step float64) bool { return math.Abs(step) > largeStepMs }))/float64(len(steps)), 1)
	r.SD1Ms, r.SD2Ms = figure(deviation(steps)/math.Sqrt2, 1), figure(deviation(sums)/math.Sqrt2, 1)
	r.measurePower(s)
}

// measurePower sets LF and HF by Welch's method, from the stretches of two minutes that are mostly accepted.
func (r *Result) measurePower(s *series) {
	// The bands' edges fall on bins.
	const leastShare, stepHz = 0.8, 0.005
	// The length may fall short by the time in which a finger settles.
	if s.coveredS < lowBandS-2 || s.countedS < leastShare*lowBandS {
		return
	}
	parts := segments(s.beats, lowBandS, lowBandS/2, beat.isAccepted, leastShare)
	if len(parts) == 0 {
		return
	}
	intervals, density := bridged(s.beats, beat.isAccepted, beat.ms), make([]float64, highHz/stepHz+1)
	for _, part := range parts {
		addScaled(density, 1/float64(len(parts)), part.density(s.beats, intervals, stepHz, len(density)))
	}
	// Beats cannot show what changes faster than half their rate. Above that, the spectrum is a mirror image.
	clear(around(density, int(500 / *r.MeanNNMs / stepHz)+1, len(density)))
	band := func(from, to int) *float64 {
		return figure(stepHz*(sum(density[from:to+1])-(density[from]+density[to])/2), 1)
	}
	r.LFMs2, r.HFMs2 = band(lowHz/stepHz, middleHz/stepHz), band(middleHz/stepHz, highHz/stepHz)
}
