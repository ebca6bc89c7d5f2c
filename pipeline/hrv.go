package pipeline

import "math"

// successiveSteps returns the differences, in ms, between adjacent accepted intervals, and the timing error of each.
func successiveSteps(pulses []pulse, accepted []bool) (steps, errors []float64) {
	for i := 2; i < len(pulses); i++ {
		if accepted[i] && accepted[i-1] {
			steps = append(steps, rounded(pulses[i].ms()-pulses[i-1].ms(), 1))
			// The middle beat's error lengthens one interval and shortens the other, so it counts twice.
			errors = append(errors, 1000*math.Hypot(2*pulses[i-1].doubt, math.Hypot(pulses[i].doubt, pulses[i-2].doubt)))
		}
	}
	return steps, errors
}

// supportsHRV tells whether enough is accepted, and timed well enough, for the variability to be the heart's own.
func supportsHRV(pulses []pulse, accepted []bool, cfg *Config) bool {
	const fewestSteps = 10
	normal := pick(pulses, accepted, pulse.ms)
	steps, errors := successiveSteps(pulses, accepted)
	if len(steps) < fewestSteps || sum(normal) < 1000*cfg.MinHRVS || float64(len(normal)) < cfg.MinHRVShare*float64(len(pulses)) {
		return false
	}
	// Timing noise adds to RMSSD in quadrature.
	rmssd, noise := rms(steps), rms(errors)
	// The estimate misses movement shaped like an upstroke. Timing noise makes steps alternate, with a correlation
	// of -2/3, so steps that do are held to a higher estimate.
	if ratio(dot(steps[1:], steps), dot(steps, steps)) < -0.45 {
		noise *= 1.5
	}
	excess := rmssd - math.Sqrt(max(rmssd*rmssd-noise*noise, 0))
	return excess <= max(cfg.MaxHRVNoiseShare*rmssd, cfg.MaxHRVNoiseMs)
}

// discountNoise moves each beat toward the midpoint of its neighbours, by the share of its offset that its own timing
// error accounts for (a Wiener estimate). Noise only ever raises RMSSD, and this takes out most of that bias.
// A sharply timed beat stays where it is, and no beat moves by more than its standard error.
func discountNoise(pulses []pulse, accepted []bool) {
	const largestShare = 0.4 // more would overshoot, as the neighbours move too
	steps, _ := successiveSteps(pulses, accepted)
	usualOffset := rms(steps) / 2000
	shifts := make([]float64, len(pulses))
	for i := 1; i+1 < len(pulses); i++ {
		if accepted[i] && accepted[i+1] {
			doubt, offset := pulses[i].doubt, (pulses[i+1].interval-pulses[i].interval)/2
			shifts[i] = clamp(offset*min(ratio(doubt*doubt, usualOffset*usualOffset), largestShare), -doubt, doubt)
		}
	}
	for i := 1; i < len(pulses); i++ {
		pulses[i].t += shifts[i]
		pulses[i].interval += shifts[i] - shifts[i-1]
	}
}

// measureHRV sets the figures as the ESC/NASPE Task Force (1996) defines them.
func (r *Result) measureHRV(pulses []pulse, accepted []bool) {
	normal := pick(pulses, accepted, pulse.ms)
	steps, _ := successiveSteps(pulses, accepted)
	average := mean(normal)
	var squares, large float64
	for _, ms := range normal {
		squares += (ms - average) * (ms - average)
	}
	for _, step := range steps {
		if math.Abs(step) > 50 {
			large++
		}
	}
	r.MeanNNMs = figure(average, 1)
	r.SDNNMs = figure(math.Sqrt(squares/float64(len(normal)-1)), 1)
	r.RMSSDMs = figure(rms(steps), 1)
	r.PNN50Pct = figure(100*large/float64(len(steps)), 1)
}
