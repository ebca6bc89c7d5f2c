package fhirsync

import (
	"errors"
	"slices"

	"github.com/ppgbox/ppgbox/store"
)

// parcel is a session as it was read, with its delivery to this server, as that changes.
// While the server is waited for, anyone may relabel, date, restore or forget the session, and release 7757718 may send it.
type parcel struct {
	*store.Outgoing
	store.Delivery
	// recorded is the delivery that the archive should have.
	recorded store.Delivery
}

// errOvertaken ends a delivery that rests on what the archive no longer says.
var errOvertaken = errors.New("the session has changed meanwhile")

func newParcel(o *store.Outgoing, server string) *parcel {
	return &parcel{o, o.Delivery(server), o.Delivery(server)}
}

func (p *parcel) overtakenBy(now *store.Outgoing) bool {
	return now.Session.Patient != p.Session.Patient || now.LabelHeld != p.LabelHeld || p.retimedIn(now) || !p.isRecordedIn(now)
}

func (p *parcel) retimedIn(now *store.Outgoing) bool {
	return !now.Session.StartedAt.Equal(p.Session.StartedAt)
}

func (p *parcel) isRecordedIn(now *store.Outgoing) bool {
	a, b := p.recorded, now.Delivery(p.Server)
	return a.Receipt == b.Receipt && a.Label == b.Label && a.Patient == b.Patient && a.Misfiled == b.Misfiled &&
		slices.Equal(a.Observations, b.Observations)
}

// announce saves the delivery before a change on the server. If it is overtaken, that change must not be made.
func (c *courier) announce(p *parcel) error {
	return c.save(p, func(now *store.Outgoing) store.Delivery { return now.Delivery(p.Server) })
}

// record saves what the server has shown. If it is overtaken, it keeps what the next try needs to put things right.
func (c *courier) record(p *parcel) error {
	return c.save(p, func(now *store.Outgoing) store.Delivery {
		d, theirs := p.Delivery, now.Delivery(p.Server)
		if !p.isRecordedIn(now) || p.retimedIn(now) && d.Receipt != store.NotSent {
			if d.Receipt == store.NotSent {
				return theirs
			}
			d.Receipt = store.Unconfirmed
		}
		// A label that the archive no longer has may be a forgotten patient's.
		if d.Label != "" && d.Label != now.Session.Patient && d.Label != theirs.Label {
			d.Label, d.Misfiled = "", true
		}
		d.Refusal, d.RefusedLabel = "", ""
		return d
	})
}

func (c *courier) save(p *parcel, instead func(now *store.Outgoing) store.Delivery) error {
	var overtaken bool
	after, err := c.archive.UpdateDelivery(p.Session.ID, func(now *store.Outgoing) store.Delivery {
		d := p.Delivery
		if overtaken = p.overtakenBy(now); overtaken {
			d = instead(now)
		}
		d.Created = now.Delivery(p.Server).Created // only staff strike these off
		return d
	})
	switch {
	case errors.Is(err, store.ErrNotFound), err == nil && overtaken:
		return errOvertaken
	case err == nil:
		p.recorded = after.Delivery(p.Server)
	}
	return err
}
