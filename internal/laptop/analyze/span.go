package analyze

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/pipeline"
)

// Span is a stretch of a recording, in seconds from its first sample. To is excluded, and may be infinite.
type Span struct{ From, To float64 }

// spanPipeline measures the samples of one span.
type spanPipeline struct {
	*pipeline.Pipeline
	Span
	// first is the time of the first sample, from which the pipeline counts.
	first   float64
	samples int
}

func newSpanPipeline(config pipeline.Config, span Span) (*spanPipeline, error) {
	p, err := pipeline.New(config)
	return &spanPipeline{Pipeline: p, Span: span}, err
}

func (s *spanPipeline) add(sample pipeline.Sample) {
	if s.samples++; s.samples == 1 {
		s.first = sample.T
	}
	s.Add(sample)
}

// microseconds rounds away the error of a float sum.
func microseconds(seconds float64) float64 { return math.Round(seconds*1e6) / 1e6 }

// inFileTime returns a result with its times counted from the file's first sample.
func (s *spanPipeline) inFileTime(r pipeline.Result) pipeline.Result {
	if s.first == 0 {
		return r
	}
	r.Beats, r.Intervals, r.Trend = slices.Clone(r.Beats), slices.Clone(r.Intervals), slices.Clone(r.Trend)
	for i := range r.Beats {
		r.Beats[i] = microseconds(r.Beats[i] + s.first)
	}
	for i := range r.Intervals {
		r.Intervals[i].T = microseconds(r.Intervals[i].T + s.first)
	}
	for i := range r.Trend {
		r.Trend[i].T = microseconds(r.Trend[i].T + s.first)
	}
	return r
}
