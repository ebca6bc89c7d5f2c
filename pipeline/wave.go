package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// WavePoint is one point of the filtered pulse wave, which rises with each beat.
type WavePoint struct{ T, Value float64 }

// Wave returns the filtered pulse wave of a recording, for drawing. Its points are evenly spaced, with none inside a
// gap, on the time scale of Result.Beats; a typical beat peaks near 1. For the channel Auto it first has to analyse the
// recording, so it is much quicker to pass the Result's channel.
func Wave(cfg Config, samples []Sample) ([]WavePoint, error) {
	cfg, err := cfg.complete()
	if err != nil {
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
	var g grid.Grid
	g.Reserve(2*len(samples) + grid.Hz) // enough at 30 samples a second
	in := intake{channel: cfg.Channel}
	for _, s := range samples {
		step, ok := in.take(s)
		if !ok {
			continue
		}
		if step > breakS {
			wave, g = appendWave(wave, &g, &cfg), grid.Grid{}
		}
		g.Add(in.last)
	}
	return appendWave(wave, &g, &cfg), nil
}

func appendWave(wave []WavePoint, g *grid.Grid, cfg *Config) []WavePoint {
	g.Flush()
	if g.Size() == 0 {
		return wave
	}
	// Rebuilt from the slope, so that an exposure step does not dwarf the beats around it.
	s := differentiate(g.Plane[cfg.Channel.planes()[0]], 0, cfg.JoltRatio)
	sign := -1.0
	if !cfg.Channel.fallsWithBeat() && uprightness(s.values) >= 0 {
		sign = 1
	}
	// Gentler than the band that times beats, to keep the wave's shape.
	level := make([]float64, g.Size())
	addScaled(level, sign, band{smooth: [3]int{1, 3, 3}, trend: 75}.filter(integral(s.values)))
	scale := typicalPeak(level, false)
	wave = slices.Grow(wave, len(level))
	for i, v := range level {
		if g.Spacing[i] <= cfg.BlindGapS {
			wave = append(wave, WavePoint{T: g.Time(float64(i)), Value: ratio(v, scale)})
		}
	}
	return wave
}

// BreathingWave returns the swing from which a recording's breathing rate was taken, for drawing. Its points are evenly
// spaced, with none inside a long gap, on the time scale of Result.Beats, and lie within -1 and 1. It has one crest for
// each breath, but does not tell breathing in from breathing out.
// It is empty when there is no breathing rate.
func BreathingWave(cfg Config, samples []Sample) ([]WavePoint, error) {
	const pointsPerS, typicalCrest = 10, 0.95
	p, err := New(cfg)
	if err != nil {
		return nil, err
	}
	for _, sample := range samples {
		p.Add(sample)
	}
	s := p.label()
	if p.measure(s).BreathsPerMin == nil {
		return nil, nil
	}
	var wave []WavePoint
	breath := int(pointsPerS * 60 / s.breath.perMinute)
	for from, to := 0, 1; from < len(s.beats); from, to = to, to+1 {
		var slope []float64
		start := s.beats[from].t
		for ; to < len(s.beats) && s.beats[to].interval < memoryS; to++ {
			for start+float64(len(slope))/pointsPerS < s.beats[to].t {
				slope = append(slope, s.breath.steps[to]/s.beats[to].interval)
			}
		}
		for i, v := range (band{smooth: [3]int{breath/4 | 1, breath/4 | 1, 1}, trend: breath | 1}).filter(integral(slope)) {
			wave = append(wave, WavePoint{T: start + float64(i)/pointsPerS, Value: v})
		}
	}
	scale := quantile(each(wave, func(p WavePoint) float64 { return math.Abs(p.Value) }), typicalCrest)
	for i, point := range wave {
		wave[i].Value = clamp(ratio(point.Value, scale), -1, 1)
	}
	return wave, nil
}
