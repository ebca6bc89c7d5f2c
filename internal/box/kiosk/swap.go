package kiosk

import (
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

const (
	// swapTime is the shortest gap in the trace in which one finger can leave and another come to rest.
	swapTime = 0.6
	// swapRatio is more than a steady rate changes in a few seconds at rest.
	swapRatio = 1.18
	// swapSamples on each side of a slip are compared: 15 s at 30 frames a second.
	swapSamples = 450
	// swapsTried bounds the work for a finger that kept slipping.
	swapsTried = 8
	// jumpRatio between the fastest and the slowest 5 s is a jump in rate, even in too short a stretch for a finding.
	jumpRatio = 1.5
)

// dropEarlierVisitors cuts the visit down to the person who is there to read it, if another took over during a slip.
// A mean of two pulses is nobody's.
func (v *visit) dropEarlierVisitors() {
	from := 0
	for _, at := range v.returns[max(len(v.returns)-swapsTried, 0):] {
		if v.swapped(v.session.Trace[from:at], v.session.Trace[at:]) {
			from = at
		}
	}
	if v.returns = nil; from > 0 {
		v.restartAt(from)
	}
}

// swapped reports whether the traces before and after a slip are of two people. One unwell heart can change its rate
// as much, and cutting would hide that. So each side must be steady throughout, and nothing that needs staff is dropped.
func (v *visit) swapped(before, after []pipeline.Sample) bool {
	if len(before) == 0 || len(after) == 0 || after[0].T-before[len(before)-1].T < swapTime {
		return false
	}
	left, came := v.usualInterval(before[max(len(before)-swapSamples, 0):]), v.usualInterval(after[:min(swapSamples, len(after))])
	if left == 0 || came == 0 || max(left, came) <= swapRatio*min(left, came) {
		return false
	}
	first, second := v.analyze(before), v.analyze(after)
	return !first.NeedsStaff() && steady(&first) && steady(&second)
}

// usualInterval is the median, which a pause or a missed beat does not move. It is 0 for a stretch in any doubt.
func (v *visit) usualInterval(trace []pipeline.Sample) float64 {
	r := v.analyze(trace)
	var ms []float64
	for _, in := range r.Intervals {
		if in.Accepted {
			ms = append(ms, in.Ms)
		}
	}
	if r.Quality != pipeline.Good || len(ms) == 0 {
		return 0
	}
	slices.Sort(ms)
	return ms[len(ms)/2]
}

func steady(r *pipeline.Result) bool {
	return r.MinBPM == nil || r.MaxBPM == nil || *r.MaxBPM < jumpRatio**r.MinBPM
}

func (v *visit) analyze(trace []pipeline.Sample) pipeline.Result {
	result, _ := pipeline.Analyze(v.config, trace) // the visit's own pipeline has taken these settings
	return result
}

// restartAt makes the visit what it would have been, had it begun at a later sample.
func (v *visit) restartAt(from int) {
	s, start := &v.session, v.session.Trace[from].T
	s.Trace = slices.Clone(s.Trace[from:])
	s.StartedAt, s.UptimeS = s.StartedAt.Add(time.Duration(start*float64(time.Second))), s.UptimeS+start
	v.pipeline, _ = pipeline.New(v.config)
	for i, sample := range s.Trace {
		sample.T -= start
		s.Trace[i] = store.Quantize(sample)
		v.pipeline.Add(s.Trace[i])
	}
	v.origin, v.held = v.origin+start, min(v.held, s.Trace[len(s.Trace)-1].T)
	v.length = min(v.length, max(v.held, rhythmTime))
	v.columns, v.reasonSince, v.lastBeat, v.delayedAt = int(v.held*waveSpeed), v.held, v.held, v.held
}
