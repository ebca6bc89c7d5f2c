package desk

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/store"
)

// matches holds whom the server has for each session's label, so that staff can catch a mistyped one before it is
// sent. Names are kept here alone, in memory, and only for as long as the session has that label.
type matches struct {
	mu        sync.Mutex
	bySession map[string]match
}

// match is the outcome of a lookup, for one entry of a label.
type match struct {
	fhirsync.Match
	label      string
	labelledAt time.Time
	// at is when the server answered or, unless known is set, when the lookup failed.
	at    time.Time
	known bool
}

func (m match) isFor(o *store.Outgoing) bool {
	return m.label == o.Session.Patient && m.labelledAt.Equal(o.LabelledAt)
}

// of returns the zero match if the session's label has not been looked up.
func (m *matches) of(o *store.Outgoing) match {
	m.mu.Lock()
	defer m.mu.Unlock()
	if found := m.bySession[o.Session.ID]; found.isFor(o) {
		return found
	}
	return match{}
}

func (m *matches) set(o *store.Outgoing, found fhirsync.Match, known bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.bySession[o.Session.ID] = match{found, o.Session.Patient, o.LabelledAt, time.Now(), known}
}

func (m *matches) drop(unwanted func(id string, each match) bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	maps.DeleteFunc(m.bySession, unwanted)
}

// dropOutdated drops the names of sessions that were relabelled or forgotten.
func (s *sender) dropOutdated() {
	if version := s.register.Version(); version != s.checkedVersion {
		s.checkedVersion = version
		s.matches.drop(func(id string, each match) bool {
			row := s.register.Row(id)
			return row == nil || !each.isFor(row.Outgoing)
		})
	}
}

// lookUpNext reports whether it looked a label up.
func (s *sender) lookUpNext(ctx context.Context) bool {
	s.lookingUp.Lock()
	defer s.lookingUp.Unlock()
	next := s.chooseLookup()
	return next != nil && s.try(ctx, &s.lookups, func(ctx context.Context) error {
		found, err := s.server.Lookup(ctx, next.Session.Patient)
		if ctx.Err() == nil {
			s.matches.set(next.Outgoing, found, err == nil)
		}
		return err
	})
}

// chooseLookup takes the label that was entered last, or else the one that failed longest ago.
func (s *sender) chooseLookup() *register.Row {
	var fresh, failed *register.Row
	var failedAt time.Time
	for _, r := range s.register.With(register.Due) {
		switch last := s.matches.of(r.Outgoing); {
		case last.known || !fhirsync.Fit(r.Outgoing):
		case last.at.IsZero():
			if fresh == nil || r.LabelledAt.After(fresh.LabelledAt) {
				fresh = r
			}
		case failed == nil || last.at.Before(failedAt):
			failed, failedAt = r, last.at
		}
	}
	switch now := s.lookups.standing(); {
	case fresh == nil && failed == nil:
		s.lookups.reset()
	case s.askedToWait():
	// Someone is waiting for the name of a label that was just entered, so that is not paused for.
	case fresh != nil && (!now.paused || fresh.LabelledAt.After(now.failedAt) && fresh.LabelledAt.Before(time.Now())):
		return fresh
	case !now.paused:
		return failed
	}
	return nil
}

// Ready reports whether the time to undo is over. It runs from when the label was entered, and again from when its
// patient could be seen. A label that is dated by a clock which was since put back has had its time.
func (s *sender) Ready(o *store.Outgoing) bool {
	if time.Since(o.LabelledAt).Abs() < s.grace {
		return false
	}
	shown := s.matches.of(o)
	return !fhirsync.Fit(o) || shown.known && time.Since(shown.at) >= s.grace
}

// Accepts lets a session go only to the patient who was shown. Any other is shown first, with a new time to undo.
func (s *sender) Accepts(o *store.Outgoing, found fhirsync.Match) bool {
	shown := s.matches.of(o)
	if found != shown.Match {
		s.matches.set(o, found, true)
	}
	return found.Refusal != "" || found.ID == shown.ID && shown.Refusal == ""
}
