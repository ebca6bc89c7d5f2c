// Package storetest makes sessions for tests.
package storetest

import (
	"time"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// Session measures a made finger as the kiosk would. The session is not saved yet, has a trusted time
// that moves on ten minutes with each seed, and is not marked as simulated.
func Session(bpm, seconds float64, seed uint64) store.Session {
	trace := synth.Trace(bpm, seconds, seed)
	for i, origin := 0, trace[0].T; i < len(trace); i++ {
		trace[i].T -= origin
		trace[i] = store.Quantize(trace[i])
	}
	result, err := pipeline.Analyze(pipeline.DefaultConfig(), trace)
	if err != nil {
		panic(err)
	}
	return store.Session{
		StartedAt:      time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC).Add(time.Duration(seed) * 10 * time.Minute),
		ClockTrusted:   true,
		Firmware:       "test",
		Camera:         store.CameraSettings{Name: "made", Format: "YUYV", Width: 160, Height: 120, Locked: true, ShutterMs: new(8.0), Gain: new(1.0)},
		ChannelSetting: pipeline.Auto,
		Result:         result,
		Trace:          trace,
	}
}
