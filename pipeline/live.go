package pipeline

import (
	"math"
	"slices"
)

// Live is what a screen shows during a measurement.
type Live struct {
	// BPM is the present rate, or 0 while it is not sure.
	BPM float64
	// Reason says why BPM is 0. TooShort means only "not yet".
	Reason Reason
	// Wave is the pulse at the latest sample, within -1 and 1, rising with each beat.
	Wave float64
	// Beat is true when the latest sample crossed a beat's upstroke, while BPM is shown and beats can be timed.
	Beat bool
}

// monitor keeps Live up to date. Its wave and heartbeat cannot wait for a window, so they come from simple filters
// that look only backwards; no figure depends on them.
type monitor struct {
	live    Live
	weights levels
	// timed is set while the rate comes from single beats.
	timed bool

	started         bool
	smooth, trend   levels
	value           float64
	swing, steepest float64 // recent peaks of the wave and of its slope
	lastBeat        float64
}

// update takes the rate from the newest beats of a window, or else from the spectrum.
func (m *monitor) update(w *window, s *spectrum, now float64, cfg *Config) {
	if size := math.Sqrt(dot(w.weights[:], w.weights[:])); size > 0 {
		for plane, weight := range w.weights {
			m.weights[plane] = weight / size
		}
		m.value = m.blend()
	}
	bpm := liveRate(w, now, m.live.BPM == 0, cfg)
	m.timed = cfg.inRange(bpm)
	if bpm == 0 && s.sure && now-s.until < 2*spectrumStepS && s.coveredS > halfClear*now && w.couldBeFinger {
		bpm = s.bpm
	}
	// One poor window is no cause to coach.
	wasSure := m.live.BPM > 0 || m.live.Reason == OutOfRange
	m.live.BPM, m.live.Reason = 0, w.trouble
	switch {
	case cfg.inRange(bpm):
		m.live.BPM, m.live.Reason = rounded(bpm, 1), ""
	case bpm > 0:
		m.live.Reason = OutOfRange
	case w.trouble != Motion && w.trouble != NoPulse:
	// The first seconds of a good pulse look like movement or like nothing; coaching would come too soon.
	case now-w.from < settleS+1, promising(w.beats), wasSure:
		m.live.Reason = TooShort
	}
}

// flawlessEvidence is that of an interval which noise almost never makes.
const flawlessEvidence = 3.5

// promising tells whether the newest intervals look like a pulse, however few they are.
func promising(beats []beat) bool {
	n := len(beats)
	return n == 2 && beats[1].evidence > flawlessEvidence || n > 2 && beats[n-1].evidence > 0 && beats[n-2].evidence > 0
}

// firstRate returns the rate of a window's only three beats if they are flawless, or 0. A slow pulse would otherwise
// keep its visitor waiting for a fourth.
func firstRate(w *window, now float64) float64 {
	const leastMatch, steadyFactor = 0.93, 1.12
	if len(w.beats) != 3 || w.risesAtOnce || w.open.view != clean || slices.ContainsFunc(w.beats, func(b beat) bool { return b.match < leastMatch || b.shape != pulseLike }) {
		return 0
	}
	a, b := w.beats[1], w.beats[2]
	usual := (a.interval + b.interval) / 2
	if min(a.view, b.view) != clean || min(a.evidence, b.evidence) < flawlessEvidence || logRatio(a.interval, b.interval) > math.Log(steadyFactor) ||
		max(w.beats[0].t-w.from, now-b.t) > longestShare*usual {
		return 0
	}
	return 60 / usual
}

// liveRate returns the rate of the convincing run that reaches the present, or 0. A window is too short for labels, so
// it counts the intervals that are clean or fit the others. A pause is left out, as it is not the present rate.
func liveRate(w *window, now float64, isFirst bool, cfg *Config) float64 {
	const staleS, noisyWithin = 1.5, 0.2
	runs := convincingRuns(w.beats, cfg.MinEvidence)
	if len(runs) == 0 {
		return firstRate(w, now)
	}
	beats := w.beats[runs[len(runs)-1].from:runs[len(runs)-1].to]
	usual, uneven := prevailingInterval(beats, len(beats)/2), isUneven(beats)
	isGap := func(b beat) bool { return b.interval >= pauseS && b.interval > missedShare*beats[0].interval }
	intervals := pick(beats, func(b beat) bool {
		return b.view != hidden && !b.disturbed && !isGap(b) && (b.view == clean || logRatio(b.interval, usual) < noisyWithin || uneven && b.interval < longestUnevenShare*usual)
	}, beat.seconds)
	if len(intervals) < fewestIntervals || now-beats[len(beats)-1].t > staleS+mean(intervals) {
		return 0
	}
	// Intervals that swing with the breath give a fair rate only once they span most of one.
	const breathS, steadyFactor = 3.5, 1.25
	if isFirst && sum(intervals) < breathS && slices.Max(intervals) > steadyFactor*slices.Min(intervals) {
		return 0
	}
	return 60 / mean(intervals)
}

func (m *monitor) blend() float64 {
	var value float64
	for plane, weight := range m.weights {
		value += weight * (m.smooth[plane] - m.trend[plane])
	}
	return value
}

// follow advances the wave and the heartbeat by one sample.
func (m *monitor) follow(k frame, step float64) {
	const smoothS, trendS, peakS = 0.04, 0.5, 2.5
	// A dicrotic wave is less steep than this share of the steepest rise, or sooner than that share of an interval.
	const steepShare, soonShare = 0.6, 0.6
	m.live.Beat = false
	if !m.started {
		m.started, m.smooth, m.trend = true, k.V, k.V
		m.weights[derivedPlane] = -1
	}
	if step <= 0 {
		return
	}
	for plane, v := range k.V {
		m.smooth[plane] += (v - m.smooth[plane]) * step / (smoothS + step)
		m.trend[plane] += (m.smooth[plane] - m.trend[plane]) * step / (trendS + step)
	}
	value := m.blend()
	rise := (value - m.value) / step
	fade := peakS / (peakS + step)
	m.value, m.swing, m.steepest = value, max(m.swing*fade, math.Abs(value)), max(m.steepest*fade, rise)
	m.live.Wave = ratio(value, m.swing)
	if m.timed && rise > steepShare*m.steepest && k.T-m.lastBeat > soonShare*60/m.live.BPM {
		m.live.Beat, m.lastBeat = true, k.T
	}
}
