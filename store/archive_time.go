package store

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// Staff's time is a mark, and leaves the figures and the index as the box wrote them. So no record carries it, a pull
// still asks for the box's own time, and earlier releases go on showing the time as unknown.

// These errors are returned by SetTime and RemoveTime, which then change nothing.
var (
	ErrTimeKnown = errors.New("the box knows this session's time, and that cannot be changed")
	ErrTimeSent  = errors.New("a server has this session with that time: correct the time instead, or remove the label and let that reach the server first")
	ErrBadTime   = errors.New("that time is in the future, or too long ago: check the date, and this computer's clock")
)

// firstYear is before any box was built, so an earlier year is a slip of the finger.
const firstYear = 2025

// SetTime gives a session of unknown time the start that staff know, to the second, or corrects the one that they gave.
// A server that has the session is corrected by the next sync.
func (s *Store) SetTime(id string, startedAt time.Time) error {
	if startedAt.Year() < firstYear || startedAt.After(time.Now()) {
		return ErrBadTime
	}
	return s.changeTime(id, startedAt.UTC().Truncate(time.Second))
}

// RemoveTime takes back the time that staff gave, so that the session's time is unknown again.
func (s *Store) RemoveTime(id string) error { return s.changeTime(id, time.Time{}) }

func (s *Store) changeTime(id string, startedAt time.Time) error {
	return s.db.Update(dbfile.Archive, func(t *dbfile.Tables) error {
		stored, err := t.Find(id)
		switch {
		case err != nil:
			return err
		case stored.ClockTrusted:
			return ErrTimeKnown
		// Staff give whole minutes. A box whose clock was set ahead gives no bound.
		case !startedAt.IsZero() && startedAt.Unix()+60 <= stored.NotBefore && stored.NotBefore <= time.Now().Unix():
			return fmt.Errorf("%w. The box last knew the time on %s, and the session is later than that", ErrBadTime,
				time.Unix(stored.NotBefore, 0).Format("2006-01-02 at 15:04"))
		case stored.Marks.StaffTime.Standing().Equal(startedAt):
			return dbfile.ErrUnchanged
		case startedAt.IsZero() && len(stored.Marks.SentTo) > 0:
			return ErrTimeSent
		}
		t.State.Revision++
		return t.Edit(stored, func(s *codec.Summary) {
			s.Marks.StaffTime = codec.StaffTime{At: codec.NowAfter(s.Marks.StaffTime.At), StartedAt: startedAt}
			unconfirm(&s.Marks)
		})
	})
}

// WasSent reports whether any server may hold the session.
func (o *Outgoing) WasSent() bool {
	return slices.ContainsFunc(o.Deliveries, func(d Delivery) bool { return d.Receipt != NotSent })
}

// unconfirm has the next sync compare the session with each server that holds it.
func unconfirm(m *codec.Marks) {
	for _, d := range deliveries(m) {
		if d.Receipt == Confirmed {
			d.Receipt = Unconfirmed
			setDelivery(m, d)
		}
	}
}

// takeTime takes a backup's time from staff if that is the later one, or if it confirms one that a rescue doubted.
func takeTime(m *codec.Marks, backup *codec.Marks) {
	ours, theirs := m.StaffTime, backup.StaffTime
	confirms := theirs.At.Equal(ours.At) && ours.Doubted && !m.Superseded
	if !theirs.At.After(ours.At) && !confirms {
		return
	}
	if m.StaffTime = theirs; !theirs.Standing().Equal(ours.Standing()) {
		unconfirm(m)
	}
}

// withStaffTime shows the time that staff gave in place of an unknown one.
func withStaffTime(s Session, given codec.StaffTime) Session {
	s.everDated = !given.At.IsZero()
	if at := given.Standing(); !s.ClockTrusted && !at.IsZero() {
		s.boxClock, s.StartedAt, s.ClockTrusted, s.TimeFromStaff = s.StartedAt, at, true, true
	}
	return s
}

// boxTime is the start as the box gave it.
func (s *Session) boxTime() (startedAt time.Time, trusted bool) {
	if s.TimeFromStaff {
		return cmp.Or(s.boxClock, s.StartedAt), false
	}
	return s.StartedAt, s.ClockTrusted
}

// EverDatedByStaff reports whether staff have given the session a time, even one that no longer stands.
func (s *Session) EverDatedByStaff() bool { return s.everDated }
