package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Selection names what to forget, by exactly one of its fields.
type Selection struct {
	// ID is a session's id.
	ID string
	// Patient selects the sessions with exactly this label, and each mention of it in other sessions.
	Patient string
	// Before selects the sessions whose true start is earlier.
	Before time.Time
}

// Erasure is what forgetting a selection would do, for someone to agree to.
type Erasure struct {
	Selection Selection
	// Sessions are erased whole. They are in the order of their ids, with their Figures.
	Sessions []Session
	// Mentions once had the patient's label, or have it as a HeldLabel. They stay, without any trace of that label.
	Mentions []Session
	// Undated counts the sessions that Selection.Before passes over because their time is unknown.
	Undated int
	// Servers were sent something of these, and keep it.
	Servers []string
}

// ErrChanged is returned by Forget when the selection no longer means what was agreed to.
var ErrChanged = errors.New("the archive has changed since the question was asked, so nothing was forgotten: try again")

// PlanForget says what Forget would erase, and changes nothing. The archive may be closed between the two.
func (s *Store) PlanForget(selection Selection) (plan Erasure, err error) {
	plan.Selection = selection
	find := func(t *tables) (err error) { plan, err = t.planForget(selection); return err }
	if selection.ID != "" {
		err = s.viewSession(selection.ID, func(t *tables, _ *summary) error { return find(t) })
	} else {
		err = s.view(find)
	}
	return plan, err
}

func (t *tables) planForget(selection Selection) (Erasure, error) {
	plan := Erasure{Selection: selection}
	consider := func(id, _ []byte) error {
		stored, err := t.existing(string(id))
		switch {
		case err != nil:
			return err
		case stored.ID == selection.ID, selection.Patient != "" && stored.Patient == selection.Patient,
			!selection.Before.IsZero() && stored.ClockTrusted && stored.StartedAt.Before(selection.Before):
			plan.Sessions = append(plan.Sessions, stored.Session)
		case selection.Patient != "" && stored.marks.eraseLabel(selection.Patient):
			plan.Mentions = append(plan.Mentions, stored.Session)
		default:
			if !selection.Before.IsZero() && !stored.ClockTrusted {
				plan.Undated++
			}
			return nil
		}
		for _, d := range stored.marks.deliveries() {
			if d.Receipt != NotSent && !slices.Contains(plan.Servers, d.Server) {
				plan.Servers = append(plan.Servers, d.Server)
			}
		}
		return nil
	}
	var err error
	switch selection {
	case Selection{}:
		err = errors.New("name a session, a patient or a date to forget")
	case Selection{ID: selection.ID}:
		err = consider([]byte(selection.ID), nil)
	case Selection{Patient: selection.Patient}:
		err = t.summaries.ForEach(func(id, value []byte) error {
			if !mayName(string(id), value, selection.Patient) {
				return nil
			}
			return consider(id, value)
		})
	case Selection{Before: selection.Before}:
		err = t.summaries.ForEach(consider)
	default:
		err = errors.New("name only one of a session, a patient and a date to forget")
	}
	return plan, err
}

// mayName reads only a stored summary's marks, as other programs are kept waiting while a forget looks through them all.
func mayName(id string, value []byte, patient string) bool {
	body, err := frameBody(value, summaryFrame, id)
	_, text, hasMarks := bytes.Cut(body, []byte("\n"))
	if err == nil && !bytes.Contains(text, []byte(patient)) && bytes.IndexByte(text, '\\') < 0 {
		return false // JSON with no escape in it holds a label only as it is spelt.
	}
	var m marks
	return err != nil || hasMarks && (json.Unmarshal(text, &m) != nil || m.Patient == patient || m.eraseLabel(patient))
}

// eraseLabel takes a label that the session no longer has out of its marks, and reports whether it was there.
// The changes keep their times, by which a restore knows that a backup's label is older.
func (m *marks) eraseLabel(patient string) (found bool) {
	erase := func(label *string) bool {
		if *label != patient {
			return false
		}
		*label, found = "", true
		return true
	}
	if m.Held == patient {
		m.setLabel("", false)
		m.Changes[len(m.Changes)-1].Was = patient
	}
	for i := range m.Changes {
		change := &m.Changes[i]
		was, is := erase(&change.Was), erase(&change.Patient)
		change.Forgotten = change.Forgotten || was || is
	}
	return m.eraseSentLabel(patient) || found
}

// Forget carries out a plan, all or none of it, and overwrites the room that it took in the archive's file.
// No import or restore brings the sessions back. See Leftovers for the files that it does not clean.
func (s *Store) Forget(agreed Erasure) error {
	same := func(a, b Session) bool { return a.ID == b.ID && a.Patient == b.Patient }
	err := s.update(archiveOnly, func(t *tables) error {
		plan, err := t.planForget(agreed.Selection)
		if err != nil {
			return err
		}
		// A sync may have made a copy that nobody was told of.
		sentSince := slices.ContainsFunc(plan.Servers, func(server string) bool { return !slices.Contains(agreed.Servers, server) })
		if sentSince || !slices.EqualFunc(plan.Sessions, agreed.Sessions, same) || !slices.EqualFunc(plan.Mentions, agreed.Mentions, same) {
			return ErrChanged
		}
		for _, mention := range plan.Mentions {
			stored, err := t.summary(mention.ID)
			if err == nil {
				err = t.edit(stored, func(s *summary) { s.marks.eraseLabel(plan.Selection.Patient) })
			}
			if err != nil {
				return err
			}
		}
		ids := make([]string, len(plan.Sessions))
		for i := range ids {
			ids[i] = plan.Sessions[i].ID
		}
		t.state.WipeDue = true
		return t.remove(ids)
	})
	if err != nil {
		return err
	}
	if err := s.wipe(); err != nil {
		return fmt.Errorf("forgotten, but not yet overwritten in %s, which the next command that changes it will try again: %w", s.path, err)
	}
	return nil
}

// Leftovers lists the files near an archive that may still hold what it has forgotten: damaged files that were set
// aside, copies named after it, and a killed reader's temporary copies. They may also hold the last copy of something
// else, so only a person can decide to delete them.
func (s *Store) Leftovers() (paths []string) {
	for _, stem := range []string{s.path, readerStem() + draftInfix} {
		entries, _ := os.ReadDir(filepath.Dir(stem))
		for _, entry := range entries {
			path := filepath.Join(filepath.Dir(stem), entry.Name())
			own := strings.TrimSuffix(path, sendingSuffix) == filepath.Clean(s.path)
			if strings.HasPrefix(entry.Name(), filepath.Base(stem)) && entry.Type().IsRegular() && !own {
				paths = append(paths, path)
			}
		}
	}
	return paths
}
