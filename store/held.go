package store

import (
	"fmt"
	"strings"
)

// heldBucket is an index of the sessions with marks.Held, which an archive gets with the first of them.
const heldBucket = "held"

// heldInNotice is how many held labels a notice names.
const heldInNotice = 10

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
func (s *Store) HeldLabels() (held []HeldLabel, err error) {
	err = s.view(func(t *tables) (err error) { held, err = t.heldLabels(); return err })
	return held, err
}

func (t *tables) heldLabels() (held []HeldLabel, err error) {
	index := t.meta.Tx().Bucket([]byte(heldBucket))
	if index == nil {
		return nil, nil
	}
	err = index.ForEach(func(id, _ []byte) error {
		// The first release drops the mark and leaves the index.
		stored, err := t.summary(string(id))
		if stored.marks.Held != "" {
			held = append(held, HeldLabel{stored.ID, stored.Ticket, stored.marks.Held})
		}
		return err
	})
	return held, err
}

// indexHeld enters a session in the index, or takes it out.
func (t *tables) indexHeld(id string, held bool) error {
	index := t.meta.Tx().Bucket([]byte(heldBucket))
	switch {
	case held:
		index, err := t.meta.Tx().CreateBucketIfNotExists([]byte(heldBucket))
		if err != nil {
			return err
		}
		return index.Put([]byte(id), []byte{})
	case index != nil:
		return index.Delete([]byte(id))
	}
	return nil
}

func heldNotice(held []HeldLabel) Notice {
	var names []string
	for _, label := range held[:min(len(held), heldInNotice)] {
		names = append(names, label.String())
	}
	if more := len(held) - len(names); more > 0 {
		names = append(names, fmt.Sprintf("and %d more, which sync names", more))
	}
	return Notice{Kind: NoticeLabelsHeld, Text: "A rescue could not tell whether these labels were the latest, and took them off: " +
		strings.Join(names, "; ") + ". Check each against the patient's chart, and label it again or remove its label. Until then it is not sent."}
}
