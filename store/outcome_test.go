package store

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

func outcomesOf(tb testing.TB, s *Store, id string) (steps []string) {
	tb.Helper()
	outcomes, err := s.Outcomes(id)
	check(tb, err)
	for _, o := range outcomes {
		steps = append(steps, string(o.Action)+":"+o.Note)
	}
	return steps
}

func backupOf(tb testing.TB, s *Store) *Store {
	tb.Helper()
	path := tempPath(tb)
	_, err := s.Backup(tb.Context(), path)
	check(tb, err)
	return opened(tb, OpenReadOnly, path)
}

func TestAnOutcomeIsKeptWithItsTimeAndUndone(t *testing.T) {
	archive, sessions := archiveOf(t, 1, 10)
	id := sessions[0].ID
	for range 2 {
		check(t, archive.SetOutcome(id, PulseByHand, "38, regular"))
	}
	first := find(t, archive, id).Outcome
	if first.Action != PulseByHand || first.Note != "38, regular" || time.Since(first.At).Abs() > time.Hour {
		t.Fatalf("the outcome is %+v", first)
	}
	wantError(t, archive.SetOutcome(id, NoAction, ""), ErrOutcomeChanged)
	check(t, archive.SetOutcomes([]string{id, "box-9-gone"}, NotRecorded, ""))
	for range 2 {
		check(t, archive.Reopen(id, first.At))
	}
	if got := find(t, archive, id).Outcome; got != (Outcome{}) {
		t.Errorf("after an undo, the outcome is %+v", got)
	}
	check(t, archive.SetOutcome(id, ECGArranged, ""))
	wantError(t, archive.Reopen(id, first.At), ErrOutcomeChanged)
	if got := outcomesOf(t, archive, id); !slices.Equal(got, []string{"pulse_by_hand:38, regular", ":", "ecg_arranged:"}) {
		t.Errorf("recorded %q", got)
	}
	record, err := archive.Record(id)
	check(t, err)
	if bytes.Contains(record, []byte("38, regular")) {
		t.Error("the session's record holds a note")
	}
}

func TestABadOutcomeIsRefused(t *testing.T) {
	archive, sessions := archiveOf(t, 1, 10)
	for _, bad := range []Outcome{
		{}, {Action: "danced"}, {Action: NoAction, Note: "a\x1b[2J"}, {Action: NoAction, Note: "\xff"}, {Action: NoAction, Note: strings.Repeat("é", MaxNoteLength+1)},
	} {
		if archive.SetOutcome(sessions[0].ID, bad.Action, bad.Note) == nil {
			t.Errorf("%+v was taken", bad)
		}
	}
	wantError(t, archive.SetOutcome("box-9-gone", NoAction, ""), ErrNotFound)
}

func TestEndlessOutcomesLeaveRoomForTheLatest(t *testing.T) {
	archive, sessions := archiveOf(t, 1, 10)
	id, note := sessions[0].ID, strings.Repeat("<", MaxNoteLength)
	for range 40 {
		check(t, archive.SetOutcome(id, NoAction, note))
		check(t, archive.Reopen(id, find(t, archive, id).Outcome.At))
	}
	check(t, archive.SetOutcome(id, ECGArranged, note))
	label(t, archive, id, "A")
	if got := find(t, archive, id); got.Outcome.Action != ECGArranged || got.Patient != "A" {
		t.Errorf("the session has %+v and %q", got.Outcome, got.Patient)
	}
}

func TestARestoreBringsOutcomesAndTheLatestStands(t *testing.T) {
	archive, sessions := archiveOf(t, 1, 10)
	id := sessions[0].ID
	before := backupOf(t, archive)
	check(t, archive.SetOutcome(id, ECGArranged, "Tuesday"))
	dealtWith := backupOf(t, archive)
	check(t, archive.Reopen(id, find(t, archive, id).Outcome.At))
	reopened := backupOf(t, archive)

	fresh := opened(t, OpenArchive, tempPath(t))
	for i, step := range []struct {
		backup *Store
		want   Action
	}{{before, ""}, {dealtWith, ECGArranged}, {before, ECGArranged}, {reopened, ""}, {dealtWith, ""}} {
		_, err := fresh.Restore(t.Context(), step.backup)
		check(t, err)
		if got := find(t, fresh, id).Outcome.Action; got != step.want {
			t.Errorf("after restore %d the outcome is %q, want %q", i+1, got, step.want)
		}
	}
	if got := outcomesOf(t, fresh, id); !slices.Equal(got, []string{"ecg_arranged:Tuesday", ":"}) {
		t.Errorf("recorded %q", got)
	}
}

