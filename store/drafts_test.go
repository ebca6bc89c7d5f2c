package store

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// dying ends the program, as a kill would, once it has been asked often enough.
type dying struct {
	context.Context
	left int
}

func (d *dying) Err() error {
	if d.left--; d.left < 0 {
		os.Exit(9)
	}
	return nil
}

// TestDyingBackup is the process that killBackup starts.
func TestDyingBackup(t *testing.T) {
	from := os.Getenv("PPGBOX_DYING_BACKUP")
	if from == "" {
		t.Skip("only as a child of killBackup")
	}
	_, err := opened(t, OpenReadOnly, from).Backup(&dying{t.Context(), 1}, os.Getenv("PPGBOX_BACKUP"))
	check(t, err)
}

func killBackup(t *testing.T, from, to string) {
	t.Helper()
	child := exec.Command(os.Args[0], "-test.run=^TestDyingBackup$")
	child.Env, child.Dir = append(os.Environ(), "PPGBOX_DYING_BACKUP="+from, "PPGBOX_BACKUP="+filepath.Base(to)), filepath.Dir(to)
	if said, _ := child.CombinedOutput(); child.ProcessState.ExitCode() != 9 {
		t.Fatalf("the backup was not killed: %s", said)
	}
}

func namesIn(t *testing.T, folder string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	check(t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestForgettingRemovesWhatKilledProgramsLeft(t *testing.T) {
	whole, sessions := archiveOf(t, 4, 10)
	label(t, whole, sessions[0].ID, "MRN-1")
	path, disk, stick, temp := backUp(t, whole), t.TempDir(), t.TempDir(), t.TempDir()
	data, home := contents(t, path), filepath.Dir(path)
	damaged := withContents(t, slices.Concat(make([]byte, 8192), data[8192:]))
	t.Setenv("TMPDIR", temp)
	t.Setenv("TMP", temp)

	killBackup(t, path, filepath.Join(disk, "monday.db"))
	killBackup(t, path, filepath.Join(stick, "tuesday.db"))
	killBackup(t, path, path+".desk-transit-A")
	killBackup(t, damaged, filepath.Join(filepath.Dir(damaged), "other.db")) // its reader leaves a rescued copy
	for name, content := range map[string][]byte{"sessions.db.desk-transit-B": data, "old.db.draft-123": data, "letter.draft-2": []byte("Dear"), "old.db": data} {
		check(t, os.WriteFile(filepath.Join(home, name), content, 0o600))
	}
	if len(namesIn(t, disk)) != 1 || len(namesIn(t, temp)) != 1 {
		t.Fatal("no draft was left, so this tests nothing")
	}
	check(t, os.Rename(stick, stick+"-unplugged"))
	archive := ShareArchive(path)
	forget(t, archive, Selection{Patient: "MRN-1"})
	if left := slices.Concat(namesIn(t, disk), namesIn(t, temp)); len(left) > 0 {
		t.Errorf("left: %q", left)
	}
	if left := archive.Leftovers(); len(left) != 1 || filepath.Base(filepath.Dir(left[0])) != filepath.Base(stick) {
		t.Errorf("want only the draft on the stick, got %q", left)
	}

	check(t, os.Rename(stick+"-unplugged", stick))
	forget(t, archive, Selection{ID: sessions[1].ID})
	_, err := archive.Backup(t.Context(), filepath.Join(disk, "whole.db"))
	check(t, err)
	if left := slices.Concat(namesIn(t, stick), namesIn(t, home)); !slices.Equal(left, []string{"letter.draft-2", "old.db", "sessions.db"}) {
		t.Errorf("left: %q", left)
	}
}

func TestForgettingSparesAFinishedBackupWithADraftsName(t *testing.T) {
	archive, sessions := archiveOf(t, 2, 10)
	path := filepath.Join(filepath.Dir(archive.db.Path()), "audit.draft-2")
	_, err := archive.Backup(t.Context(), path)
	check(t, err)
	forget(t, archive, Selection{ID: sessions[0].ID})
	_, err = os.Stat(path)
	check(t, err)
}
