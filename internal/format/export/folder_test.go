package export

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/records"
	"github.com/ppgbox/ppgbox/store"
)

func put(t *testing.T, dir, name, content string) {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o644)); err != nil {
		t.Fatal(err)
	}
}

// contents returns the plain files below dir, but for the ledger.
func contents(dir string) map[string]string {
	files := map[string]string{}
	return must(files, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && name != ledgerFile {
			files[name] = string(must(os.ReadFile(filepath.Join(dir, name))))
		}
		return err
	}))
}

// writeOnce is one export of a single file, whose writing ends with the given error.
func writeOnce(dir, name, content string, failure error) (kept []string, err error) {
	folder, err := OpenFolder(dir)
	if err != nil {
		return nil, err
	}
	err = folder.WriteFile(name, func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return errors.Join(err, failure)
	})
	return folder.Kept, errors.Join(err, folder.Close())
}

func expectFiles(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	if got := contents(dir); !maps.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func TestExportingAgainUpdatesAndKeepsTheRest(t *testing.T) {
	archive, sessions := history(t)
	dir := filepath.Join(t.TempDir(), "new", "folder")
	exportTo(t, dir, archive, Options{})
	put(t, dir, "reports/notes.txt", "mine")
	must(archive.Label(sessions[good].ID, "corrected"))
	want := inMemory(t, archive, Options{}, nil)
	want["reports/notes.txt"] = "mine"
	if got := contents(exportTo(t, dir, archive, Options{})); !maps.Equal(got, want) {
		t.Errorf("the folder differs from a first export and the notes: %q", slices.Sorted(maps.Keys(got)))
	}
}

func TestAnotherHistorysRecordsAreKept(t *testing.T) {
	dir := t.TempDir()
	first, second := slices.Clone(made()[brief:]), slices.Clone(made()[brief:])
	exportTo(t, dir, openBox(t, first), Options{})
	box := openBox(t, second)
	exportTo(t, dir, box, Options{})
	must(0, box.SaveAll(slices.Clone(second)))
	exportTo(t, dir, box, Options{})
	for folder, want := range map[string]string{"kept-1": first[0].Box, ".": second[0].Box} {
		drive := must(records.Open(filepath.Join(dir, folder)))
		for entry, err := range drive.Entries() {
			if s := must(store.ParseRecord(must(drive.Record(must(entry, err))))); s.Box != want {
				t.Errorf("%s holds %s, want the sessions of %s", folder, s.ID, want)
			}
		}
		drive.Close()
	}
	if _, err := os.Stat(filepath.Join(dir, "kept-2")); err == nil {
		t.Error("records were kept that the store still has")
	}
}

func TestAFolderWithAnotherIndexIsRefusedUntouched(t *testing.T) {
	for _, name := range []string{IndexName, tableName, "records/song.mp3", "reports/q3.pdf"} {
		dir := t.TempDir()
		put(t, dir, name, "mine")
		top, _, _ := strings.Cut(name, "/")
		if _, err := OpenFolder(dir); err == nil || !strings.Contains(err.Error(), top) {
			t.Errorf("%s: got %v", name, err)
		}
		if entries := must(os.ReadDir(dir)); len(entries) != 1 {
			t.Errorf("%s: the folder now holds %v", name, entries)
		}
	}
}

func TestAChangedFileIsKept(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, "holiday.jpg", "mine")
	must(writeOnce(dir, tableName, "first", nil))
	put(t, dir, tableName, "first, with notes")
	must(writeOnce(dir, tableName, "second", nil))
	put(t, dir, tableName, "second, with notes")
	if kept := must(writeOnce(dir, tableName, "third", nil)); !slices.Equal(kept, []string{"sessions-kept-2.csv"}) {
		t.Errorf("kept %q", kept)
	}
	must(writeOnce(dir, tableName, "fourth", nil))
	expectFiles(t, dir, map[string]string{
		"holiday.jpg": "mine", tableName: "fourth", "sessions-kept-1.csv": "first, with notes", "sessions-kept-2.csv": "second, with notes",
	})
}

func TestAFailedOrKilledExportLeavesWholeFiles(t *testing.T) {
	dir := t.TempDir()
	must(writeOnce(dir, tableName, "first", nil))
	if _, err := writeOnce(dir, tableName, "sec", io.ErrShortWrite); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("got %v", err)
	}
	expectFiles(t, dir, map[string]string{tableName: "first"})

	put(t, dir, workFolder+"/KILLED"+partSuffix, "sec")
	put(t, dir, ledgerFile, string(must(os.ReadFile(filepath.Join(dir, ledgerFile))))+"\n12\x00\x00")
	must(writeOnce(dir, tableName, "second", nil))
	must(writeOnce(dir, tableName, "third", nil))
	expectFiles(t, dir, map[string]string{tableName: "third"})
}

func TestNothingIsWrittenThroughALink(t *testing.T) {
	dir, outside := t.TempDir(), t.TempDir()
	put(t, outside, "target", "mine")
	must(writeOnce(dir, readmeName, "", nil))
	if err := os.Symlink(outside, filepath.Join(dir, reportsFolder)); err != nil {
		t.Skip("cannot make links here:", err)
	}
	must(0, os.Symlink(filepath.Join(outside, "target"), filepath.Join(dir, IndexName)))
	must(writeOnce(dir, IndexName, "ours", nil))
	if _, err := writeOnce(dir, reportsFolder+"/target", "ours", nil); err == nil {
		t.Error("wrote into a linked folder")
	}
	expectFiles(t, outside, map[string]string{"target": "mine"})
}
