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
