package pipeline_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

// breathe records a heart whose intervals do not follow the breath, as in the old, and sways the finger's brightness.
// Slow breaths are deeper, to move as much air.
func breathe(heart synth.Heart, perMinute, seconds float64) samples {
	_, trace := film(heart, seconds)
	depth := 0.002 * max(9/perMinute, 1)
	return edit(trace, 0, seconds, func(s *pipeline.Sample) { scale(s, 1+depth*math.Sin(2*math.Pi*perMinute*s.T/60)) })
}

func TestBreathingRate(t *testing.T) {
	for i, perMinute := range []float64{6, 9, 12, 16, 22, 30, 38} {
		bpm, seed := max(68, 2.6*perMinute), uint64(i)
		_, young := film(synth.Heart{BPM: bpm, Breathing: 0.05, BreathS: 60 / perMinute, Jitter: 0.01, Seed: seed}, 60)
		old := breathe(synth.Heart{BPM: bpm, Jitter: 0.01, Seed: seed}, perMinute, 60)
		for name, trace := range map[string]samples{"young": young, "old": old} {
			wantNear(t, fmt.Sprint("breaths of the ", name), analyze(t, pipeline.Auto, trace).BreathsPerMin, perMinute, 1)
		}
	}
}

func TestBreathingIsWithheldWithoutEvidence(t *testing.T) {
	for seed := range uint64(8) {
		flat := synth.Heart{BPM: 60 + 8*float64(seed), Jitter: 0.015, Seed: seed}
		_, none := film(flat, 60)
		_, early := film(synth.Heart{BPM: 72, Jitter: 0.01, PrematureEvery: 4, Seed: seed}, 60)
		_, two := film(synth.Heart{BPM: 80, Breathing: 0.02, BreathS: 5, Jitter: 0.003, Seed: seed}, 60)
		for name, trace := range map[string]samples{
			"no breath shows":         none,
			"every fourth beat early": early,
			"40 s":                    breathe(flat, 15, 40),
			"43 a minute":             breathe(synth.Heart{BPM: 120, Jitter: 0.01, Seed: seed}, 43, 60),
			"two rates":               edit(two, 0, 60, func(s *pipeline.Sample) { scale(s, 1+0.002*math.Sin(2*math.Pi*19*s.T/60)) }),
		} {
			if got := analyze(t, pipeline.Auto, trace).BreathsPerMin; got != nil {
				t.Errorf("%s, seed %d: %.1f breaths a minute", name, seed, *got)
			}
		}
	}
}

func TestBreathingWaveHasACrestForEachBreath(t *testing.T) {
	trace := breathe(synth.Heart{BPM: 70, Jitter: 0.01, Seed: 1}, 14, 60)
	wave, err := pipeline.BreathingWave(pipeline.DefaultConfig(), trace)
	if err != nil {
		t.Fatal(err)
	}
	crests := 0
	for i := 1; i < len(wave); i++ {
		if wave[i-1].Value < 0.3 && wave[i].Value >= 0.3 {
			crests++
		}
	}
	if crests < 13 || crests > 15 {
		t.Errorf("%d crests in %d points", crests, len(wave))
	}
	if wave, err := pipeline.BreathingWave(pipeline.DefaultConfig(), trace[:900]); len(wave) > 0 || err != nil {
		t.Errorf("30 s gave %d points, %v", len(wave), err)
	}
}

func TestFastBreathingIsNotReadAsSlow(t *testing.T) {
	for i, c := range []struct{ bpm, perMinute float64 }{{60, 36}, {60, 42}, {52, 34}, {66, 40}, {72, 44}} {
		trace := breathe(synth.Heart{BPM: c.bpm, Jitter: 0.01, Seed: uint64(i)}, c.perMinute, 60)
		if got := analyze(t, pipeline.Auto, trace).BreathsPerMin; got != nil {
			t.Errorf("%v read as %.1f", c, *got)
		}
		trace = breathe(synth.Heart{BPM: c.bpm, Breathing: 0.03, BreathS: 10, Jitter: 0.01, Seed: uint64(i)}, c.perMinute, 60)
		if got := analyze(t, pipeline.Auto, trace).BreathsPerMin; got != nil {
			t.Errorf("%v beside the vessels' wave read as %.1f", c, *got)
		}
	}
}

// Such a breath has as much power at twice its rate as at its own. Where it has far more, no rate is given.
func TestShortSharpBreathsAreNotDoubled(t *testing.T) {
	for i, perMinute := range []float64{8, 10, 12, 14} {
		for _, share := range []float64{0.2, 0.35} {
			_, trace := film(synth.Heart{BPM: 84, Jitter: 0.01, Seed: uint64(i)}, 60)
			r := analyze(t, pipeline.Auto, edit(trace, 0, 60, func(s *pipeline.Sample) {
				depth := math.Sin(math.Pi * min(math.Mod(s.T*perMinute/60, 1)/share, 1))
				scale(s, 1+0.006*depth*depth)
			}))
			if r.BreathsPerMin != nil || perMinute >= 12 && share > 0.3 {
				wantNear(t, fmt.Sprint("breaths that fill ", share, " of the time"), r.BreathsPerMin, perMinute, 1)
			}
		}
	}
}

func TestAnUnevenRhythmGetsNoBreathingRate(t *testing.T) {
	for seed := range uint64(4) {
		for _, seconds := range []float64{60, 120} {
			if r := analyze(t, pipeline.Auto, breathe(synth.Heart{BPM: 88, Jitter: 0.2, Seed: seed}, 15, seconds)); r.BPM == nil || r.BreathsPerMin != nil {
				t.Errorf("seed %d: rate given: %t, breathing given: %t", seed, r.BPM != nil, r.BreathsPerMin != nil)
			}
		}
	}
}
