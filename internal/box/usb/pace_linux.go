package usb

import (
	"context"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
)

// Left alone, Go would let an export keep a Pi Zero's one core for half a frame at a time.
const (
	longestStretch = 4 * time.Millisecond
	breather       = 500 * time.Microsecond
	// During a measurement the export rests this many times as long as it works, since rpicam-vid needs the core too.
	// It does not stop, or a queue of visitors would keep staff from the drive.
	measuringRest = 4
	longestRest   = time.Second
)

// pacer returns a function for long work to call between its steps.
func (s *Service) pacer(ctx context.Context) func() {
	rested := time.Now()
	return func() {
		worked, rest := time.Since(rested), breather
		if worked < longestStretch {
			return
		}
		if s.measuring.Load() {
			rest = min(measuringRest*worked, longestRest)
		}
		clock.Sleep(ctx, rest)
		rested = time.Now()
	}
}
