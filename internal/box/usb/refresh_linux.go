package usb

import (
	"context"
	"errors"
	"time"
)

// restFactor keeps a busy kiosk with a long history from rebuilding its drive without pause, and wearing out its card.
const restFactor = 10

// refresher keeps the drive showing what it should during one visit.
type refresher struct {
	*visit
	// building is the build under way, or nil. No other begins before restUntil, unless the host asks.
	building  *building
	restUntil time.Time
	// outdatedSince is when the history moved on from the image in the drive, or zero.
	outdatedSince time.Time
	// cramped is set between a build that found no room and the smaller one that follows.
	cramped bool
}

type building struct {
	content content
	started time.Time
	cancel  context.CancelFunc
	// done is closed once image and err are set.
	done  chan struct{}
	image *image
	err   error
}

// keepFresh returns when the visit ends or the gadget fails.
func (v *visit) keepFresh(ctx context.Context) error {
	r := &refresher{visit: v}
	defer r.abandon()
	// Plugging the box in is a way of asking.
	for asked := true; ; {
		if err := r.step(ctx, asked); ctx.Err() != nil {
			return nil // Whatever failed was only cut short.
		} else if err != nil {
			return err
		}
		var built chan struct{}
		if r.building != nil {
			built = r.building.done
		}
		asked = false
		select {
		case <-v.asked:
			asked = true
		case <-built:
			if err := r.finish(ctx); err != nil && ctx.Err() == nil {
				return err
			}
		case <-v.changed:
		case <-time.After(v.timing.poll):
		case <-ctx.Done():
		}
	}
}

// step starts whatever brings the drive nearer to what is wanted now.
func (r *refresher) step(ctx context.Context, asked bool) error {
	if asked {
		r.restUntil = time.Time{}
	}
	wanted, err := r.wanted()
	if err != nil {
		if time.Now().After(r.restUntil) {
			r.fail(err)
		}
		return nil
	}
	// A build goes on when only the history has moved, or a busy box would never finish one.
	if r.building != nil && r.building.content.kind != wanted.kind {
		r.abandon()
	}
	if r.shows(wanted) {
		r.outdatedSince = time.Time{}
		r.problem.Store(nil)
		if asked {
			return r.putBack(ctx)
		}
		return nil
	}
	// The rest is for the card's sake, and only a history is large.
	if r.building == nil && (time.Now().After(r.restUntil) || wanted.kind != showsHistory && r.problem.Load() == nil) {
		r.start(ctx, wanted)
	}
	if current := r.current(); current == nil || current.content.kind != showsHistory || current.marked {
		r.outdatedSince = time.Time{}
	} else if r.outdatedSince.IsZero() {
		r.outdatedSince = time.Now()
	} else if time.Since(r.outdatedSince) > r.timing.unmarked {
		return r.markOutdated(ctx)
	}
	return nil
}

func (r *refresher) wanted() (content, error) {
	if r.Locked() {
		return content{kind: showsLock}, nil
	}
	_, history, err := r.history()
	// A drive that is still right may stay.
	if wanted := (content{history: history}); err != nil || !r.watched() || r.shows(wanted) {
		return wanted, err
	}
	return content{kind: showsWatched}, nil
}

func (r *refresher) start(ctx context.Context, wanted content) {
	ctx, cancel := context.WithCancel(ctx)
	b := &building{content: wanted, started: time.Now(), cancel: cancel, done: make(chan struct{})}
	r.building = b
	newest := newestWithFiles
	if r.cramped {
		newest = 1
	}
	go func() {
		defer close(b.done)
		b.image, b.err = r.build(ctx, wanted, newest)
	}()
}

func (r *refresher) abandon() {
	if b := r.building; b != nil {
		b.cancel()
		<-b.done
		b.image.discard()
		r.building = nil
	}
}

// finish puts a finished build into the drive.
func (r *refresher) finish(ctx context.Context) error {
	b := r.building
	b.cancel()
	r.building = nil
	// On a full card, what matters is that the records get out: only then can the store make room.
	if errors.Is(b.err, errNoRoom) && !r.cramped {
		r.cramped = true
		return r.ejectWhenQuiet(ctx)
	}
	if r.cramped = false; b.content.kind == showsHistory {
		r.restUntil = time.Now().Add(restFactor * time.Since(b.started))
	}
	if b.err != nil {
		if ctx.Err() == nil {
			r.fail(b.err)
		}
		return nil
	}
	r.problem.Store(nil)
	r.outdatedSince = time.Time{}
	if err := r.replace(ctx, b.image); err != nil {
		return err
	}
	if b.content.kind == showsWatched {
		r.options.Log.Info("a desk is fetching each session, so the USB drive only says that")
	} else {
		r.options.Log.Info("the USB drive is up to date", "locked", b.content.kind == showsLock, "sessions", b.content.history.Sessions)
	}
	return nil
}

func (r *refresher) fail(err error) {
	if r.problem.Swap(new(err.Error())) == nil {
		r.options.Log.Warn("the USB drive could not be brought up to date", "why", err)
	}
	r.restUntil = time.Now().Add(max(0, time.Until(r.restUntil)) + restFactor*r.timing.retry)
}
