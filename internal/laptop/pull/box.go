package pull

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/format/wording"
)

// box is a box that answers on its serial port.
type box struct {
	*link.Client
	port   string
	status link.Status
	// lost is set once the talk has broken off, and that has been reported.
	lost bool
}

// connect greets each box. A locked one is given to unlock or, if that is nil, left alone.
func (p *puller) connect(ctx context.Context, unlock func(context.Context, *box) error) (boxes []*box) {
	for _, name := range portsOf(p.computer, p.Port) {
		b, err := p.greet(ctx, name, unlock)
		switch {
		case err == nil:
			boxes = append(boxes, b)
		case ctx.Err() != nil, errors.Is(err, link.ErrLocked):
		default:
			// The drive works without the port, so this fails the pull only if the port was asked for.
			p.incomplete = p.incomplete || p.Port != ""
			p.warn("%s: %v. That box's clock is not set, and it is not told what was pulled.", name, err)
		}
	}
	return boxes
}

func (p *puller) greet(ctx context.Context, name string, unlock func(context.Context, *box) error) (*box, error) {
	port, err := p.awaitPort(ctx, name)
	if err != nil {
		return nil, err
	}
	b := &box{Client: link.NewClient(port, link.ForRecords), port: name}
	if b.status, err = b.Status(ctx); errors.Is(err, link.ErrLocked) && unlock != nil {
		if err = unlock(ctx, b); err == nil {
			b.status, err = b.Status(ctx)
		}
	}
	if err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// awaitPort outwaits a desk, which takes the port for a moment at a time.
func (p *puller) awaitPort(ctx context.Context, name string) (io.ReadWriteCloser, error) {
	for deadline := time.Now().Add(p.portWait); ; {
		port, err := p.computer.OpenPort(name)
		if !errors.Is(err, link.ErrPortBusy) || time.Now().After(deadline) || !clock.Sleep(ctx, portRetry) {
			return port, err
		}
	}
}

func (p *puller) unlock(ctx context.Context, b *box) error {
	err := b.Unlock(ctx, p.Keys)
	if errors.Is(err, link.ErrLocked) {
		lack := "no key was given"
		if len(p.Keys) > 0 {
			lack = "no key given is its own"
		}
		p.fail("The box on %s is locked, and %s. Put the line that 'sudo ppgbox key' prints on the box into %s, or name a file with --key-file.",
			b.port, lack, p.KeyFile)
	}
	return err
}

// awaitFresh waits until the drive has what the box had when it was greeted. A busy box may always be newer than that.
func (p *puller) awaitFresh(ctx context.Context, b *box) {
	wanted := b.status.History
	for told := false; b.status.Drive == nil || b.status.Drive.Revision < wanted.Revision; told = true {
		if b.status.Problem != "" {
			p.fail("Box %s cannot bring its drive up to date: %s", b.status.Box, b.status.Problem)
			return
		}
		if !told {
			p.warn("Box %s is putting %s on its drive. A long history takes some minutes.", b.status.Box, wording.Count(wanted.Sessions, "session"))
		}
		if !clock.Sleep(ctx, p.poll) {
			return
		}
		status, err := b.Status(ctx)
		if err != nil {
			if ctx.Err() == nil {
				p.fail("Box %s: %v.", b.status.Box, err)
			}
			return
		}
		// A rescued store counts its revisions afresh.
		b.status, wanted.Revision = status, min(wanted.Revision, status.History.Revision)
	}
}

// settle gives a box the time, and tells it what the archive holds.
func (p *puller) settle(ctx context.Context, b *box, into *archive) error {
	if set, err := b.SetClock(ctx); err == nil {
		if err := p.dateSessions(b, set, into); err != nil {
			return err
		}
	} else if ctx.Err() == nil {
		p.fail("Box %s: its clock was not set: %v.", b.status.Box, err)
	}

	switch left, err := b.ConfirmPending(ctx, into.holdsWhole); {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		p.fail("Box %s was not told what was pulled: %v. Repeat the pull.", b.status.Box, err)
	case left > 0:
		p.warn("Box %s has %s still to be pulled.", b.status.Box, wording.Count(left, "session"))
	}
	return nil
}

func (p *puller) dateSessions(b *box, set link.Clock, into *archive) error {
	dated, err := into.date(set)
	if err != nil {
		return err
	}
	outcome := clockOutcome(set)
	if dated > 0 {
		outcome += "; true time given to " + wording.Count(dated, "session")
	}
	p.tell("Box %s: %s.", b.status.Box, outcome)
	return nil
}

func clockMoved(set link.Clock) time.Duration {
	return time.Duration(set.MovedS * float64(time.Second)).Round(time.Second)
}

func clockOutcome(set link.Clock) string {
	switch moved := clockMoved(set); {
	case set.Source == clock.NTP:
		return "clock is kept by a time server"
	case moved > 0:
		return fmt.Sprintf("clock set, it was %v slow", moved)
	case moved < 0:
		return fmt.Sprintf("clock set, it was %v fast", -moved)
	}
	return "clock is right"
}
