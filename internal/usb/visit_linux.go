package usb

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/sleep"
	"github.com/ppgbox/ppgbox/internal/usb/link"
	"github.com/ppgbox/ppgbox/store"
)

const (
	// restFactor keeps a busy kiosk with a long history from rebuilding its drive without pause, and wearing out its card.
	restFactor = 10
	// closeEnough is the error below which a trusted clock is left alone.
	closeEnough = 2 * time.Second
)

// visit is one host's time on the cable. It is the link.Box behind the serial port.
type visit struct {
	*drive
	unlockedAt atomic.Pointer[time.Time]
	// asked cuts the rest between builds short, because someone is waiting.
	asked   signal
	problem atomic.Pointer[string]
}

// serveHost returns when the host has gone, with an error only if the gadget has failed.
func (d *drive) serveHost(ctx context.Context) error {
	port, err := d.openPort(ctx)
	if err != nil {
		return err
	}
	ctx, end := context.WithCancel(ctx)
	defer end()
	v := &visit{drive: d, asked: newSignal()}
	var (
		parts     sync.WaitGroup
		gadgetErr error
	)
	// The port hangs up on any reset of the bus, before another host could read a sector.
	parts.Go(func() { defer end(); _ = link.Serve(port, v) })
	parts.Go(func() { defer end(); gadgetErr = v.keepFresh(ctx) })
	for d.sysfs.HostPresent() && !v.keyExpired() && sleep.For(ctx, d.timing.poll) { //nolint:revive // The condition is the whole body.
	}
	end()
	if d.options.Locked {
		err = d.eject()
	}
	port.Close()
	parts.Wait()
	d.changed.raise() // The visit may have taken note of a change and not got to it.
	return errors.Join(err, gadgetErr)
}

func (v *visit) keyExpired() bool {
	since := v.unlockedAt.Load()
	return since != nil && time.Since(*since) > v.timing.unlocked
}

// keepFresh keeps the drive showing what it should, until the visit ends or the gadget fails.
func (v *visit) keepFresh(ctx context.Context) error {
	for ctx.Err() == nil {
		started := time.Now()
		next, err := v.buildIfOutdated(ctx)
		rest := restFactor * time.Since(started)
		if next != nil {
			if err := v.replace(ctx, next); err != nil && ctx.Err() == nil {
				return err
			}
		}
		switch {
		case ctx.Err() != nil: // Whatever failed was only cut short.
		case err != nil:
			if v.problem.Swap(new(err.Error())) == nil {
				v.options.Log.Warn("the USB drive could not be brought up to date", "why", err)
			}
			rest += restFactor * v.timing.retry
			v.changed.raise()
		case next != nil:
			v.options.Log.Info("the USB drive is up to date", "locked", next.content.locked, "sessions", next.content.history.Sessions)
		}
		v.awaitCause(ctx, rest)
	}
	return nil
}

// awaitCause waits for a change, and then until the rest is over. A host that asks waits for neither.
func (v *visit) awaitCause(ctx context.Context, rest time.Duration) {
	rested := time.After(rest)
	select {
	case <-ctx.Done():
	case <-v.asked:
	case <-v.changed:
		select {
		case <-ctx.Done():
		case <-v.asked:
		case <-rested:
		}
	}
}

func (v *visit) buildIfOutdated(ctx context.Context) (next *image, err error) {
	wanted := content{locked: v.Locked()}
	if !wanted.locked {
		if _, wanted.history, err = v.history(); err != nil {
			return nil, err
		}
	}
	if !v.shows(wanted) {
		next, err = v.build(ctx, wanted, newestWithFiles)
	}
	// On a full card, what matters is that pull gets the records: only then can the store make room.
	if errors.Is(err, errNoRoom) {
		if err = v.ejectWhenQuiet(ctx); err == nil {
			next, err = v.build(ctx, wanted, 1)
		}
	}
	if err == nil {
		v.problem.Store(nil)
	}
	return next, err
}

func (v *visit) Locked() bool { return v.options.Locked && v.unlockedAt.Load() == nil }

func (v *visit) Unlock(challenge, proof string) error {
	if !v.options.Locked {
		return nil
	}
	key, err := v.key()
	if err != nil {
		v.options.Log.Warn("the box's key cannot be read", "why", err)
		return link.ErrLocked
	}
	if !key.Verify(challenge, proof) {
		return link.ErrLocked
	}
	v.options.Log.Info("a computer presented the box's key")
	v.unlockedAt.Store(new(time.Now()))
	v.asked.raise()
	return nil
}

func (v *visit) Status() (status link.Status, err error) {
	status.Box, status.History, err = v.history()
	if current := v.current(); current != nil && !current.content.locked {
		status.Drive = &current.content.history
	}
	if problem := v.problem.Load(); problem != nil {
		status.Problem = *problem
	} else if status.Drive == nil || *status.Drive != status.History {
		v.asked.raise()
	}
	return status, err
}

func (v *visit) SetClock(hosts time.Time) (link.Clock, error) {
	before := v.now()
	wrongBy := hosts.Sub(before.Wall)
	after := before
	if before.Source != clock.NTP && (!before.Trusted() || wrongBy.Abs() > closeEnough) {
		if err := v.root.SetClock(hosts); err != nil && !errors.Is(err, clock.ErrKeptByNTP) {
			return link.Clock{}, err
		}
		after = v.now()
		v.options.Log.Info("a computer set the clock", "moved", wrongBy.Round(time.Second))
	}
	if !after.Trusted() {
		return link.Clock{}, fmt.Errorf("the clock reads %s and is still not trusted", after.Wall.Format(time.RFC3339))
	}
	moved := after.BootedAt().Sub(before.BootedAt())
	return link.Clock{Source: after.Source, MovedS: moved.Seconds(), BootID: after.BootID, BootedAt: after.BootedAt().UTC()}, v.dateSessions(after)
}

func (v *visit) Entries() iter.Seq2[store.Entry, error] { return v.db.Entries() }

func (v *visit) MarkPulled(ids ...string) error { return v.db.MarkPulled(ids...) }
