package pipeline

import "math"

// measureVariability sets the HRV figures, as defined by the ESC/NASPE Task Force (1996), if enough is clean.
// Successive differences are taken only between adjacent accepted intervals.
func (r *Result) measureVariability(pulses []pulse, accepted []bool, cfg *Config) {
	const fewestSteps = 10
	normal := pick(pulses, accepted, pulse.ms)
	var steps, noises []float64
	var large float64
	for i := 2; i < len(pulses); i++ {
		if !accepted[i] || !accepted[i-1] {
			continue
		}
		step := rounded(pulses[i].ms()-pulses[i-1].ms(), 1)
		steps = append(steps, step)
		if math.Abs(step) > 50 {
			large++
		}
		// The middle beat's error lengthens one interval and shortens the other, so it counts twice.
		noises = append(noises, 1000*math.Hypot(2*pulses[i-1].doubt, math.Hypot(pulses[i].doubt, pulses[i-2].doubt)))
	}
	if len(steps) < fewestSteps || sum(normal) < 1000*cfg.MinHRVS || float64(len(normal)) < cfg.MinHRVShare*float64(len(pulses)) {
		return
	}
	// Timing noise adds to RMSSD in quadrature.
	rmssd, noise := rms(steps), rms(noises)
	if excess := rmssd - math.Sqrt(max(rmssd*rmssd-noise*noise, 0)); excess > max(cfg.MaxHRVNoiseShare*rmssd, cfg.MaxHRVNoiseMs) {
		return
	}
	average := mean(normal)
	var squares float64
	for _, ms := range normal {
		squares += (ms - average) * (ms - average)
	}
	r.MeanNNMs = figure(average, 1)
	r.SDNNMs = figure(math.Sqrt(squares/float64(len(normal)-1)), 1)
	r.RMSSDMs = figure(rmssd, 1)
	r.PNN50Pct = figure(100*large/float64(len(steps)), 1)
}
