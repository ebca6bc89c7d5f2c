package pipeline_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

func TestNoNumberWithoutAPulse(t *testing.T) {
	red, grey := [3]float64{200, 40, 20}, [3]float64{124, 120, 112}
	sine := func(hz float64) func(float64) float64 {
		return func(t float64) float64 { return 1 + 0.01*math.Sin(2*math.Pi*hz*t) }
	}
	blink := func(t float64) float64 { return 1 + math.Copysign(0.02, math.Sin(2*math.Pi*1.3*t)) }
	for seed := range uint64(3) {
		_, pulse := film(synth.Resting(70, seed), 30)
		tapped := edit(pulse, 0, 30, func(s *pipeline.Sample) { s.R += 2 * math.Sin(2*math.Pi*1.9*s.T) })
		for _, c := range []struct {
			name    string
			channel pipeline.Channel
			trace   samples
			reason  pipeline.Reason
		}{
			{"dark", pipeline.Auto, still([3]float64{2, 2, 2}, 30, seed, steady), pipeline.NoFinger},
			{"room", pipeline.Auto, still(grey, 30, seed, steady), pipeline.NoFinger},
			{"lamp flicker", pipeline.Auto, still(grey, 30, seed, sine(0.9+float64(seed))), pipeline.NoFinger},
			{"blinking lamp", pipeline.Auto, still(grey, 30, seed, blink), pipeline.NoFinger},
			{"red object", pipeline.Auto, still(red, 30, seed, steady), pipeline.NoPulse},
			{"slow sway", pipeline.Auto, still(red, 30, seed, sine(0.25)), pipeline.NoPulse},
			{"rocking", pipeline.Auto, still(red, 30, seed, sine(1.4)), pipeline.Motion},
			{"shaken", pipeline.Auto, still(red, 30, seed, synth.Shake(0.01, seed)), pipeline.Motion},
			{"tapping over a pulse", pipeline.Red, tapped, pipeline.Motion},
			{"saturated", pipeline.Auto, still([3]float64{300, 300, 300}, 30, seed, steady), pipeline.Saturated},
			{"flat column", pipeline.Single, oneColumn(pulse, 0, 512), pipeline.NoPulse},
			{"noisy column", pipeline.Single, oneColumn(still(red, 30, seed, steady), 1, 0), pipeline.NoPulse},
			{"slow camera", pipeline.Auto, without(pulse, func(s pipeline.Sample) bool { return int(s.T*30+0.5)%5 != 0 }), pipeline.FrameRate},
			{"a sample a minute", pipeline.Auto, edit(pulse, 0, 30, func(s *pipeline.Sample) { s.T *= 1800 }), pipeline.FrameRate},
			{"two seconds", pipeline.Auto, pulse[:60], pipeline.TooShort},
			{"one sample", pipeline.Auto, pulse[:1], pipeline.TooShort},
			{"nothing", pipeline.Auto, nil, pipeline.TooShort},
		} {
			t.Run(fmt.Sprint(c.name, "/", seed), func(t *testing.T) { wantRefusal(t, analyze(t, c.channel, c.trace), c.reason) })
		}
	}
}

func TestAFewGoodBeatsAreTooShort(t *testing.T) {
	_, trace := film(synth.Resting(90, 1), 4.5)
	for name, trace := range map[string]samples{"plain": trace, "red clipped": edit(trace, 0, 5, func(s *pipeline.Sample) { s.R = 255 })} {
		if r := analyze(t, pipeline.Auto, trace); r.BPM != nil || r.Reason != pipeline.TooShort {
			t.Errorf("%s: reason %q", name, r.Reason)
		}
	}
}

func TestAWaveThatCouldBeALampOrAnArmIsNeverTrusted(t *testing.T) {
	pulse := synth.Resting(135, 1).Pulse(40)
	for name, wave := range map[string]func(t float64) float64{
		"lamp": func(t float64) float64 { return math.Sin(2 * math.Pi * 1.4 * t) },
		"arm":  func(t float64) float64 { return math.Sin(2*math.Pi*t) + 0.25*math.Sin(4*math.Pi*t) + 0.15*pulse.At(t) },
	} {
		random := rand.New(rand.NewPCG(1, 1))
		var trace samples
		for i := range 2000 {
			trace = append(trace, pipeline.Mono(float64(i)/50, wave(float64(i)/50)+0.02*random.NormFloat64()))
		}
		if r := analyze(t, pipeline.Single, trace); r.Quality != pipeline.Poor || r.Rhythm != pipeline.Unknown || r.RMSSDMs != nil {
			t.Errorf("%s: %s, %s", name, r.Quality, r.Rhythm)
		}
	}
}

func TestBadConfigNamesTheSetting(t *testing.T) {
	for want, spoil := range map[string]func(*pipeline.Config){
		`channel "pink"`:      func(c *pipeline.Config) { c.Channel = "pink" },
		"MinBPM is 0":         func(c *pipeline.Config) { *c = pipeline.Config{MaxBPM: 200} },
		"SlowBPM is 140":      func(c *pipeline.Config) { c.SlowBPM = 140 },
		"MinEvidence is NaN":  func(c *pipeline.Config) { c.MinEvidence = math.NaN() },
		"MinConfidence is 75": func(c *pipeline.Config) { c.MinConfidence = 75 },
	} {
		cfg := pipeline.DefaultConfig()
		spoil(&cfg)
		if _, err := pipeline.New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want it to say %s", err, want)
		}
	}
}

var noiseClips = flag.Int("noise-clips", 30, "clips of noise that TestNoiseIsRefused tries")

// Noise of any colour now and then makes a few bumps in step. This measures how often.
func TestNoiseIsRefused(t *testing.T) {
	var rates, glimpses int
	for seed := range uint64(*noiseClips) {
		random := rand.New(rand.NewPCG(seed, 5))
		// Two poles each way, around 0.3 to 3 Hz at 30 frames a second.
		slow, fast := 0.03+0.25*random.Float64(), 0.15+0.5*random.Float64()
		var a, b, c, d float64
		r := analyze(t, pipeline.Auto, still([3]float64{200, 40, 20}, 40, seed, func(float64) float64 {
			a += fast * (random.NormFloat64() - a)
			b += fast * (a - b)
			c += slow * (b - c)
			d += slow * (b - c - d)
			return 1 + 0.03*(b-c-d)
		}))
		if r.BPM != nil || r.NeedsStaff() {
			rates++
		}
		if len(r.Trend) > 0 {
			glimpses++
		}
	}
	t.Logf("of %d clips of 40 s, %d got a rate, a finding or an alert, and %d showed a live number", *noiseClips, rates, glimpses)
	if rates > 0 || glimpses > *noiseClips/200 {
		t.Fail()
	}
}

// A video at a very low bit rate repeats its picture, and jumps at key frames and now and then between them.
func TestAStaircaseIsNoPulse(t *testing.T) {
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 13))
		trace, level := make(samples, 1200), 170.0
		for i := range trace {
			if i%30 == 0 {
				level = 170 + 0.2*random.NormFloat64()
			} else if random.Float64() < 0.04 {
				level += 0.1 * random.NormFloat64()
			}
			trace[i] = pipeline.Sample{T: float64(i) / 30, R: level + 0.0005*random.Float64(), G: 25, B: 3}
		}
		if r := analyze(t, pipeline.Auto, trace); r.BPM != nil || len(r.Trend) > 0 {
			t.Errorf("seed %d: rate given: %t, trend %v", seed, r.BPM != nil, r.Trend)
		}
	}
}
