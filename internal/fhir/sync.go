package fhir

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/ppgbox/ppgbox/store"
)

// Summary counts each session of an archive once.
type Summary struct {
	Sent, SentBefore int
	// Unsent were fit to send, but the server did not confirm them, or sync stopped before them.
	Unsent int
	// The rest are left out, for the first of these reasons that applies.
	Simulated, NoRate, NoLabel, NoTime, UnsafeLabel int
}

// String gives the counts in whole lines.
func (s Summary) String() string {
	text := fmt.Sprintf("Sent: %d\nAlready on the server: %d\n", s.Sent, s.SentBefore)
	if s.Unsent > 0 {
		text += fmt.Sprintf("Not sent, to try again: %d\n", s.Unsent)
	}
	var total int
	var reasons string
	for _, each := range []struct {
		count int
		why   string
	}{
		{s.Simulated, "simulated"},
		{s.NoRate, "with no pulse reading"},
		{s.NoLabel, "with no label (ppgbox label SESSION PATIENT)"},
		{s.NoTime, "with an unknown time"},
		{s.UnsafeLabel, "with a | in the label, which some servers take for another patient"},
	} {
		if total += each.count; each.count > 0 {
			reasons += fmt.Sprintf("  %d %s\n", each.count, each.why)
		}
	}
	return fmt.Sprintf("%sLeft out: %d\n%s", text, total, reasons)
}

// leaveOut counts a session that must not be sent, and reports whether this is one.
func (s *Summary) leaveOut(session *store.Session) bool {
	switch {
	case session.Simulated:
		s.Simulated++
	case session.BPM == nil:
		s.NoRate++
	case session.Patient == "":
		s.NoLabel++
	case !session.ClockTrusted:
		s.NoTime++
	case !Sendable(session.Patient):
		s.UnsafeLabel++
	default:
		return false
	}
	return true
}

// maxFailuresInARow tells a server that is down from one that a single session upsets.
const maxFailuresInARow = 2

// Sync sends what the server has not yet confirmed, one transaction for each session.
// log is given waits, refusals and progress. The summary is whole even when the server failed.
func (s *Server) Sync(ctx context.Context, archive *store.Store, log func(string)) (summary Summary, err error) {
	defer s.client.CloseIdleConnections()
	sentBefore, err := archive.Sent(s.base)
	if err != nil {
		return summary, err
	}
	var stopped error
	failures := 0
	for session, err := range archive.Sessions(store.Figures) {
		switch {
		case err != nil:
			return summary, errors.Join(stopped, err)
		case ctx.Err() != nil:
			return summary, ctx.Err()
		case sentBefore[session.ID]:
			summary.SentBefore++
			continue
		case summary.leaveOut(&session):
			continue
		case stopped != nil:
			summary.Unsent++
			continue
		}
		err := s.send(ctx, &session, log)
		if err == nil {
			failures, stopped = 0, archive.MarkSent(s.base, session.ID)
			if summary.Sent++; summary.Sent%100 == 0 {
				log(fmt.Sprintf("%d sent so far", summary.Sent))
			}
			continue
		}
		summary.Unsent++
		passing := errors.As(err, new(passingError))
		if passing {
			failures++
		}
		if errors.As(err, new(sessionError)) || passing && failures < maxFailuresInARow {
			log(fmt.Sprintf("ticket %d (%s) was not sent: %v", session.Ticket, session.ID, err))
		} else {
			stopped = err
		}
	}
	if stopped == nil && summary.Unsent > 0 {
		stopped = errors.New("the server did not take every session; those named above will be tried again by the next sync")
	}
	return summary, stopped
}

// Sendable reports whether a server can match a label.
// Medplum, for one, splits at an escaped bar too, and so finds the patient "A" for the label "A|B".
func Sendable(label string) bool { return !strings.Contains(label, "|") }
