package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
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
	weights grid.Levels
	// trouble is what is most likely wrong, if there is no rate.
	trouble Reason
	// timed is set while the rate comes from single beats.
	timed bool

	started         bool
	smooth, trend   grid.Levels
	value           float64
	swing, steepest float64 // recent peaks of the wave and of its slope
	lastBeat        float64
}

// update takes the rate from the newest beats, or else from the spectrum.
func (m *monitor) update(beats []beat, trouble Reason, p *Pipeline) {
	now, mix, cfg := p.last.T, p.detector.scaler.Mix, &p.cfg
	if size := math.Sqrt(dot(mix[:], mix[:])); size > 0 {
		for plane, weight := range mix {
			m.weights[plane] = weight / size
		}
		m.value = m.blend()
	}
	var bpm float64
	if trouble != FrameRate {
		bpm = liveRate(beats, now, m.live.BPM == 0, cfg)
	}
	m.timed = cfg.inRange(bpm)
	if bpm == 0 && trouble != FrameRate && trouble != NoFinger {
		bpm = p.spectrum.liveRate(now)
	}
	// One poor window is no cause to coach, and nor is a pause in clear view.
	justSeen := func(b beat) bool { return b.isSeen() && now-b.t-b.waitS < pauseS }
	wasSure := m.live.BPM > 0 || m.live.Reason == OutOfRange
	m.trouble, m.live.BPM, m.live.Reason = trouble, 0, trouble
	switch {
	case cfg.inRange(bpm):
		m.live.BPM, m.live.Reason = rounded(bpm, 1), ""
	case bpm > 0:
		m.live.Reason = OutOfRange
	case trouble != Motion && trouble != NoPulse:
	// The first seconds of a good pulse look like movement or like nothing; coaching would come too soon.
	case p.grid.Size() < grid.Points(windowS/2), wasSure, slices.ContainsFunc(beats, justSeen):
		m.live.Reason = TooShort
	}
}

// liveRate returns the rate of the last seconds' convincing beats, or 0 if they do not reach the present.
// A pause or a lone gap is left out, as it is not the present rate.
func liveRate(beats []beat, now float64, isFirst bool, cfg *Config) float64 {
	// Less evidence is enough to keep a number, or to show one in the first seconds. Later, chance has had many more tries.
	enough := cfg.MinEvidence
	if !isFirst || now < windowS {
		enough *= 0.6
	}
	beats = slices.Clone(beats)
	hideUnconvincing(beats, enough)
	var intervals []float64
	var newest float64
	for _, b := range slices.Backward(beats) {
		if b.t < now-windowS && len(intervals) >= fewestIntervals {
			break
		}
		if b.isSeen() {
			intervals, newest = append(intervals, b.interval), max(newest, b.t)
		}
	}
	usual := median(intervals)
	isGap := func(s float64) bool { return s > missedShare*usual }
	lone := count(intervals, isGap) == 1
	intervals = slices.DeleteFunc(intervals, func(s float64) bool { return isGap(s) && (lone || s >= pauseS) })
	if len(intervals) < 2 || now-newest > 2*updateS+usual {
		return 0
	}
	// Intervals that swing with the breath give a fair rate only once they span most of one.
	const breathS, steadyStep = 3.5, 0.06
	if isFirst && sum(intervals) < breathS && logRatio(slices.Max(intervals), slices.Min(intervals)) > steadyStep*float64(len(intervals)) {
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
func (m *monitor) follow(k grid.Frame, step float64) {
	const smoothS, trendS, peakS = 0.04, 0.5, 2.5
	// A dicrotic wave is less steep than this share of the steepest rise, or sooner than this share of an interval.
	const dicroticShare = 0.6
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
	if m.timed && rise > dicroticShare*m.steepest && k.T-m.lastBeat > dicroticShare*60/m.live.BPM {
		m.live.Beat, m.lastBeat = true, k.T
	}
}
