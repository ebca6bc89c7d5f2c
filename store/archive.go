package store

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	importBatch    = 512
	maxLabelLength = 200
)

// Imported counts what an import changed.
type Imported struct {
	Added int
	// Updated counts sessions already held that gained their true time or a part that they lacked.
	Updated int
}

// Import merges sessions from boxes into an archive. It never removes or replaces a result, a trace or a label,
// and takes no label from its input, so it is safe to repeat. What it counts is on disk, even if it fails.
func (s *Store) Import(sessions []Session) (Imported, error) {
	var total Imported
	for batch := range slices.Chunk(sessions, importBatch) {
		var count Imported
		err := s.update(archiveOnly, func(t *tables) error {
			count = Imported{}
			for i := range batch {
				if err := t.merge(&batch[i], &count); err != nil {
					return err
				}
			}
			if count == (Imported{}) {
				return errUnchanged
			}
			t.state.Revision++
			return nil
		})
		if err != nil {
			return total, fmt.Errorf("importing into %s: %w", s.path, err)
		}
		total.Added += count.Added
		total.Updated += count.Updated
	}
	return total, nil
}

func (t *tables) merge(s *Session, count *Imported) error {
	if err := s.checkIdentity(); err != nil {
		return err
	}
	beats, trace, err := seriesFrames(s)
	if err != nil {
		return err
	}
	if !t.has(s.ID) {
		count.Added++
		return t.add(&summary{Session: *s}, beats, trace)
	}
	stored, err := t.summary(s.ID)
	if err != nil {
		return err
	}
	if t.beats.Get([]byte(s.ID)) != nil {
		beats = nil
	}
	if t.traces.Get([]byte(s.ID)) != nil {
		trace = nil
	}
	gainsTime := s.ClockTrusted && !stored.ClockTrusted
	if !gainsTime && beats == nil && trace == nil {
		return nil
	}
	count.Updated++
	if err := t.putSeries(s.ID, beats, trace); err != nil {
		return err
	}
	return t.edit(stored, func(stored *summary) {
		if gainsTime {
			stored.StartedAt, stored.ClockTrusted = s.StartedAt, true
		}
	})
}

// Label attaches a patient identifier to a session in an archive. The empty identifier removes the label.
// It returns the servers that the session was sent to before, which keep what they were told.
func (s *Store) Label(id, patient string) (sentTo []string, err error) {
	if err := checkLabel(patient); err != nil {
		return nil, err
	}
	err = s.update(archiveOnly, func(t *tables) error {
		if !t.has(id) {
			return fmt.Errorf("%w: %q", ErrNotFound, id)
		}
		stored, err := t.summary(id)
		if err != nil {
			return err
		}
		sentTo = stored.marks.SentTo
		t.state.Revision++
		return t.edit(stored, func(s *summary) { s.marks.Patient = patient })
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
