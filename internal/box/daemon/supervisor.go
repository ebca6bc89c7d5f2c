package daemon

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/ppgbox/ppgbox/internal/clock"
)

// feedsPerTimeout leaves most of the watchdog's timeout for a camera that is slow to start.
const feedsPerTimeout = 10

// Supervisor tells systemd that the kiosk is ready, and feeds its watchdog for as long as the kiosk's loop turns.
// Without systemd it does nothing.
type Supervisor struct {
	turned   atomic.Bool
	stop     context.CancelFunc
	feeder   sync.WaitGroup
	log      *slog.Logger
	warnOnce sync.Once
}

// Supervise reports that the kiosk is ready.
func Supervise(log *slog.Logger) *Supervisor {
	ctx, stop := context.WithCancel(context.Background())
	s := &Supervisor{stop: stop, log: log}
	s.notify(systemd.SdNotifyReady)
	timeout, err := systemd.SdWatchdogEnabled(false)
	if err != nil {
		log.Warn("running without a watchdog: " + err.Error())
	} else if timeout > 0 {
		s.feeder.Go(func() { s.feed(ctx, max(timeout/feedsPerTimeout, time.Millisecond)) })
	}
	return s
}

// Progress notes a turn of the loop. It never waits.
func (s *Supervisor) Progress() { s.turned.Store(true) }

func (s *Supervisor) feed(ctx context.Context, every time.Duration) {
	for clock.Sleep(ctx, every) {
		if s.turned.Swap(false) {
			s.notify(systemd.SdNotifyWatchdog)
		}
	}
}

func (s *Supervisor) notify(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		s.warnOnce.Do(func() { s.log.Warn("cannot reach systemd: " + err.Error()) })
	}
}

// Close reports that the kiosk is stopping.
func (s *Supervisor) Close() {
	s.stop()
	s.feeder.Wait()
	s.notify(systemd.SdNotifyStopping)
}
