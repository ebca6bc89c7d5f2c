package store

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// editBatch bounds the sessions rewritten in one transaction, and with it the memory and the spare pages needed.
const editBatch = 128

// Save stores a new session on a box and sets its ID, Ticket and Box.
// When it returns nil, the session survives a power cut.
func (s *Store) Save(session *Session) error {
	one := []Session{*session}
	err := s.SaveAll(one)
	*session = one[0]
	return err
}

// SaveAll is Save for many sessions, in one transaction: all are stored, or none is.
func (s *Store) SaveAll(sessions []Session) error {
	var saved []Session
	var now state
	err := s.withRoom(func() error {
		return s.update(boxOnly, func(t *tables) error {
			saved = slices.Clone(sessions)
			t.state.LastTicket = max(t.state.LastTicket, int(s.lastTicket.Load()))
			for i := range saved {
				if err := t.save(&saved[i]); err != nil {
					return err
				}
			}
			now = t.state
			// Before the commit, so that a power cut can skip a ticket but never leave one unnoted.
			noteTicket(s.path, now.LastTicket)
			return nil
		})
	})
	if err != nil {
		return fmt.Errorf("saving to %s: %w", s.path, err)
	}
	copy(sessions, saved)
	s.lastTicket.Store(int64(now.LastTicket))
	if now.BootID != "" {
		// The save is done. Sessions that this fails to date are tried again with the next one.
		_, _ = s.dateEarlier()
	}
	return nil
}

func (t *tables) save(s *Session) error {
	if s.Patient != "" {
		return errors.New("a box never holds a patient identifier")
	}
	t.state.Revision++
	t.state.LastTicket++
	s.Box, s.Ticket = t.state.Box, t.state.LastTicket
	s.ID = fmt.Sprintf("%s-%06d-%s", s.Box, s.Ticket, randomName(idNonceLength))
	if s.ClockTrusted && s.BootID != "" {
		t.state.BootID, t.state.BootedAt = s.BootID, s.StartedAt.Add(-uptime(s))
	} else if s.BootID != "" && s.BootID == t.state.BootID {
		t.date(s)
	}
	if s.ClockTrusted {
		t.state.LastTrueTime = s.StartedAt.Unix()
	} else {
		s.notBefore = t.state.LastTrueTime
	}
	beats, trace, err := seriesFrames(s)
	if err != nil {
		return err
	}
	return t.add(summarize(s), beats, trace)
}

func uptime(s *Session) time.Duration {
	return time.Duration(math.Round(s.UptimeS*1e3)) * time.Millisecond
}

// date gives its true time to a session of the boot whose start is known.
func (t *tables) date(s *Session) {
	s.StartedAt, s.ClockTrusted = t.state.BootedAt.Add(uptime(s)), true
}

// SetBootTime records when a box's boot truly began. That boot's sessions of unknown time get their true time:
// those held now and, on a box, those saved later. It returns how many sessions it changed.
func (s *Store) SetBootTime(bootID string, bootedAt time.Time) (dated int, err error) {
	if bootID == "" {
		return 0, nil
	}
	err = s.update(s.kind, func(t *tables) error {
		if t.state.BootID == bootID && t.state.BootedAt.Sub(bootedAt).Abs() < time.Second {
			return errUnchanged
		}
		t.state.BootID, t.state.BootedAt = bootID, bootedAt
		t.state.LastTrueTime = max(t.state.LastTrueTime, bootedAt.Unix())
		return nil
	})
	if err != nil {
		return 0, err
	}
	return s.dateEarlier()
}

func (s *Store) dateEarlier() (dated int, err error) {
	for {
		var ids []string
		err := s.update(s.kind, func(t *tables) error {
			ids = nil
			prefix, cursor := untimedKey(t.state.BootID, ""), t.untimed.Cursor()
			for key, id := cursor.Seek(prefix); bytes.HasPrefix(key, prefix) && len(ids) < editBatch; key, id = cursor.Next() {
				ids = append(ids, string(id))
			}
			if len(ids) == 0 {
				return errUnchanged
			}
			t.state.Revision++
			for _, id := range ids {
				stored, err := t.summary(id)
				if err != nil {
					return err
				}
				if stored.BootID != t.state.BootID || stored.ClockTrusted {
					return damage("the list of sessions of unknown time is wrong")
				}
				err = t.edit(stored, func(s *summary) {
					t.date(&s.Session)
					t.state.LastTrueTime = max(t.state.LastTrueTime, s.StartedAt.Unix())
				})
				if err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil || len(ids) == 0 {
			return dated, err
		}
		dated += len(ids)
	}
}

// MarkPulled records that an archive holds these sessions whole, which lets the box drop their raw traces
// when it runs short of room. Unknown ids are ignored.
func (s *Store) MarkPulled(ids ...string) error {
	return s.mark(boxOnly, ids, func(m marks) bool { return m.Pulled }, func(s *summary) { s.marks.Pulled = true })
}

// mark changes the marks of those sessions that are not done yet.
func (s *Store) mark(needs kind, ids []string, done func(marks) bool, change func(*summary)) error {
	for batch := range slices.Chunk(ids, editBatch) {
		err := s.update(needs, func(t *tables) error {
			outcome := errUnchanged
			for _, id := range batch {
				if !t.has(id) {
					continue
				}
				stored, err := t.summary(id)
				if err == nil && !done(stored.marks) {
					err, outcome = t.edit(stored, change), nil
				}
				if err != nil {
					return err
				}
			}
			return outcome
		})
		if err != nil {
			return err
		}
	}
	return nil
}
