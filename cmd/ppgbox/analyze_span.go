package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/pipeline"
)

// spanFlags choose what part of a recording is measured, and in what pieces.
type spanFlags struct {
	Window *offset `placeholder:"SECONDS" help:"Give a result for each stretch of this length."`
	Start  *offset `placeholder:"SECONDS" help:"Leave out what comes before this time from the first sample."`
	End    *offset `placeholder:"SECONDS" help:"Leave out what comes from this time on."`
}

const (
	// leastWindowS is the least time from which the pipeline gives a rate.
	leastWindowS = 5
	// leastRemainderS keeps a last sample or two from becoming a window.
	leastRemainderS = 1
)

// offset is a length of time in seconds, written as 90, 1:30 or 1m30s.
type offset float64

func (o *offset) UnmarshalText(text []byte) error {
	if d, err := time.ParseDuration(string(text)); err == nil && d >= 0 {
		*o = offset(d.Seconds())
		return nil
	}
	*o = 0
	for i, field := range strings.Split(string(text), ":") {
		v, err := strconv.ParseFloat(field, 64)
		if inRange := v >= 0 && v < 1e9 && (i == 0 || v < 60); err != nil || !inRange || i > 2 {
			return fmt.Errorf("%q is not a time from the first sample; write it as 90, 1:30 or 1m30s", text)
		}
		*o = 60**o + offset(v)
	}
	return nil
}

func (o *offset) or(absent float64) float64 {
	if o == nil {
		return absent
	}
	return float64(*o)
}

func (f spanFlags) check() error {
	if f.Window.or(leastWindowS) < leastWindowS {
		return fmt.Errorf("--window must be at least %d seconds; variability needs 30", leastWindowS)
	}
	if f.End.or(math.Inf(1)) <= f.Start.or(0) {
		return errors.New("--end must come after --start; both count from the first sample")
	}
	return nil
}

// stretch measures the samples from one time to another.
type stretch struct {
	*pipeline.Pipeline
	from, to float64
	// first is the time of the first sample, from which the pipeline counts.
	first   float64
	samples int
}

func newStretch(config pipeline.Config, from, to float64) (*stretch, error) {
	p, err := pipeline.New(config)
	return &stretch{Pipeline: p, from: from, to: to}, err
}

func (s *stretch) add(sample pipeline.Sample) {
	if s.samples++; s.samples == 1 {
		s.first = sample.T
	}
	s.Add(sample)
}

// microseconds rounds away the error of a float sum.
func microseconds(seconds float64) float64 { return math.Round(seconds*1e6) / 1e6 }

// inFileTime returns the stretch's result with its times counted from the file's first sample.
func (s *stretch) inFileTime(r pipeline.Result) pipeline.Result {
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
