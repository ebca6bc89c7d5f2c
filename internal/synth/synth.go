// Package synth makes heartbeats and fingertip traces whose truth is known, for the simulator and the tests.
package synth

import (
	"math"
	"math/rand/v2"
	"sort"

	"github.com/ppgbox/ppgbox/pipeline"
)

// Heart describes a rhythm and the shape of its pulse. Shares are of the mean interval or of the pulse's height.
type Heart struct {
	BPM float64
	// Breathing is the share by which intervals swing either way with each breath.
	Breathing float64
	// BreathS is the length of a breath.
	BreathS float64
	// Jitter is the standard deviation of the random part of each interval: about 0.2 in fibrillation.
	Jitter float64
	// PrematureEvery makes every nth beat early, with a compensating pause. 0 makes none.
	PrematureEvery int
	// Dicrotic is the height of the second wave of each beat.
	Dicrotic float64
	Seed     uint64
}

// Resting returns a healthy heart at the given rate.
func Resting(bpm float64, seed uint64) Heart {
	return Heart{BPM: bpm, Breathing: 0.03, BreathS: 4.3, Jitter: 0.01, Dicrotic: 0.25, Seed: seed}
}

// Pulse is a run of beats and the wave that they make.
type Pulse struct {
	// Beats holds the start of each upstroke, in seconds. The first lies before 0.
	Beats   []float64
	heights []float64
	heart   Heart
}

// Pulse makes the heart's beats up to the given time.
func (h Heart) Pulse(seconds float64) Pulse {
	random := rand.New(rand.NewPCG(h.Seed, 1))
	mean := 60 / h.BPM
	p := Pulse{heart: h}
	for t, n := -2-mean*random.Float64(), 1; t < seconds; n++ {
		share := 1 + h.Breathing*h.breath(t) + h.Jitter*random.NormFloat64()
		if h.PrematureEvery > 0 && n > 1 {
			switch n % h.PrematureEvery {
			case 0:
				share *= 0.65
			case 1:
				share *= 1.35
			}
		}
		share = max(share, 0.5)
		t += mean * share
		p.Beats = append(p.Beats, t)
		// A heart that had less time to fill makes a smaller beat.
		p.heights = append(p.heights, min(0.2+0.8*share, 1.15))
	}
	return p
}

func (h Heart) breath(t float64) float64 {
	if h.BreathS == 0 {
		return 0
	}
	return math.Sin(2 * math.Pi * t / h.BreathS)
}

// At returns the blood volume at time t: about 0 between beats and 1 at a beat's peak.
func (p Pulse) At(t float64) float64 {
	// Systole shortens with the square root of the interval.
	scale := math.Sqrt(60 / p.heart.BPM)
	volume := 3 * p.heart.Breathing * p.heart.breath(t+1)
	last := sort.SearchFloat64s(p.Beats, t)
	for i := max(last-4, 0); i < last; i++ {
		age := (t - p.Beats[i]) / scale
		rise := math.Sin(math.Pi / 2 * min(age/0.16, 1))
		second := (age - 0.45) / 0.08
		volume += p.heights[i] * (1.3*rise*rise*math.Exp(-age*age/0.12-age/1.5) + p.heart.Dicrotic*math.Exp(-second*second/2))
	}
	return volume
}

// Intervals returns the true intervals, in ms, of the beats between two times.
func (p Pulse) Intervals(from, to float64) []float64 {
	var ms []float64
	for i := 1; i < len(p.Beats); i++ {
		if p.Beats[i-1] >= from && p.Beats[i] <= to {
			ms = append(ms, 1000*(p.Beats[i]-p.Beats[i-1]))
		}
	}
	return ms
}

// BPM returns the true mean rate between two times.
func (p Pulse) BPM(from, to float64) float64 {
	intervals := p.Intervals(from, to)
	var sum float64
	for _, ms := range intervals {
		sum += ms
	}
	return 60000 * float64(len(intervals)) / sum
}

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
