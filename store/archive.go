package store

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxLabelLength = 200

// Label attaches a patient identifier to a session in an archive. The empty identifier removes the label.
// Either ends a HeldLabel, and is recorded as a LabelChange.
// It returns the servers that the session was sent to before, which keep what they were told.
func (s *Store) Label(id, patient string) (sentTo []string, err error) {
	return s.label(id, nil, patient)
}

// LabelIf is Label, but fails with ErrRelabelled if the session's label is neither the one shown nor the new one.
func (s *Store) LabelIf(id, shown, patient string) (sentTo []string, err error) {
	return s.label(id, &shown, patient)
}

func (s *Store) label(id string, shown *string, patient string) (sentTo []string, err error) {
	if err := checkLabel(patient); err != nil {
		return nil, err
	}
	err = s.update(archiveOnly, func(t *tables) error {
		stored, err := t.existing(id)
		if err != nil {
			return err
		}
		if shown != nil && stored.Patient != *shown && stored.Patient != patient {
			return ErrRelabelled
		}
		sentTo = stored.marks.SentTo
		t.state.Revision++
		return t.edit(stored, func(s *summary) { s.marks.setLabel(patient, false) })
	})
	return sentTo, err
}

// checkLabel refuses what would make two labels look alike and differ, or would command a terminal.
func checkLabel(patient string) error {
	hidden := func(r rune) bool { return !unicode.IsGraphic(r) && !unicode.Is(unicode.Join_Control, r) }
	switch {
	case !utf8.ValidString(patient) || strings.ContainsFunc(patient, hidden):
		return fmt.Errorf("the patient identifier %q holds an invisible character: type it again", patient)
	case patient != strings.TrimSpace(patient):
		return errors.New("a patient identifier cannot start or end with a space")
	case utf8.RuneCountInString(patient) > maxLabelLength:
		return fmt.Errorf("a patient identifier can have at most %d characters", maxLabelLength)
	}
	return nil
}

// MarkSent records that a server has confirmed these sessions of an archive. Unknown ids are ignored.
func (s *Store) MarkSent(server string, ids ...string) error {
	return s.mark(archiveOnly, ids, func(m marks) bool { return slices.Contains(m.SentTo, server) },
		func(s *summary) { s.marks.SentTo = append(s.marks.SentTo, server) })
}

// Sent returns the ids of the sessions marked as sent to a server.
func (s *Store) Sent(server string) (map[string]bool, error) {
	sent := map[string]bool{}
	for stored, err := range list(s, 256, func(t *tables, e Entry) (summary, error) { return t.summary(e.ID) }) {
		if err != nil {
			return nil, err
		}
		if slices.Contains(stored.marks.SentTo, server) {
			sent[stored.ID] = true
		}
	}
	return sent, nil
}
