// Package fhirsync sends an archive's labelled sessions to a FHIR server.
package fhirsync

import (
	"context"
	"errors"
	"fmt"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// maxFailuresInARow tells a server that is down from one that a single session upsets.
const maxFailuresInARow = 2

// courier is one run of Sync.
type courier struct {
	*Server
	archive *store.Store
	log     func(string)
	summary Summary
	// accepts is an Overseer's.
	accepts func(*store.Outgoing, Match) bool
	// impatient tries nothing twice, for someone who is waiting.
	impatient bool
	// personal holds the name and birth date of the patient in hand, which no error may repeat.
	personal []string
	// newPatient is the latest Patient that was created.
	newPatient store.CreatedPatient
	// formerAddresses are those under which this server has turned out to be known.
	formerAddresses []string
	// devices holds the server's id for each box.
	devices map[string]string
	// failures counts the sessions in a row that met a passingError.
	failures int
	// passing is the latest such error.
	passing error
	// stopped is the error after which the server is asked nothing more.
	stopped error
}

func (s *Server) newCourier(archive *store.Store, log func(string)) *courier {
	return &courier{
		Server: s, archive: archive, log: log, summary: Summary{LeftOut: map[omission]int{}}, devices: map[string]string{},
		accepts: func(*store.Outgoing, Match) bool { return true },
	}
}

// Sync sends what the server has not yet confirmed, and corrects what it holds under an earlier label.
// log is given waits, refusals, new patients, corrections and progress. The summary is whole even when the server failed.
func (s *Server) Sync(ctx context.Context, archive *store.Store, log func(string)) (Summary, error) {
	defer s.client.CloseIdleConnections()
	heldLabels, err := archive.HeldLabels()
	if err != nil {
		return Summary{}, err
	}
	for _, label := range heldLabels {
		log(fmt.Sprintf("%v, is held until it is labelled again", label))
	}
	c := s.newCourier(archive, log)
	for o, err := range archive.Outbox() {
		for err == nil && ctx.Err() == nil && c.visit(ctx, &o) {
			o, err = archive.Outgoing(o.Session.ID)
		}
		switch {
		case err != nil && !errors.Is(err, store.ErrNotFound):
			return c.summary, errors.Join(c.stopped, err)
		case ctx.Err() != nil:
			return c.summary, ctx.Err()
		}
	}
	if c.stopped == nil && c.summary.Unsent+c.summary.Owed+c.summary.Unchecked > 0 {
		c.stopped = errors.New("the server did not take every session; those named above will be tried again by the next sync")
	}
	return c.summary, c.stopped
}

// visit delivers a session if it is due, and counts it. If the session has changed since o was read, or changes on the
// way, it counts nothing and reports that: the session may still be due.
func (c *courier) visit(ctx context.Context, o *store.Outgoing) (overtaken bool) {
	p := newParcel(o, c.base)
	switch state := c.Status(o).State; {
	case state == Sent:
		c.summary.SentBefore++
	case state == LeftOut:
		c.summary.LeftOut[whyLeftOut(o)]++
	case c.stopped != nil:
		c.countUndone(p)
	default:
		if err := c.deliverAlone(ctx, p); errors.Is(err, errOvertaken) {
			return true
		} else if err != nil {
			c.countUndone(p)
		}
	}
	for _, server := range OwedTo(p.Outgoing) {
		if server != c.base {
			c.summary.OwedElsewhere++
			c.log(fmt.Sprintf("%s: a correction of its patient is still owed to %s; run sync with that address or, if it is gone for good, give it to --retire",
				ticket(o), wording.Printable(server)))
		}
	}
	return false
}

// deliverAlone keeps other syncs from the archive's sessions until this one's outcome is recorded. A server's
// "create unless it exists" does not hold between requests that overlap.
func (c *courier) deliverAlone(ctx context.Context, p *parcel) error {
	unlock, err := c.archive.LockSending(ctx, func() { c.log("waiting for another sync of this archive, which may be the desk's") })
	if err != nil {
		c.stopped = err
		return err
	}
	defer unlock()
	if err = c.recheck(p); err == nil {
		err = c.deliver(ctx, p)
	}
	switch {
	case err == nil:
		c.failures = 0
	case !errors.Is(err, errOvertaken):
		if c.fail(p, err); errors.Is(c.recheck(p), errOvertaken) {
			return errOvertaken
		}
	}
	return err
}

func (c *courier) recheck(p *parcel) error {
	now, err := c.archive.Outgoing(p.Session.ID)
	if errors.Is(err, store.ErrNotFound) || err == nil && p.overtakenBy(&now) {
		return errOvertaken
	}
	return err
}

func (c *courier) countUndone(p *parcel) {
	switch {
	case owed(p.Outgoing, p.Delivery):
		c.summary.Owed++
		c.log(ticket(p.Outgoing) + ": a correction is still owed, so the server may show it under the wrong patient")
	case p.Receipt == store.Confirmed:
		c.summary.Unchecked++
	case whyLeftOut(p.Outgoing) != fit && p.Receipt == store.NotSent:
		c.summary.LeftOut[whyLeftOut(p.Outgoing)]++
	default:
		c.summary.Unsent++
	}
}

// fail keeps the reason for a refusal, and stops the run if other sessions would fare no better.
func (c *courier) fail(p *parcel, err error) {
	switch {
	case errors.As(err, new(sessionError)):
		p.Refusal, p.RefusedLabel = err.Error(), p.Session.Patient
		if c.stopped = c.record(p); errors.Is(c.stopped, errOvertaken) {
			c.stopped = nil
			return
		}
	case errors.As(err, new(passingError)) && c.failures+1 < maxFailuresInARow:
		c.failures, c.passing = c.failures+1, err
	default:
		c.stopped = err
		return
	}
	c.log(fmt.Sprintf("%s was not sent: %v", ticket(p.Outgoing), err))
}

func ticket(o *store.Outgoing) string {
	return fmt.Sprintf("ticket %s (%s)", wording.Ticket(&o.Session), o.Session.ID)
}
