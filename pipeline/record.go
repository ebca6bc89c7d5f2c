package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// record collects the settled beats of successive windows.
type record struct {
	beats []beat
	// until is the time up to which beats are recorded, and found the time at which the network put the last.
	until, found float64
	movement     movement
}

// add appends the beats that follow those already recorded, up to a time. It times them in the window first.
func (r *record) add(w *window, beats []beat, until float64, guess grid.Levels, cfg *Config) {
	from := slices.IndexFunc(beats, func(b beat) bool { return b.t > r.until })
	if from < 0 {
		from = len(beats)
	}
	to := from + count(beats[from:], func(b beat) bool { return b.t <= until })
	// The network may have started afresh since the last beat, or forgotten it.
	joined := from > 0 && len(r.beats) > 0 && math.Abs(beats[from-1].t-r.found) < 1.0/grid.Hz
	if joined {
		r.beats[len(r.beats)-1].waitS = min(beats[from-1].waitS, until-r.found)
	}
	if r.until = until; from == to {
		return
	}
	r.found = beats[to-1].t
	w.describe(beats, guess, cfg)
	for i, b := range beats[from:to] {
		b.waitS = min(b.waitS, until-b.t)
		if n := len(r.beats); n == 0 {
			b.interval, b.confidence = 0, 0
		} else if last := r.beats[n-1].t; i == 0 && !joined {
			b.interval, b.confidence = b.t-last, 0
		} else if math.Abs(last+b.interval-b.t) < 2*cfg.MaxDoubtS {
			// Both ends of an interval are timed in one window, so that the difference does not pass for variability.
			b.t = last + b.interval
		} else {
			b.interval, b.sparse = b.t-last, true
		}
		if b.view = viewAt(b.confidence, cfg); len(r.beats) == 0 || b.interval > 0 {
			r.beats = append(r.beats, b)
		}
	}
}

// lastBefore returns the newest beat up to a time, or the zero beat.
func (r *record) lastBefore(t float64) beat {
	for _, b := range slices.Backward(r.beats) {
		if b.t <= t {
			return b
		}
	}
	return beat{}
}

// convincing returns the beats at either end of an interval that was seen. All between two runs is one hidden interval.
func (r *record) convincing(cfg *Config) []beat {
	all := joinPauses(slices.Clone(r.beats), cfg)
	hideUnconvincing(all, cfg.MinEvidence)
	beats := all[:0]
	for i, b := range all {
		if b.view == hidden && (i+1 == len(all) || all[i+1].view == hidden) {
			continue
		}
		if n := len(beats); n == 0 {
			b.interval = 0
		} else if b.view == hidden {
			b.interval = b.t - beats[n-1].t
		}
		beats = append(beats, b)
	}
	return beats
}
