package kiosk

import (
	"math"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/version"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// Times are in seconds.
const (
	// enoughTime is stored whatever its result. From leastTime on, a measurement is stored if it has a rate, because
	// the visitor's 15 s began before the exposure had locked.
	enoughTime, leastTime = 15, 10
	// rhythmTime is enough to judge a rhythm, with a few beats to spare.
	rhythmTime = 35
	// extraTime is the most that a measurement is prolonged by.
	extraTime = 30
	// trialTime is how long something that may not be a finger gets to show a pulse, which a slow, paused or cold one
	// needs. A picture too dark or too bright to hold any pulse gets shortTrialTime.
	trialTime, shortTrialTime = 30, 10
	// followTime is how slowly the finger's usual colour follows the picture.
	followTime = 1.0
	// fadedShare of its first level means that a finger has left, however slowly it went.
	fadedShare = 0.2
	// coachAfter keeps a passing doubt from flashing advice.
	coachAfter = 0.7
	beatTime   = 0.18
	// waveSpeed is in pixels a second: some four seconds fill the screen.
	waveSpeed = 30
)

// visit is everything known of one visitor's finger. It is dropped whole, so that nothing reaches the next.
type visit struct {
	session  store.Session
	config   pipeline.Config
	pipeline *pipeline.Pipeline
	// origin is the first frame's time, on the camera's clock. held counts the time with the finger in place.
	origin, held float64
	// length is what held must reach, and extra the part of it that was added to settle the rhythm.
	length, extra float64
	// delayedAt is what held was when the countdown last went up, or 0.
	delayedAt    float64
	first, usual colour
	// returns holds the index in the trace of the first sample after each slip.
	returns []int
	// proven is false until something that may not be a finger has shown a pulse.
	proven bool

	live                  pipeline.Live
	reasonSince, lastBeat float64
	wave                  [display.Width]int8
	columns               int
}

func newVisit(config pipeline.Config, length float64, info camera.Info, r camera.Reading, proven bool) (*visit, error) {
	p, err := pipeline.New(config)
	if err != nil {
		return nil, err
	}
	now := clock.Now()
	settings := store.CameraSettings{
		Name: info.Name, Format: string(info.Format.Pixel), Width: info.Format.Width, Height: info.Format.Height,
		Locked: info.Locked && !info.Unconfirmed,
	}
	if r.Exposure.Shutter > 0 && !info.Unconfirmed {
		settings.ShutterMs = new(float64(r.Exposure.Shutter.Microseconds()) / 1000)
	}
	if r.Exposure.Gain > 0 && !info.Unconfirmed {
		settings.Gain = new(r.Exposure.Gain)
	}
	return &visit{
		session: store.Session{
			StartedAt: now.Wall, ClockTrusted: now.Trusted(), BootID: now.BootID, UptimeS: now.UptimeS,
			Firmware: version.String(), Camera: settings, ChannelSetting: config.Channel,
		},
		config: config, pipeline: p, length: length, first: colourOf(r), usual: colourOf(r), proven: proven, lastBeat: math.Inf(-1),
	}, nil
}

// holds reports whether the finger is in the picture.
func (v *visit) holds(seen colour, greyCamera bool) bool {
	// A picture on trial may be so near to white that noise takes it there.
	plausible := seen.content(greyCamera) != nothing || !v.proven && seen.resembles(v.usual, sameScene)
	// When a finger lifts, a warm lamp can be as bright as it was, but not half as red.
	if v.first.reddish() && seen.redness() < min(fingerRedness, math.Sqrt(v.usual.redness())) {
		return false
	}
	return plausible && seen.level >= fadedShare*v.first.level && seen.resembles(v.usual, sameFinger)
}

// add measures a frame that came dt after the one before.
func (v *visit) add(r camera.Reading, dt float64) {
	if len(v.session.Trace) == 0 {
		v.origin, dt = r.T, 0
	}
	// The pipeline gets the rounded sample, so that the stored trace replays to the stored result.
	sample := store.Quantize(pipeline.Sample{T: r.T - v.origin, R: r.R, G: r.G, B: r.B})
	v.session.Trace = append(v.session.Trace, sample)
	v.pipeline.Add(sample)
	v.held += dt
	v.usual = v.usual.towards(colourOf(r), min(dt/followTime, 1))

	live := v.pipeline.Live()
	if live.Reason != v.live.Reason {
		v.reasonSince = v.held
	}
	if live.Beat {
		v.lastBeat = v.held
	}
	v.proven = v.proven || live.BPM > 0 || live.Reason == pipeline.OutOfRange
	v.scroll(v.live.Wave, live.Wave)
	v.live = live
}

// prolong gives the measurement more time if that may settle the rhythm, and reports whether it did.
func (v *visit) prolong() bool {
	r, more := v.pipeline.Interim(), extraTime-v.extra
	switch {
	case r.Advice != pipeline.Repeat:
		return false
	case r.Doubt == pipeline.DoubtUneven, r.Doubt == pipeline.DoubtNearLimit:
		// All of it is taken. To stop as soon as the odd beats seem few enough would favour "Thank you".
	case r.Doubt == pipeline.DoubtShort, r.Reason == pipeline.TooShort:
		more = min(more, rhythmTime-v.length)
	default:
		return false
	}
	if more <= 0 {
		return false
	}
	v.length, v.extra, v.delayedAt = v.length+more, v.extra+more, v.held
	return true
}

// failsTrial reports whether something that may not be a finger has had its time, and shown no pulse.
func (v *visit) failsTrial() bool {
	allowed := float64(trialTime)
	if v.live.Reason == pipeline.NoFinger || v.live.Reason == pipeline.Saturated {
		allowed = shortTrialTime
	}
	if v.proven || v.held < min(allowed, v.length) {
		return false
	}
	// The whole trace can show a faint pulse that no few seconds of it do.
	result := v.analyze(v.session.Trace)
	v.proven = result.BPM != nil || result.NeedsStaff()
	return !v.proven
}

// scroll moves the wave on by time, not by frames, drawing a line between its last two values.
func (v *visit) scroll(from, to float64) {
	due := int(v.held*waveSpeed) - v.columns
	for i := 1; i <= due; i++ {
		copy(v.wave[:], v.wave[1:])
		v.wave[len(v.wave)-1] = int8(127 * (from + (to-from)*float64(i)/float64(due)))
	}
	v.columns += due
}

// finish returns the session, or nil if there was too little to store.
func (v *visit) finish(whole bool) *store.Session {
	held := v.held // of all who took part: whoever is left has waited for a result
	v.dropEarlierVisitors()
	session := v.session
	session.Result = v.pipeline.Finish()
	hasRate := session.BPM != nil
	if session.NeedsStaff() || hasRate && (whole || held >= leastTime) || v.proven && (whole || held >= enoughTime) {
		return &session
	}
	return nil
}