func TestForgettingReachesNotes(t *testing.T) {
	archive, sessions := archiveOf(t, 3, 10)
	label(t, archive, sessions[0].ID, "MRN-12")
	label(t, archive, sessions[2].ID, "72")
	check(t, archive.SetOutcome(sessions[0].ID, ECGArranged, "fainted in the hall"))
	check(t, archive.SetOutcome(sessions[1].ID, PulseByHand, "72; wife of MRN-12, not of MRN-123 (mrn-12)"))
	old := backupOf(t, archive)
	for _, patient := range []string{"MRN-12", "72"} {
		plan, err := archive.PlanForget(Selection{Patient: patient})
		check(t, err)
		check(t, archive.Forget(plan))
	}
	_, err := archive.Restore(t.Context(), old)
	check(t, err)
	if got := find(t, archive, sessions[1].ID).Outcome.Note; got != "72; wife of …, not of MRN-123 (…)" {
		t.Errorf("the other visitor's note is %q", got)
	}
	fresh := opened(t, OpenArchive, tempPath(t))
	for _, backup := range []*Store{old, backupOf(t, archive)} {
		_, err = fresh.Restore(t.Context(), backup)
		check(t, err)
	}
	if got := find(t, fresh, sessions[1].ID).Outcome.Note; strings.Contains(got, "wife of MRN") {
		t.Errorf("after the older backup and then the newer, the note is %q", got)
	}
	check(t, archive.Close())
	file, err := os.ReadFile(archive.db.Path())
	check(t, err)
	if bytes.Contains(file, []byte("fainted")) || bytes.Contains(file, []byte("wife of MRN-12")) {
		t.Error("the file still holds a note")
	}
}

func TestClosingWithNoRecordHidesNoOutcomeOfABackup(t *testing.T) {
	archive, sessions := archiveOf(t, 2, 10)
	id, undone := sessions[0].ID, sessions[1].ID
	done := codec.Outcome{At: morning, Action: string(ECGArranged), Note: "Tuesday"}
	editMarks(t, archive, id, func(m *codec.Marks) { m.Outcomes = []codec.Outcome{done} })
	editMarks(t, archive, undone, func(m *codec.Marks) { m.Outcomes = []codec.Outcome{done, {At: morning.Add(time.Minute)}} })
	// A new laptop pulls the old sessions as open, and staff close them all before they find the backup.
	fresh := opened(t, OpenArchive, tempPath(t))
	imports(t, fresh, sessions, Imported{Added: 2})
	check(t, fresh.SetOutcomes([]string{id, undone}, NotRecorded, ""))
	recorded, closed := backUp(t, archive), backUp(t, fresh)
	for _, into := range []*Store{fresh, archive} {
		for _, backup := range []string{recorded, closed} {
			restore(t, into, backup)
			if got := outcomesOf(t, into, id); !slices.Equal(got, []string{"ecg_arranged:Tuesday"}) {
				t.Errorf("recorded %q", got)
			}
		}
		if got := find(t, into, undone).Outcome.Action; got != NotRecorded {
			t.Errorf("the session whose outcome was undone has %q", got)
		}
	}
}

func TestALabelIsErasedFromANoteWrittenWithoutSpaces(t *testing.T) {
	for note, want := range map[string]string{"是MRN-12的妻子": "是…的妻子", "是MRN-123的妻子": "是MRN-123的妻子", "жMRN-12": "жMRN-12"} {
		if got := eraseWord(note, "MRN-12"); got != want {
			t.Errorf("%q becomes %q, want %q", note, got, want)
		}
	}
}
