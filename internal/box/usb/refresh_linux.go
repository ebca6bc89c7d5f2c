package usb

import (
	"context"
	"errors"
	"time"
)

// After a build, the box rests restFactor times as long as the build took. Without that, a busy kiosk with a long
// history would rebuild its drive all day and wear out its card.
const restFactor = 10

// keepFresh keeps the right image in the drive. It returns when the visit ends or the gadget fails.
func (v *visit) keepFresh(ctx context.Context) error {
	// Plugging the box in counts as asking for the drive.
	for asked := true; ctx.Err() == nil; {
		// What the end of the visit cut short is no failure.
		if err := v.refresh(ctx, asked); err != nil && ctx.Err() == nil {
			return err
		}
		asked = false
		select {
		case <-v.asked:
			asked = true
		case <-v.changed:
		case <-time.After(v.timing.poll):
		case <-ctx.Done():
		}
	}
	return nil
}

// refresh compares the drive with what it should show, and acts on any difference. Its errors are the gadget's.
func (v *visit) refresh(ctx context.Context, asked bool) error {
	switch wanted, err := v.wanted(); {
	case err != nil:
		v.fail(err)
	case v.shows(wanted):
		v.problem.Store(nil)
		if asked {
			return v.putBack(ctx)
		}
	case !wanted.locked && v.watched():
		// The desk gets each session over the port. No image is built for it, so the old one would only grow older.
		v.problem.Store(nil)
		if v.current() != nil {
			v.options.Log.Info("a desk is fetching each session, so the USB drive is being taken out")
		}
		return v.ejectWhenQuiet(ctx)
	case asked || time.Now().After(v.restUntil):
		return v.rebuild(ctx, wanted)
	}
	return nil
}

func (v *visit) wanted() (content, error) {
	if v.Locked() {
		return content{locked: true}, nil
	}
	_, history, err := v.history()
	return content{history: history}, err
}

// rebuild builds an image and puts it in the drive. A desk that starts to watch cuts the build short.
// A new session does not, or a busy box would never finish one.
func (v *visit) rebuild(ctx context.Context, wanted content) error {
	building, abandon := context.WithCancel(ctx)
	defer abandon()
	pace := v.pacer(building)
	pause := func() {
		if v.watched() {
			abandon()
		}
		pace()
	}
	started := time.Now()
	next, err := v.build(building, wanted, newestWithFiles, pause)
	if errors.Is(err, errNoRoom) {
		// The store can make room only once its records have been pulled, so free the old image and build a small one.
		if err := v.ejectWhenQuiet(ctx); err != nil {
			return err
		}
		started = time.Now()
		next, err = v.build(building, wanted, 1, pause)
	}
	if building.Err() != nil {
		next.discard()
		return nil
	}
	v.restUntil = time.Now().Add(restFactor * time.Since(started))
	if err != nil {
		v.restUntil = v.restUntil.Add(restFactor * v.timing.retry)
		v.fail(err)
		return nil
	}
	v.problem.Store(nil)
	if err := v.replace(ctx, next); err != nil {
		next.discard()
		return err
	}
	v.options.Log.Info("the USB drive is up to date", "locked", wanted.locked, "sessions", wanted.history.Sessions)
	return nil
}

// fail notes why the drive is not up to date. Each hello passes that on to the host, and the log gets it once.
func (v *visit) fail(err error) {
	if v.problem.Swap(new(err.Error())) == nil {
		v.options.Log.Warn("the USB drive could not be brought up to date", "why", err)
	}
}
