package report

import (
	"math"
	"sort"

	"github.com/ppgbox/ppgbox/pipeline"
)

const (
	// wholeS is the longest recording that a page shows from end to end.
	wholeS = 120.0
	// stripS is the usual length of one strip of the wave, and of each excerpt from a longer recording.
	stripS    = 15.0
	maxStrips = 4
	// marginS is kept on either side of an excerpt, for the filter to settle in.
	marginS = 4.0
	// drawnHz is the most samples a second that are kept of the start: more than a strip has room for.
	// Of the rest, excerptHz are enough.
	drawnHz, excerptHz = 125.0, 40.0
)

// Recording keeps the samples that a report may draw, in about 2 MiB an hour. Which of them show a finding is known
// only at the end. The zero value is ready for use.
type Recording struct {
	head         []pipeline.Sample
	rest         []packedSample
	origin, last float64
}

type packedSample struct {
	ms      uint32
	r, g, b float32
}

// Add takes the next sample.
func (r *Recording) Add(s pipeline.Sample) {
	if len(r.head) == 0 {
		r.origin, r.last = s.T, math.Inf(-1)
	}
	switch s.T -= r.origin; {
	case s.T <= wholeS+marginS && s.T-r.last >= 0.9/drawnHz:
		r.head, r.last = append(r.head, s), s.T
	case s.T > wholeS+marginS && s.T-r.last >= 0.9/excerptHz && 1000*s.T < math.MaxUint32:
		r.rest, r.last = append(r.rest, packedSample{uint32(1000*s.T + 0.5), float32(s.R), float32(s.G), float32(s.B)}), s.T
	}
}

// excerpt returns the samples of the stripS seconds from start, and the margins.
func (r *Recording) excerpt(start float64) (samples []pipeline.Sample) {
	from, to := start-marginS, start+stripS+marginS
	for _, s := range r.head {
		if s.T >= from && s.T <= to {
			samples = append(samples, s)
		}
	}
	index := func(t float64) int {
		return sort.Search(len(r.rest), func(i int) bool { return float64(r.rest[i].ms) >= 1000*t })
	}
	for _, s := range r.rest[index(from):index(to)] {
		samples = append(samples, pipeline.Sample{T: float64(s.ms) / 1000, R: float64(s.r), G: float64(s.g), B: float64(s.b)})
	}
	return samples
}

// filtered returns the pulse wave of some samples, timed from origin. It is empty if they give none.
func filtered(channel pipeline.Channel, samples []pipeline.Sample, origin float64) []pipeline.WavePoint {
	config := pipeline.DefaultConfig()
	if config.Channel = channel; channel == "" || channel == pipeline.Auto {
		config.Channel = pipeline.Luma // No channel carried a pulse, so show plain brightness.
	}
	wave, err := pipeline.Wave(config, samples)
	if err != nil {
		return nil // A later firmware's channel: the rest of the report still stands.
	}
	for i := range wave {
		wave[i].T += samples[0].T - origin
	}
	return wave
}
