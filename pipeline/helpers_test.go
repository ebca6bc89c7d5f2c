package pipeline_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

type samples = []pipeline.Sample

func analyze(tb testing.TB, channel pipeline.Channel, trace samples) pipeline.Result {
	tb.Helper()
	cfg := pipeline.DefaultConfig()
	cfg.Channel = channel
	result, err := pipeline.Analyze(cfg, trace)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

// film records a heart on a well-lit finger.
func film(heart synth.Heart, seconds float64) (synth.Pulse, samples) {
	pulse := heart.Pulse(seconds)
	return pulse, synth.Fingertip(heart.Seed).Record(pulse, seconds)
}

// still returns 30 frames a second of one colour, scaled by light(t), with sensor noise.
func still(colour [3]float64, seconds float64, seed uint64, light func(t float64) float64) samples {
	camera := synth.Fingertip(seed)
	camera.Level, camera.Depth = colour, [3]float64{}
	trace := camera.Record(synth.Resting(60, seed).Pulse(seconds), seconds)
	return edit(trace, 0, seconds, func(s *pipeline.Sample) { scale(s, light(s.T)) })
}

func steady(float64) float64 { return 1 }

func scale(s *pipeline.Sample, k float64) { s.R, s.G, s.B = k*s.R, k*s.G, k*s.B }

// edit returns a copy of a trace with the samples between two times changed.
func edit(trace samples, from, to float64, change func(*pipeline.Sample)) samples {
	trace = slices.Clone(trace)
	for i := range trace {
		if trace[i].T >= from && trace[i].T < to {
			change(&trace[i])
		}
	}
	return trace
}

func without(trace samples, drop func(pipeline.Sample) bool) samples {
	return slices.DeleteFunc(slices.Clone(trace), drop)
}

// oneColumn turns the red of a trace into a one-column trace.
func oneColumn(trace samples, gain, offset float64) samples {
	return edit(trace, 0, math.Inf(1), func(s *pipeline.Sample) { *s = pipeline.Mono(s.T, gain*s.R+offset) })
}

func rmssd(ms []float64) float64 {
	var squares float64
	for i := 1; i < len(ms); i++ {
		squares += (ms[i] - ms[i-1]) * (ms[i] - ms[i-1])
	}
	return math.Sqrt(squares / float64(len(ms)-1))
}

func wantNear(tb testing.TB, name string, got *float64, want, tolerance float64) {
	tb.Helper()
	if got == nil {
		tb.Errorf("no %s, want %.2f", name, want)
	} else if math.Abs(*got-want) > tolerance {
		tb.Errorf("%s is %.2f, want %.2f within %.2f", name, *got, want, tolerance)
	}
}

func wantRefusal(tb testing.TB, r pipeline.Result, reason pipeline.Reason) {
	tb.Helper()
	if r.BPM != nil || len(r.Trend) > 0 || len(r.Beats) > 0 || r.RMSSDMs != nil {
		tb.Errorf("gave numbers: %d beats, trend %v", len(r.Beats), r.Trend)
	}
	if r.Reason != reason || r.Quality != pipeline.Poor || r.Rhythm != pipeline.Unknown {
		tb.Errorf("got %q, %s, %s; want %q, poor, unknown", r.Reason, r.Quality, r.Rhythm, reason)
	}
}
