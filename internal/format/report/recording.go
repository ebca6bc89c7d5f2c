package report

import (
	"math"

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
	// maxExcerpts leaves enough to choose evenly spread ones from, wherever the recording ends.
	maxExcerpts = 4 * maxStrips
	// drawnHz is the most samples a second that are kept: more than a strip has room for.
	drawnHz = 125.0
)

// Recording keeps the samples that a report will draw, in about 3 MiB at most however long the recording is:
// its start, and excerpts at a spacing that doubles as it grows. The zero value is ready for use.
type Recording struct {
	head     []pipeline.Sample
	excerpts []excerpt
	// spacing is the time from one excerpt's start to the next, and nextAt the start of the next one.
	spacing, nextAt float64
	origin, last    float64
}

// excerpt holds the samples of the stripS seconds from start, and the margins.
type excerpt struct {
	start   float64
	samples []pipeline.Sample
}

// Add takes the next sample.
func (r *Recording) Add(s pipeline.Sample) {
	if r.spacing == 0 {
		r.origin, r.last, r.spacing = s.T, math.Inf(-1), 2*stripS
	}
	s.T -= r.origin
	if !(s.T-r.last >= 0.9/drawnHz) || math.IsInf(s.T, 0) {
		return
	}
	r.last = s.T
	if s.T <= wholeS+marginS {
		r.head = append(r.head, s)
	}
	if s.T >= r.nextAt-marginS {
		r.startExcerpt(s.T)
	}
	if e := &r.excerpts[len(r.excerpts)-1]; s.T <= e.start+stripS+marginS {
		e.samples = append(e.samples, s)
	}
}

func (r *Recording) startExcerpt(now float64) {
	if len(r.excerpts) == maxExcerpts {
		for i := range maxExcerpts / 2 {
			r.excerpts[i] = r.excerpts[2*i]
		}
		clear(r.excerpts[maxExcerpts/2:])
		r.excerpts, r.spacing = r.excerpts[:maxExcerpts/2], 2*r.spacing
	}
	// After a gap in the recording, the excerpt starts where the samples do.
	start := max(r.nextAt, math.Floor(now))
	r.excerpts = append(r.excerpts, excerpt{start: start})
	r.nextAt = start + r.spacing
}

// spread returns up to maxStrips excerpts, from the first to the last that the recording fills.
func (r *Recording) spread() []excerpt {
	all := r.excerpts
	if n := len(all); n > 1 && all[n-1].start+stripS > r.last {
		all = all[:n-1]
	}
	if len(all) <= maxStrips {
		return all
	}
	chosen := make([]excerpt, maxStrips)
	for i := range chosen {
		chosen[i] = all[(i*(len(all)-1)+(maxStrips-1)/2)/(maxStrips-1)]
	}
	return chosen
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
