package store

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// Selection names what to forget, by exactly one of its fields.
type Selection struct {
	// ID is a session's id.
	ID string
	// Patient selects the sessions with exactly this label, and each mention of it in other sessions.
	Patient string
	// Before selects the sessions whose start, as the box or staff gave it, is earlier.
	Before time.Time
	// ForgottenInBackup selects the sessions that any restore has listed as Restored.ForgottenThere.
	ForgottenInBackup bool
}

// Erasure is what forgetting a selection would do, for someone to agree to.
type Erasure struct {
	Selection Selection
	// Sessions are erased whole. They are in the order of their ids, with their Figures.
	Sessions []Session
	// Mentions once had the patient's label, or have it as a HeldLabel or in an Outcome's note. They stay, without any
	// trace of that label.
	Mentions []Session
	// Undated counts the sessions that Selection.Before passes over because their time is unknown.
	Undated int
	// Servers were sent something of these, and keep it.
	Servers []string
	// Sent are those of Sessions that a server may hold, with their deliveries.
	Sent []Outgoing
}

// ErrChanged is returned by Forget when the selection no longer means what was agreed to.
var ErrChanged = errors.New("the archive has changed since the question was asked, so nothing was forgotten: try again")

// PlanForget says what Forget would erase, and changes nothing. The archive may be closed between the two.
func (s *Store) PlanForget(selection Selection) (plan Erasure, err error) {
	if selection.ID != "" {
		plan, err = dbfile.ReadSession(s.db, selection.ID, func(t *dbfile.Tables, _ string) (Erasure, error) { return planForget(t, selection) })
	} else {
		plan, err = dbfile.Read(s.db, func(t *dbfile.Tables) (Erasure, error) { return planForget(t, selection) })
	}
	plan.Selection = selection
	return plan, err
}

func planForget(t *dbfile.Tables, selection Selection) (Erasure, error) {
	plan := Erasure{Selection: selection}
	ids, err := candidates(t, selection)
	if err != nil {
		return plan, err
	}
	for _, id := range ids {
		stored, err := t.Find(id)
		if err != nil {
			return plan, err
		}
		switch session := sessionOf(&stored); {
		case stored.ID == selection.ID, selection.Patient != "" && stored.Marks.Patient == selection.Patient,
			selection.ForgottenInBackup && stored.Marks.ForgottenInBackup,
			!selection.Before.IsZero() && session.ClockTrusted && session.StartedAt.Before(selection.Before):
			plan.Sessions = append(plan.Sessions, session)
			if len(stored.Marks.SentTo) > 0 {
				plan.Sent = append(plan.Sent, outgoingOf(&stored))
			}
		case selection.Patient != "" && eraseLabel(&stored.Marks, selection.Patient):
			plan.Mentions = append(plan.Mentions, sessionOf(&stored))
		default:
			if !selection.Before.IsZero() && !session.ClockTrusted {
				plan.Undated++
			}
			continue
		}
		for _, d := range deliveries(&stored.Marks) {
			if d.Receipt != NotSent && !slices.Contains(plan.Servers, d.Server) {
				plan.Servers = append(plan.Servers, d.Server)
			}
		}
	}
	return plan, nil
}

// candidates returns, in order, the ids of the sessions that a selection may concern. It decodes none, because other
// programs are kept waiting meanwhile.
func candidates(t *dbfile.Tables, selection Selection) (ids []string, err error) {
	switch selection {
	case Selection{}:
		return nil, errors.New("name a session, a patient or a date to forget")
	case Selection{ID: selection.ID}:
		return []string{selection.ID}, nil
	case Selection{Patient: selection.Patient}:
		return markedWith(t, selection.Patient), nil
	case Selection{ForgottenInBackup: true}:
		return markedWith(t, "forgotten_in_backup"), nil
	case Selection{Before: selection.Before}:
		listed := 0
		ids, err = t.Oldest(math.MaxInt, func(e dbfile.Entry) bool {
			listed++
			return !e.ClockTrusted || e.ListedAt <= max(selection.Before.Unix(), 0)
		})
		if err == nil && listed != t.State.Sessions {
			err = codec.Damage("%d of %d sessions are listed", listed, t.State.Sessions)
		}
		slices.Sort(ids)
		return ids, err
	}
	return nil, errors.New("name only one of a session, a patient and a date to forget")
}

