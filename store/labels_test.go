package store

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// archiveOf returns an archive of that many sessions, and them.
func archiveOf(tb testing.TB, count, samples int) (*Store, []Session) {
	tb.Helper()
	box, archive := opened(tb, Open, tempPath(tb)), opened(tb, OpenArchive, tempPath(tb))
	sessions := make([]Session, count)
	for i := range sessions {
		sessions[i] = made(i, samples)
	}
	check(tb, box.SaveAll(sessions))
	var records [][]byte
	for _, record := range oldestFirst(tb, box.Records(Everything)) {
		records = append(records, record.Data)
	}
	_, err := archive.ImportRecords(records)
	check(tb, err)
	return archive, sessions
}

func changesOf(tb testing.TB, s *Store, id string) (steps []string) {
	tb.Helper()
	changes, err := s.LabelChanges(id)
	check(tb, err)
	for i, change := range changes {
		if time.Since(change.At).Abs() > time.Hour || i > 0 && !change.At.After(changes[i-1].At) {
			tb.Errorf("change %d is at %v", i, change.At)
		}
		steps = append(steps, change.Was+">"+change.Patient)
	}
	return steps
}

func TestLabelChangesAreRecordedAndUndoneInTurn(t *testing.T) {
	archive, sessions := archiveOf(t, 1, 10)
	id := sessions[0].ID
	for _, patient := range []string{"A", "A", "B", ""} {
		label(t, archive, id, patient)
	}
	for _, want := range []string{"B", "A", ""} {
		got, _, err := archive.UndoLabel(id)
		check(t, err)
		if stored := find(t, archive, id).Patient; got != want || stored != want {
			t.Fatalf("undone to %q, stored %q, want %q", got, stored, want)
		}
	}
	_, _, err := archive.UndoLabel(id)
	wantError(t, err, ErrNoUndo)
	if got := changesOf(t, archive, id); !slices.Equal(got, []string{">A", "A>B", "B>", ">B", "B>A", "A>"}) {
		t.Errorf("recorded %q", got)
	}
}

func TestALongRecordOfChangesNeverBlocksALabel(t *testing.T) {
	archive, sessions := archiveOf(t, 1, 10)
	for i := range 40 {
		label(t, archive, sessions[0].ID, fmt.Sprint(i, strings.Repeat("<", 190)))
	}
	if got := changesOf(t, archive, sessions[0].ID); len(got) < 20 || !strings.Contains(got[len(got)-1], ">39<") {
		t.Errorf("%d changes are kept", len(got))
	}
}

func TestBadLabels(t *testing.T) {
	for _, patient := range []string{"a\nb", "\x1b[2J", "MRN\u200b1", "\u202eNRM", "\xff", " MRN", strings.Repeat("x", 201)} {
		if checkLabel(patient) == nil {
			t.Errorf("%q is accepted", patient)
		}
	}
}

func TestAChangeIsNeverOlderThanTheOneBefore(t *testing.T) {
	tomorrow := time.Now().Add(24 * time.Hour)
	m := &codec.Marks{Patient: "A", Changes: []codec.LabelChange{{At: tomorrow, Patient: "A"}}}
	if setLabel(m, "B", false); !labelledAt(m).After(tomorrow) {
		t.Errorf("recorded at %v", labelledAt(m))
	}
}
