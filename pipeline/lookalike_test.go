package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

// These tests hold waves in which something else looks like a beat.

// wantSteady fails unless the result, and every live rate, is the pulse's own.
func wantSteady(t *testing.T, r pipeline.Result, pulse synth.Pulse) {
	t.Helper()
	bpm := pulse.BPM(0, 60)
	wantNear(t, "rate", r.BPM, bpm, 1)
	if len(r.Findings) > 0 || len(r.Trend) == 0 {
		t.Errorf("found %v, after %d live rates", r.Findings, len(r.Trend))
	}
	for _, point := range r.Trend {
		wantNear(t, fmt.Sprint("live rate at ", point.T), &point.BPM, bpm, 0.15*bpm)
	}
}

func TestASecondWaveIsNoBeat(t *testing.T) {
	type bump struct{ height, at, width float64 }
	for name, bumps := range map[string][]bump{
		"a deep notch":             {{1, 0.14, 0.055}, {-0.15, 0.29, 0.04}, {0.6, 0.43, 0.08}},
		"two humps":                {{1, 0.13, 0.055}, {0.95, 0.34, 0.08}},
		"the second is the taller": {{0.8, 0.12, 0.05}, {1, 0.32, 0.085}},
	} {
		for seed, bpm := range []float64{52, 66, 85} {
			t.Run(fmt.Sprint(name, "/", bpm), func(t *testing.T) {
				pulse, systole := synth.Resting(bpm, uint64(seed)).Pulse(60), math.Sqrt(60/bpm)
				r := analyze(t, pipeline.Auto, still([3]float64{200, 45, 20}, 60, uint64(seed), func(at float64) float64 {
					var volume float64
					for _, beat := range pulse.Beats {
						for _, b := range bumps {
							if z := ((at-beat)/systole - b.at) / b.width; math.Abs(z) < 6 {
								volume += b.height * math.Exp(-z*z/2)
							}
						}
					}
					return 1 - 0.015*volume
				}))
				wantSteady(t, r, pulse)
				wantFindings(t, r, pipeline.Regular)
			})
		}
	}
}

func TestASlowTremorIsNotThePulse(t *testing.T) {
	for seed, hz := range []float64{3.5, 4, 4.5, 5} {
		t.Run(fmt.Sprint(hz), func(t *testing.T) {
			pulse, trace := film(synth.Resting(70, uint64(seed)), 60)
			wantSteady(t, analyze(t, pipeline.Auto, edit(trace, 0, 60, func(s *pipeline.Sample) {
				scale(s, 1+0.005*math.Sin(2*math.Pi*hz*s.T+math.Sin(s.T)))
			})), pulse)
		})
	}
}

func TestDipsOfTheSupplyAreNoBeats(t *testing.T) {
	for seed, everyS := range []float64{1.9, 3.1, 4.7} {
		t.Run(fmt.Sprint(everyS), func(t *testing.T) {
			pulse, trace := film(synth.Resting(64+6*float64(seed), uint64(seed)), 60)
			wantSteady(t, analyze(t, pipeline.Auto, edit(trace, 0, 60, func(s *pipeline.Sample) {
				if math.Mod(s.T, everyS) < 0.2 {
					scale(s, 0.995)
				}
			})), pulse)
		})
	}
}

func TestAFaintSlowPulseIsNotDoubled(t *testing.T) {
	for seed := range uint64(4) {
		pulse, camera := synth.Resting(33, seed).Pulse(60), synth.Fingertip(seed)
		camera.Depth, camera.Noise = [3]float64{0.003, 0.005, 0.002}, 0.1
		r := analyze(t, pipeline.Auto, camera.Record(pulse, 60))
		if wantSteady(t, r, pulse); r.RateAlert != pipeline.Slow {
			t.Errorf("seed %d: the alert is %q", seed, r.RateAlert)
		}
	}
}

func TestASwayOrAFlickeringCountRaisesNoAlert(t *testing.T) {
	for seed := range uint64(4) {
		random, hz := rand.New(rand.NewPCG(seed, 14)), 0.3+0.06*float64(seed)
		sway := still([3]float64{200, 45, 20}, 60, seed, func(at float64) float64 { return 1 + 0.01*math.Sin(2*math.Pi*hz*at) })
		count := edit(sway, 0, 60, func(s *pipeline.Sample) {
			*s = pipeline.Mono(s.T, 512+math.Round(0.5+0.3*math.Sin(2*math.Pi*2.5*s.T)+0.1*random.NormFloat64()))
		})
		for name, trace := range map[string]samples{"sway": sway, "one count": count} {
			if r := analyze(t, pipeline.Auto, trace); r.BPM != nil || r.NeedsStaff() || len(r.Trend) > 0 {
				t.Errorf("%s, seed %d: reason %q, alert %q, trend %v", name, seed, r.Reason, r.RateAlert, r.Trend)
			}
		}
	}
}
