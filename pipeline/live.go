package pipeline

import "math"

// Live is what a screen shows during a measurement.
type Live struct {
	// BPM is the present rate, or 0 while it is not sure.
	BPM float64
	// Reason says why BPM is 0. TooShort means only "not yet".
	Reason Reason
	// Wave is the pulse at the latest sample, within -1 and 1, rising with each beat.
	Wave float64
	// Beat is true when the latest sample crossed a beat's upstroke, while BPM is shown.
	Beat bool
}

// monitor keeps Live up to date. Its wave and heartbeat cannot wait for a window, so they come from simple filters
// that look only backwards; no figure depends on them.
type monitor struct {
	live    Live
	weights levels

	started         bool
	smooth, trend   levels
	value           float64
	swing, steepest float64 // recent peaks of the wave and of its slope
	lastBeat        float64
}

// update takes the rate from the newest beats of a window.
func (m *monitor) update(w *window, now float64, cfg *Config) {
	if size := math.Sqrt(dot(w.weights[:], w.weights[:])); size > 0 {
		for lane, weight := range w.weights {
			m.weights[lane] = weight / size
		}
		m.value = m.blend()
	}
	m.live.BPM, m.live.Reason = liveRate(w, now, cfg), ""
	if m.live.BPM > 0 {
		return
	}
	m.live.Reason = w.trouble
	// The first seconds of a good pulse look like movement or like nothing; coaching would come too soon.
	if (w.trouble == Motion || w.trouble == NoPulse) && (now-w.from < settleS+1 || promising(w.pulses)) {
		m.live.Reason = TooShort
	}
}

// promising tells whether the newest intervals look like a pulse, however few they are.
func promising(pulses []pulse) bool {
	n := len(pulses)
	return n > 2 && pulses[n-1].evidence > 0 && pulses[n-2].evidence > 0
}

// liveRate returns the rate of the convincing run that reaches the present, or 0.
func liveRate(w *window, now float64, cfg *Config) float64 {
	runs := convincingRuns(w.pulses, cfg.MinEvidence)
	if len(runs) == 0 {
		return 0
	}
	last := runs[len(runs)-1]
	pulses := w.pulses[last.from:last.to]
	intervals := pick(pulses, countable(pulses), func(p pulse) float64 { return p.interval })
	const staleS = 1.5
	if len(intervals) < fewestIntervals || now-pulses[len(pulses)-1].t > staleS+mean(intervals) {
		return 0
	}
	return rounded(60/mean(intervals), 1)
}

func (m *monitor) blend() float64 {
	var value float64
	for lane, weight := range m.weights {
		value += weight * (m.smooth[lane] - m.trend[lane])
	}
	return value
}

// follow advances the wave and the heartbeat by one sample.
func (m *monitor) follow(k knot, step float64) {
	const smoothS, trendS, peakS = 0.04, 0.5, 2.5
	m.live.Beat = false
	if !m.started {
		m.started, m.smooth, m.trend = true, k.v, k.v
		m.weights[derivedLane] = -1
	}
	if step <= 0 {
		return
	}
	for lane, v := range k.v {
		m.smooth[lane] += (v - m.smooth[lane]) * step / (smoothS + step)
		m.trend[lane] += (m.smooth[lane] - m.trend[lane]) * step / (trendS + step)
	}
	value := m.blend()
	rise := (value - m.value) / step
	fade := peakS / (peakS + step)
	m.value, m.swing, m.steepest = value, max(m.swing*fade, math.Abs(value)), max(m.steepest*fade, rise)
	m.live.Wave = ratio(value, m.swing)
	if m.live.BPM > 0 && rise > 0.6*m.steepest && k.t-m.lastBeat > 0.6*60/m.live.BPM {
		m.live.Beat, m.lastBeat = true, k.t
	}
}
