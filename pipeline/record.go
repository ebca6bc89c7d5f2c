package pipeline

import (
	"math"
	"slices"
)

// endlessS of clean waiting is a pause whatever ends it: nobody squeezes so evenly for so long.
const endlessS = 10

// record collects the settled beats of successive windows.
type record struct {
	beats    []beat
	until    float64
	movement movement
	// opensWithWait is the first window's.
	opensWithWait bool
}

// add appends a window's beats that follow those already recorded, up to a time.
func (r *record) add(w *window, until float64) {
	// Windows differ in their mix of colours, and so place one beat slightly differently.
	const sameBeatS, sameTimingS = 0.15, 0.05
	if r.until == 0 {
		r.opensWithWait = w.opensWithWait
	}
	last, from := math.Inf(-1), max(r.until-sameBeatS, 0)
	if n := len(r.beats); n > 0 {
		last = r.beats[n-1].t
		// A window that agrees on the last beat speaks for all that followed it.
		if slices.ContainsFunc(w.beats, func(b beat) bool {
			return math.Abs(b.t-last) < sameBeatS && (b.snr > alikeSNR || last > r.until-pauseS)
		}) {
			from = last
		}
	}
	for _, b := range w.beats {
		if b.t > until || b.t < from || b.t < last+sameBeatS {
			continue
		}
		if b.disturbed {
			r.movement.mark(b.t-b.interval, b.t)
		}
		// A ripple at the start of a pause is no beat, once a window that holds the whole pause does not find it.
		if n := len(r.beats); n > 1 && b.interval >= pauseS && r.beats[n-1].height < fullBeat && math.Abs(b.t-b.interval-r.beats[n-2].t) < sameBeatS {
			r.beats, last = r.beats[:n-1], r.beats[n-2].t
		}
		switch shift := math.Abs(b.t - b.interval - last); {
		case len(r.beats) == 0:
			b.interval, b.view, b.evidence = 0, hidden, 0
		case shift < sameTimingS:
			// Both ends of an interval are timed in one window, so that the difference does not pass for variability.
			b.t = last + b.interval
		case shift < sameBeatS:
			b.interval, b.sparse = b.t-last, true
		default:
			b.interval, b.view, b.evidence = b.t-last, hidden, 0
		}
		r.beats, last = append(r.beats, b), b.t
	}
	// While a later window can still tell a squeeze from a pause, it has the last word.
	if n := len(w.beats); n > 0 && math.Abs(w.beats[n-1].t-last) < sameBeatS {
		if b := &r.beats[len(r.beats)-1]; w.open.view == clean {
			b.waitS = w.to - b.t
		} else if b.waitS < endlessS {
			b.waitS = 0
		}
	}
	r.until = until
}

// convincing returns the beats of the convincing runs. The interval that leads into a run is hidden.
func (r *record) convincing(enough float64) []beat {
	runs := convincingRuns(r.beats, enough)
	beats := make([]beat, 0, len(r.beats))
	for _, run := range runs {
		// A small first beat may be the dicrotic wave of one that was not seen.
		if r.beats[run.from-1].height < fullBeat && r.beats[run.from].height > fullBeat {
			run.from++
		}
		first := r.beats[run.from-1]
		first.view = hidden
		if n := len(beats); n > 0 {
			first.interval = first.t - beats[n-1].t
		}
		beats = append(append(beats, first), r.beats[run.from:run.to]...)
	}
	return beats
}
