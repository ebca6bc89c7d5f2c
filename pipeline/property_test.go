package pipeline_test

import (
	"encoding/json"
	"flag"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

// Runs repeat exactly unless -rapid.seed says otherwise.
func init() { _ = flag.Set("rapid.seed", "1") }

func anyRecording(t *rapid.T) samples {
	heart := synth.Resting(rapid.Float64Range(35, 200).Draw(t, "bpm"), rapid.Uint64().Draw(t, "seed"))
	heart.Jitter = rapid.SampledFrom([]float64{0.01, 0.2}).Draw(t, "jitter")
	_, trace := film(heart, rapid.Float64Range(8, 35).Draw(t, "seconds"))
	return trace
}

func TestScaleOffsetAndTimeShiftChangeNothing(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		// Whole microseconds, as a clock gives them.
		trace := edit(oneColumn(anyRecording(rt), 1, 0), 0, 99, func(s *pipeline.Sample) { s.T = math.Round(s.T*1e6) / 1e6 })
		gain := math.Pow(10, rapid.Float64Range(-9, 9).Draw(rt, "gain")) * rapid.SampledFrom([]float64{-1, 1}).Draw(rt, "sign")
		shift := rapid.Float64Range(-1e3, 1e9).Draw(rt, "shift")
		moved := edit(oneColumn(trace, gain, gain*rapid.Float64Range(-1e4, 1e4).Draw(rt, "offset")), 0, 99, func(s *pipeline.Sample) { s.T += shift })
		a, b := analyze(t, pipeline.Single, trace), analyze(t, pipeline.Single, moved)
		near := func(x, y float64) bool { return math.Abs(x-y) < 0.001 }
		if !slices.EqualFunc(a.Beats, b.Beats, near) || a.Rhythm != b.Rhythm || a.Reason != b.Reason || !slices.Equal(a.Trend, b.Trend) {
			rt.Fatalf("before: %+v\nafter: %+v", a, b)
		}
	})
}

func TestTrendNeverUsesALaterSample(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		trace := anyRecording(rt)
		part := trace[:rapid.IntRange(1, len(trace)).Draw(rt, "cut")]
		want := slices.DeleteFunc(analyze(t, pipeline.Auto, trace).Trend, func(p pipeline.TrendPoint) bool { return p.T > part[len(part)-1].T+1e-6 })
		if got := analyze(t, pipeline.Auto, part).Trend; !slices.Equal(got, want) {
			rt.Fatalf("cut short: %v\nwhole: %v", got, want)
		}
	})
}

func TestFinishingTwiceGivesOneResult(t *testing.T) {
	p, err := pipeline.New(pipeline.DefaultConfig())
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range synth.Trace(70, 40, 1) {
		p.Add(s)
	}
	if first := p.Finish(); first.RMSSDMs == nil || !reflect.DeepEqual(first, p.Finish()) {
		t.Errorf("first result: %+v", first)
	}
}

func TestNoInputPanicsOrGivesNaN(t *testing.T) {
	wild := rapid.OneOf(rapid.Float64(), rapid.Float64Range(-300, 300),
		rapid.SampledFrom([]float64{0, 255, math.NaN(), math.Inf(1), math.Inf(-1), 9e59, -9e59, 1e-300, 1e-160}))
	channels := []pipeline.Channel{pipeline.Auto, pipeline.Red, pipeline.Luma, pipeline.Hue, pipeline.Single}
	rapid.Check(t, func(rt *rapid.T) {
		trace := anyRecording(rt)
		for range rapid.IntRange(0, 6).Draw(rt, "faults") {
			from := rapid.IntRange(0, len(trace)-1).Draw(rt, "from")
			to := rapid.IntRange(from, len(trace)).Draw(rt, "to")
			value, kind := wild.Draw(rt, "value"), rapid.IntRange(0, 5).Draw(rt, "kind")
			for i := from; i < to; i++ {
				s := &trace[i]
				[]func(){
					func() { s.T = value }, func() { s.T += value }, func() { s.T *= value },
					func() { s.R = value }, func() { s.G += value }, func() { scale(s, value) },
				}[kind]()
			}
		}
		cfg := pipeline.DefaultConfig()
		cfg.Channel = rapid.SampledFrom(channels).Draw(rt, "channel")
		result := analyze(t, cfg.Channel, trace)
		wave, err := pipeline.Wave(cfg, trace)
		if err != nil {
			rt.Fatal(err)
		}
		// JSON has no NaN or infinity, so encoding finds them.
		if _, err := json.Marshal(struct {
			pipeline.Result
			Wave []pipeline.WavePoint
		}{result, wave}); err != nil {
			rt.Fatal(err)
		}
		if (result.BPM == nil) == (result.Reason == "") || !slices.IsSorted(result.Beats) {
			rt.Fatalf("inconsistent: %+v", result)
		}
	})
}
