package pipeline

import "slices"

// WavePoint is one point of the filtered pulse wave, which rises with each beat.
type WavePoint struct{ T, Value float64 }

// Wave returns the filtered pulse wave of a recording, for drawing. Its points are evenly spaced, with none inside a
// gap, on the time scale of Result.Beats; a typical beat peaks near 1. For the channel Auto it first has to analyse the
// recording, so it is much quicker to pass the Result's channel.
func Wave(cfg Config, samples []Sample) ([]WavePoint, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	if cfg.Channel == Auto {
		result, err := Analyze(cfg, samples)
		if err != nil {
			return nil, err
		}
		cfg.Channel = result.Channel
	}
	var wave []WavePoint
	var g grid
	g.reserve(2*len(samples) + gridHz) // enough at 30 samples a second
	in := intake{channel: cfg.Channel}
	for _, s := range samples {
		step, ok := in.take(s)
		if !ok {
			continue
		}
		if step > breakS {
			wave, g = appendWave(wave, &g, &cfg), grid{}
		}
		g.add(in.last)
	}
	return appendWave(wave, &g, &cfg), nil
}

func appendWave(wave []WavePoint, g *grid, cfg *Config) []WavePoint {
	g.flush()
	if g.size() == 0 {
		return wave
	}
	// Rebuilt from the slope, so that an exposure step does not dwarf the beats around it.
	scratch := arena{block: make([]float64, 5*g.size())}
	s := differentiate(g.lane[cfg.Channel.lanes()[0]], nil, cfg.JoltRatio, &scratch)
	sign := -1.0
	if !cfg.Channel.fallsWithBeat() && lean(bands[0].filter(s.values, &scratch), s.blind) >= 0 {
		sign = 1
	}
	level := scratch.floats(g.size())
	for i := 1; i < len(s.values); i++ {
		level[i] = level[i-1] + sign*s.values[i]
	}
	// Gentler than the bands that find beats, to keep the wave's shape.
	level = band{smooth: [3]int{1, 3, 3}, trend: 75}.filter(level, &scratch)
	scale := typicalPeak(level, s.blind, false)
	wave = slices.Grow(wave, len(level))
	for i, v := range level {
		if g.spacing[i] <= cfg.BlindGapS {
			wave = append(wave, WavePoint{T: g.time(float64(i)), Value: ratio(v, scale)})
		}
	}
	return wave
}
