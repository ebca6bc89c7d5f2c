package kiosk

import (
	"time"

	"github.com/ppgbox/ppgbox/camera"
)

// Times are in seconds.
const (
	// settleMost allows for a camera that restarts at each change.
	settleMost = 12
	// Automatic exposure is done when the picture has kept still for adaptedTime, or else after adaptMost.
	adaptedTime, adaptMost = 0.15, 3
)

// What needs less than glareShutter may be a red LED that shines into the lens.
const glareShutter = 300 * time.Microsecond

// approach is the time from a probe's answer to the first sample.
type approach struct {
	tuner *camera.Tuner
	// still is how the picture has looked since stillSince.
	still      colour
	stillSince float64
}

// startSettling tunes the exposure to what the probe found. Its two lit frames are the first readings.
func (m *machine) startSettling(r camera.Reading, answer colour) {
	m.answer, m.outcome, m.pressed, m.longExposure = answer, outcome{}, false, false
	m.approach = approach{tuner: camera.NewTuner(m.info)}
	m.approach.tuner.Add(m.previous)
	m.enter(settling)
	m.settle(r)
}

// settle waits for the exposure to lock, and only then judges the colour: a faint or clipped picture has none to trust.
func (m *machine) settle(r camera.Reading) {
	a, seen := &m.approach, colourOf(r)
	advice := a.tuner.Add(r)
	if !seen.resembles(a.still, stillScene) {
		a.still, a.stillSince = seen, m.now
	}
	if advice.Obeys || advice.Ignores {
		m.believe(advice.Obeys)
	}
	switch {
	case m.elapsed() > settleMost:
		m.abandon()
	case advice.Change:
		m.requests.exposure = &advice.Exposure
	case !advice.Locked:
	case !m.info.Locked && m.now-a.stillSince < adaptedTime && m.elapsed() < adaptMost:
	default:
		m.judge(r)
	}
}

// believe takes the picture's word, over the driver's, on whether the exposure is locked. A camera that seemed not to
// obey is tested again with each finger.
func (m *machine) believe(obeys bool) {
	if m.info.Locked && !obeys {
		m.requests.warning = "it accepts exposure settings but ignores them, which may disturb the pulse"
	}
	m.info.Locked, m.info.Unconfirmed = obeys, !obeys
}

// judge starts a measurement, unless the exposed picture is no finger.
func (m *machine) judge(r camera.Reading) {
	seen, grey := colourOf(r), m.greyCamera()
	found := seen.content(grey)
	switch {
	case found == redFinger && seen.level < dimmest:
		m.rest()
		m.occupied = true
		m.sayTooDark()
	case found == nothing, found == something && (m.clip.rulesOut(seen, grey) || m.answer.content(grey) == redFinger && r.R < max(r.G, r.B)):
		m.clip.reject(m.answer)
		m.abandon()
	default:
		glare := r.Exposure.Shutter > 0 && r.Exposure.Shutter < glareShutter && !m.info.Unconfirmed
		visit, err := newVisit(m.config, m.seconds, m.info, r, found == redFinger && !m.probe.alwaysLit && !glare)
		if err != nil {
			m.requests.quit = err
			return
		}
		m.visit, m.requests.resetReducer = visit, true
		m.enter(measuring)
	}
}
