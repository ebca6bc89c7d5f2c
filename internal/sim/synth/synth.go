// Package synth makes heartbeats and fingertip traces whose truth is known, for the simulator and the tests.
package synth

import (
	"math"
	"math/rand/v2"

	"github.com/ppgbox/ppgbox/pipeline"
)

// Camera describes a lit fingertip as a camera reports it.
type Camera struct {
	FPS float64
	// TimeJitter is the largest shift of a frame's time, as a share of the frame period.
	TimeJitter float64
	// Level is the red, green and blue brightness between beats. Depth is the share of it that a beat absorbs.
	Level, Depth [3]float64
	// Noise is the standard deviation of each channel, in levels.
	Noise float64
	Seed  uint64
}

// Fingertip returns a well-lit finger at 30 frames a second.
func Fingertip(seed uint64) Camera {
	return Camera{
		FPS: 30, TimeJitter: 0.05, Noise: 0.04, Seed: seed,
		Level: [3]float64{200, 45, 20}, Depth: [3]float64{0.015, 0.03, 0.01},
	}
}

// Record films a pulse for the given time.
func (c Camera) Record(p Pulse, seconds float64) []pipeline.Sample {
	random := rand.New(rand.NewPCG(c.Seed, 2))
	samples := make([]pipeline.Sample, int(seconds*c.FPS))
	for i := range samples {
		t := float64(i) / c.FPS
		if i > 0 {
			t += c.TimeJitter * (2*random.Float64() - 1) / c.FPS
		}
		volume := p.At(t)
		var v [3]float64
		for k := range v {
			v[k] = min(max(c.Level[k]*(1-c.Depth[k]*volume)+c.Noise*random.NormFloat64(), 0), 255)
		}
		samples[i] = pipeline.Sample{T: t, R: v[0], G: v[1], B: v[2]}
	}
	return samples
}

// Trace returns a clean recording of a resting heart.
func Trace(bpm, seconds float64, seed uint64) []pipeline.Sample {
	return Fingertip(seed).Record(Resting(bpm, seed).Pulse(seconds), seconds)
}

// Shake returns a smooth random movement at pulse rates, as a factor around 1 with the given RMS.
func Shake(size float64, seed uint64) func(t float64) float64 {
	random := rand.New(rand.NewPCG(seed, 3))
	var hz, phase [40]float64
	for i := range hz {
		hz[i], phase[i] = 0.3+3*random.Float64(), 2*math.Pi*random.Float64()
	}
	return func(t float64) float64 {
		var total float64
		for i := range hz {
			total += math.Sin(2*math.Pi*hz[i]*t + phase[i])
		}
		return 1 + size*total/math.Sqrt(float64(len(hz))/2)
	}
}
