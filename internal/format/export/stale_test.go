package export

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

// holding lists the files of a folder with a text in their name or content.
func holding(t *testing.T, dir, text string) (names []string) {
	t.Helper()
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && (strings.Contains(name, text) || bytes.Contains(must(os.ReadFile(filepath.Join(dir, name))), []byte(text))) {
			names = append(names, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return names
}

func TestExportingAgainLeavesNoOldLabelAndNothingForgotten(t *testing.T) {
	box, archive, dir := must(store.Open(filepath.Join(t.TempDir(), "box.db"))), must(store.OpenArchive(filepath.Join(t.TempDir(), "a.db"))), t.TempDir()
	defer box.Close()
	defer archive.Close()
	sessions := []store.Session{storetest.Session(60, 15, 1), storetest.Session(70, 15, 2), storetest.Session(80, 15, 3), storetest.Session(90, 15, 4)}
	if err := box.SaveAll(sessions); err != nil {
		t.Fatal(err)
	}
	must(archive.Import(sessions))
	export := func(newest int) []string {
		folder := must(OpenFolder(dir))
		if err := errors.Join(Write(t.Context(), folder, archive, Options{Newest: newest}), folder.Close()); err != nil || folder.Kept != nil {
			t.Fatal(err, folder.Kept)
		}
		return folder.Uncleaned
	}
	forget := func(sessions ...store.Session) {
		for _, s := range sessions {
			if err := archive.Forget(must(archive.PlanForget(store.Selection{ID: s.ID}))); err != nil {
				t.Fatal(err)
			}
		}
	}
	must(archive.Label(sessions[0].ID, "MRN-wrong"))
	export(0)
	must(archive.Label(sessions[0].ID, "MRN-right"))
	forget(sessions[1], sessions[2])
	edited := reportName(&sessions[2])
	if err := os.WriteFile(filepath.Join(dir, edited), []byte("a nurse's notes"), 0o600); err != nil {
		t.Fatal(err)
	}

	if uncleaned := export(1); !slices.Equal(uncleaned, []string{edited}) {
		t.Errorf("not cleaned: %q", uncleaned)
	}
	if left := slices.Concat(holding(t, dir, "MRN-wrong"), holding(t, dir, sessions[1].ID), holding(t, dir, sessions[2].ID)); !slices.Equal(left, []string{edited}) {
		t.Errorf("left: %q", left)
	}
	if right := holding(t, dir, "MRN-right"); !slices.Contains(right, reportName(&sessions[0])) {
		t.Errorf("the new label is only in %q", right)
	}
	// With no session left, no pack takes the place of the last.
	forget(sessions[0], sessions[3])
	export(1)
	if left := holding(t, dir, sessions[3].ID); left != nil {
		t.Errorf("left: %q", left)
	}
}

func TestExportingAgainFollowsAnOutcomeAndItsNote(t *testing.T) {
	archive, sessions := history(t)
	dir, id := exportTo(t, t.TempDir(), archive, Options{}), sessions[irregular].ID
	must(archive.Label(sessions[brief].ID, "MRN-gone"))
	must(0, archive.SetOutcome(id, store.ECGArranged, "=wife of MRN-gone"))
	at := must(archive.Find(id, store.Figures)).Outcome.At
	row := tableRows(t, inMemory(t, archive, Options{Newest: 1}, nil))[irregular+1]
	if row["outcome"] != "ecg_arranged" || row["outcome_note"] != "'=wife of MRN-gone" || !strings.HasPrefix(row["outcome_at"], at.Local().Format(time.DateTime)) {
		t.Errorf("the row is %v", row)
	}
	// The session is not among the newest, so its report is one that an earlier export left.
	again := func(text string) []string { return holding(t, exportTo(t, dir, archive, Options{Newest: 1}), text) }
	if got, want := again("wife of MRN-gone"), []string{IndexName, reportName(&sessions[irregular]), tableName}; !slices.Equal(got, want) {
		t.Errorf("the note is in %v, want %v", got, want)
	}
	must(0, archive.Forget(must(archive.PlanForget(store.Selection{Patient: "MRN-gone"}))))
	if got := again("MRN-gone"); got != nil {
		t.Errorf("the forgotten label is in %v", got)
	}
	must(0, archive.Reopen(id, at))
	if got := again("wife of"); got != nil {
		t.Errorf("the undone outcome is in %v", got)
	}
}
