package store

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/boxrules"
	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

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
	if err := s.saveAll(sessions); err != nil {
		return fmt.Errorf("saving to %s: %w", s.db.Path(), err)
	}
	return nil
}

func (s *Store) saveAll(sessions []Session) error {
	if s.box == nil {
		// The file refuses first, and says whether it is an archive or is open only for reading.
		return s.db.Update(dbfile.Box, func(*dbfile.Tables) error { return ErrWrongKind })
	}
	saved := make([]codec.Session, len(sessions))
	for i := range sessions {
		if sessions[i].Patient != "" {
			return errors.New("a box never holds a patient identifier")
		}
		saved[i] = *sessions[i].stored()
	}
	if err := s.box.Save(saved); err != nil {
		return err
	}
	for i := range sessions {
		sessions[i] = sessionOf(&codec.Summary{Session: saved[i]})
	}
	return nil
}

// SetBootTime records when a box's boot truly began. That boot's sessions of unknown time get their true time:
// those held now and, on a box, those saved later. It returns how many sessions it changed.
func (s *Store) SetBootTime(bootID string, bootedAt time.Time) (dated int, err error) {
	return boxrules.SetBootTime(s.db, bootID, bootedAt)
}

// MarkPulled records that an archive holds these sessions whole, which lets the box drop their raw traces
// when it runs short of room. Unknown ids are ignored.
func (s *Store) MarkPulled(ids ...string) error {
	return dbfile.Mark(s.db, dbfile.Box, ids, func(m *codec.Marks) { m.Pulled = true })
}

// Expire drops from a box the sessions that an archive has confirmed and whose true start is before a time.
// It returns how many. The caller must have that time from a clock that it trusts.
func (s *Store) Expire(before time.Time) (dropped int, err error) {
	return boxrules.Expire(s.db, before)
}

// Offer is a line of a box's index, with the length of the session's record.
type Offer struct {
	Entry
	Size int
}

// Offers lists up to limit of a box's sessions from newest to oldest, beginning below the id after, which need not be
// held any more. An empty id begins at the newest.
func (s *Store) Offers(after string, limit int) (offers []Offer, err error) {
	from := codec.Session{ID: after, Ticket: codec.MaxTicket + 1}
	if after != "" {
		if !ValidID(after) {
			return nil, dbfile.NotFound(after)
		}
		from.Ticket, _ = strconv.Atoi(strings.Split(after, "-")[1])
	}
	err = s.db.View(func(t *dbfile.Tables) error {
		offers = nil
		if err := t.State.Suits(dbfile.Box); err != nil {
			return err
		}
		return t.Older(&from, limit, func(e dbfile.Entry) error {
			size, err := t.RecordSize(e)
			offers = append(offers, Offer{entryOf(e), size})
			return err
		})
	})
	return offers, err
}
