package pipeline_test

import (
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

func BenchmarkAnalyze(b *testing.B) {
	for _, c := range []struct {
		name  string
		trace samples
	}{
		{"60s", synth.Trace(72, 60, 1)},
		{"600s", synth.Trace(72, 600, 1)},
		// With no beats to time, the spectrum is searched instead.
		{"60s-no-pulse", still([3]float64{200, 40, 20}, 60, 1, synth.Shake(0.01, 1))},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				analyze(b, pipeline.Auto, c.trace)
			}
		})
	}
}
