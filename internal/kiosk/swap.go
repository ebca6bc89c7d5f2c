package kiosk

import (
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

const (
	// swapRatio is more than a steady rate changes in a few seconds at rest.
	swapRatio = 1.18
	// swapSamples on each side of a pause are compared: 15 s at 30 frames a second.
	swapSamples = 450
	// swapsTried bounds the work for a finger that kept slipping.
	swapsTried = 8
)

// lastSwap returns where in the trace another person took over during a pause, or 0. A mean of two pulses is nobody's.
func (v *visit) lastSwap() int {
	trace := v.session.Trace
	for _, at := range slices.Backward(v.returns[max(len(v.returns)-swapsTried, 0):]) {
		before, after := v.steadyRate(trace[max(at-swapSamples, 0):at]), v.steadyRate(trace[at:min(at+swapSamples, len(trace))])
		if before > 0 && after > 0 && max(before, after) > swapRatio*min(before, after) {
			return at
		}
	}
	return 0
}

// steadyRate returns 0 for a stretch whose rate is in any doubt.
func (v *visit) steadyRate(trace []pipeline.Sample) float64 {
	if r := v.analyze(trace); r.Quality == pipeline.Good {
		return *r.BPM
	}
	return 0
}

func (v *visit) analyze(trace []pipeline.Sample) pipeline.Result {
	result, _ := pipeline.Analyze(v.config, trace) // the visit's own pipeline has taken these settings
	return result
}

// restartAt cuts a session down to the visitor who is there to read it.
func (v *visit) restartAt(session *store.Session, from int) {
	start := session.Trace[from].T
	session.Trace = slices.Clone(session.Trace[from:])
	for i, s := range session.Trace {
		s.T -= start
		session.Trace[i] = store.Quantize(s)
	}
	session.StartedAt = session.StartedAt.Add(time.Duration(start * float64(time.Second)))
	session.UptimeS += start
	session.Result = v.analyze(session.Trace)
}
