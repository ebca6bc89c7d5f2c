package store

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"
)

// LabelChange is one change of a session's label. An empty label is none.
type LabelChange struct {
	// At is this computer's time, but always after that of the session's change before.
	At      time.Time `json:"at"`
	Was     string    `json:"was,omitempty"`
	Patient string    `json:"patient,omitempty"`
	// Undo marks a change that took back an earlier one.
	Undo bool `json:"undo,omitempty"`
	// Forgotten marks a change from which a forgotten patient's label was erased.
	Forgotten bool `json:"forgotten,omitempty"`
}

// ErrNoUndo is returned by UndoLabel when no change is left to take back.
var ErrNoUndo = errors.New("no change of this label can be undone: label the session again instead")

// ErrRelabelled is returned by LabelIf and UndoLabelIf, which then change nothing.
var ErrRelabelled = errors.New("this session's label has changed since it was shown: check it, and try again")

// setLabel changes the label, ends any hold, and records that.
func (m *marks) setLabel(patient string, undo bool) {
	if patient == m.Patient && m.Held == "" {
		return
	}
	// A clock that was put back must not make a correction look older than the mistake.
	at := time.Now().UTC().Truncate(time.Millisecond)
	if last := m.labelledAt(); !at.After(last) {
		at = last.Add(time.Millisecond)
	}
	m.Changes = append(m.Changes, LabelChange{At: at, Was: m.Patient, Patient: patient, Undo: undo})
	m.Patient, m.Held = patient, ""
}

// labelledAt is zero when no change is recorded, as for a label from the first release.
func (m *marks) labelledAt() time.Time {
	if len(m.Changes) == 0 {
		return time.Time{}
	}
	return m.Changes[len(m.Changes)-1].At
}

// undoable returns the latest change that was not taken back, if the label is still as that left it.
func (m *marks) undoable() (LabelChange, bool) {
	undone := 0
	for _, change := range slices.Backward(m.Changes) {
		switch {
		case change.Forgotten:
			return change, false
		case change.Undo:
			undone++
		case undone > 0:
			undone--
		default:
			return change, change.Patient == m.Patient && m.Held == ""
		}
	}
	return LabelChange{}, false
}

// LabelChanges lists the changes of a session's label, oldest first.
func (s *Store) LabelChanges(id string) (changes []LabelChange, err error) {
	err = s.viewSession(id, func(_ *tables, stored *summary) error { changes = stored.marks.Changes; return nil })
	return changes, err
}

// UndoLabel takes back the latest change of a session's label, and records that as a change. Calling it again takes
// back the one before. It returns the label that the session has now and, as Label does, the servers it was sent to.
func (s *Store) UndoLabel(id string) (patient string, sentTo []string, err error) {
	return s.undoLabel(id, nil)
}

// UndoLabelIf is UndoLabel, but fails with ErrRelabelled unless the session's label is the one shown.
func (s *Store) UndoLabelIf(id, shown string) (patient string, sentTo []string, err error) {
	return s.undoLabel(id, &shown)
}

func (s *Store) undoLabel(id string, shown *string) (patient string, sentTo []string, err error) {
	err = s.update(archiveOnly, func(t *tables) error {
		stored, err := t.existing(id)
		if err != nil {
			return err
		}
		if shown != nil && stored.Patient != *shown {
			return ErrRelabelled
		}
		change, ok := stored.marks.undoable()
		if !ok {
			return ErrNoUndo
		}
		patient, sentTo = change.Was, stored.marks.SentTo
		t.state.Revision++
		return t.edit(stored, func(s *summary) { s.marks.setLabel(patient, true) })
	})
	return patient, sentTo, err
}

// existing is summary for an id that a caller gave, whose absence is no damage.
func (t *tables) existing(id string) (summary, error) {
	if !t.has(id) {
		return summary{}, fmt.Errorf("%w: %q", ErrNotFound, id)
	}
	return t.summary(id)
}

// Visits lists the sessions whose label is exactly patient, newest first.
func Visits(from Reader, patient string, detail Detail) iter.Seq2[Session, error] {
	return func(yield func(Session, error) bool) {
		for session, err := range from.Sessions(Figures) {
			if err == nil && session.Patient != patient {
				continue
			}
			if err == nil && detail != Figures {
				session, err = from.Find(session.ID, detail)
			}
			if !yield(session, err) || err != nil {
				return
			}
		}
	}
}