// markedWith returns the ids of the sessions whose marks may hold a text.
func markedWith(t *dbfile.Tables, text string) (ids []string) {
	for _, id := range t.IDs() {
		// JSON with no escape in it holds a text only as it is spelt, but a note may spell it in other capitals.
		_, marks, err := codec.SplitSummary(id, t.SummaryFrame(id))
		if err != nil || bytes.Contains(marks, []byte(text)) || bytes.ContainsRune(marks, '\\') || bytes.Contains(marks, []byte(`"note"`)) {
			ids = append(ids, id)
		}
	}
	return ids
}

// eraseLabel takes a label that the session no longer has out of its marks, and reports whether it was there.
// The changes keep their times, by which a restore knows that a backup's label is older.
func eraseLabel(m *codec.Marks, patient string) (found bool) {
	erase := func(label *string) bool {
		if *label != patient {
			return false
		}
		*label, found = "", true
		return true
	}
	if m.Held == patient {
		setLabel(m, "", false)
		m.Changes[len(m.Changes)-1].Was = patient
	}
	for i := range m.Changes {
		change := &m.Changes[i]
		was, is := erase(&change.Was), erase(&change.Patient)
		change.Forgotten = change.Forgotten || was || is
	}
	found = eraseFromNotes(m, patient, found) || found
	return eraseSentLabel(m, patient) || found
}

// Forget carries out a plan, all or none of it, and overwrites the room that it took in the archive's file.
// It removes the drafts that killed programs left. No import or restore brings the sessions back. See Leftovers for
// the files that it does not clean.
func (s *Store) Forget(agreed Erasure) error {
	same := func(a, b Session) bool { return a.ID == b.ID && a.Patient == b.Patient }
	err := s.db.Update(dbfile.Archive, func(t *dbfile.Tables) error {
		plan, err := planForget(t, agreed.Selection)
		if err != nil {
			return err
		}
		// A sync may have made a copy that nobody was told of.
		sentSince := slices.ContainsFunc(plan.Servers, func(server string) bool { return !slices.Contains(agreed.Servers, server) })
		if sentSince || !slices.EqualFunc(plan.Sessions, agreed.Sessions, same) || !slices.EqualFunc(plan.Mentions, agreed.Mentions, same) {
			return ErrChanged
		}
		for _, mention := range plan.Mentions {
			if _, err := t.EditMarks(mention.ID, func(m *codec.Marks) { eraseLabel(m, plan.Selection.Patient) }); err != nil {
				return err
			}
		}
		ids := make([]string, len(plan.Sessions))
		for i := range ids {
			ids[i] = plan.Sessions[i].ID
		}
		t.State.WipeDue = true
		return t.Remove(ids)
	})
	if err != nil {
		return err
	}
	if err := s.db.Wipe(); err != nil {
		return fmt.Errorf("forgotten, but not yet overwritten in %s, which the next command that changes it will try again: %w", s.db.Path(), err)
	}
	return nil
}

// Leftovers lists the files near an archive that may still hold what it has forgotten: damaged files that were set
// aside, copies named after it, and drafts that are in use or out of reach. They may also hold the last copy of something
// else, so only a person can decide to delete them.
func (s *Store) Leftovers() (paths []string) { return dbfile.Leftovers(s.db.Path()) }

// Forgotten is the set of sessions that an archive has forgotten, or a box has dropped for their age.
// The zero value is empty.
type Forgotten struct{ stones dbfile.Tombstones }

// Has reports whether the session with this id was forgotten. The first release may have pulled it again since.
func (f Forgotten) Has(id string) bool { return f.stones.Has(id) }

// Forgotten returns the set as it is now.
func (s *Store) Forgotten() (Forgotten, error) {
	stones, err := dbfile.Read(s.db, (*dbfile.Tables).Forgotten)
	return Forgotten{stones}, err
}
