package pipeline

import "math"

// record collects the settled beats of successive windows.
type record struct {
	pulses []pulse
	until  float64
}

// add appends a window's beats that follow those already recorded, up to a time.
func (r *record) add(w *window, until float64) {
	// Windows differ in their mix of colours, and so place one beat slightly differently.
	const sameBeatS, sameTimingS = 0.18, 0.05
	for _, p := range w.pulses {
		if p.t > until || p.t < max(r.until-sameBeatS, 0) {
			continue
		}
		if len(r.pulses) == 0 {
			p.interval, p.seen, p.evidence = 0, false, 0
			r.pulses = append(r.pulses, p)
			continue
		}
		last := r.pulses[len(r.pulses)-1].t
		if p.t < last+sameBeatS {
			continue
		}
		if shift := math.Abs(p.t - p.interval - last); p.interval > 0 && shift < sameTimingS {
			// Both ends of an interval are timed in one window, so that the difference does not pass for variability.
			p.t = last + p.interval
		} else {
			p.interval, p.sparse = p.t-last, true
			if shift > sameBeatS {
				p.seen, p.evidence = false, 0
			}
		}
		r.pulses = append(r.pulses, p)
	}
	r.until = until
}

// run is a range of pulses, the last excluded, whose intervals together are convincing.
type run struct{ from, to int }

// convincingRuns finds the stretches whose evidence adds up to at least enough. A run bridges a few doubtful
// intervals, and ends at its high point once they have cost over half of enough.
func convincingRuns(pulses []pulse, enough float64) []run {
	var runs []run
	var current run
	var total, best float64
	for i := 0; i <= len(pulses); i++ {
		if i < len(pulses) {
			total += pulses[i].evidence
			if !pulses[i].seen {
				total-- // what lies beyond a blind stretch may be something else
			}
			if total > best {
				best, current.to = total, i+1
			}
			if total > 0 && total > best-0.6*enough {
				continue
			}
		}
		if best >= enough {
			runs = append(runs, current)
		}
		current, total, best = run{from: i + 1}, 0, 0
	}
	return runs
}

// trusted returns the beats of the convincing runs. The interval that leads into a run counts as not seen.
func (r *record) trusted(enough float64) []pulse {
	var pulses []pulse
	for _, run := range convincingRuns(r.pulses, enough) {
		first := r.pulses[run.from-1]
		first.seen = false
		if n := len(pulses); n > 0 {
			first.interval = first.t - pulses[n-1].t
		}
		pulses = append(append(pulses, first), r.pulses[run.from:run.to]...)
	}
	return pulses
}
