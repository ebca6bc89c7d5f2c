package store

import (
	"fmt"

	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// HeldLabel is a label that a rescue found only in an earlier copy of its session, and that may have been corrected
// or removed since. The session has no label until it is given one again.
type HeldLabel struct {
	ID      string
	Ticket  int
	Patient string
}

func (h HeldLabel) String() string {
	return fmt.Sprintf("ticket %d (%s), once labelled %s", h.Ticket, h.ID, h.Patient)
}

// HeldLabels lists an archive's held labels, by box and ticket.
func (s *Store) HeldLabels() ([]HeldLabel, error) { return dbfile.Read(s.db, heldLabelsIn) }

func heldLabelsIn(t *dbfile.Tables) (held []HeldLabel, err error) {
	sessions, err := t.Held()
	for _, s := range sessions {
		held = append(held, HeldLabel{s.ID, s.Ticket, s.Marks.Held})
	}
	return held, err
}
