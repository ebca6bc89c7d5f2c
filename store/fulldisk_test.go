//go:build lab && linux

package store

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// These tests fill the disk of the folder for temporary files: lab/scenarios/store-full-disk.sh gives them a small one.

// fillDisk takes all the room but keep bytes, as a runaway log would. It returns a function that gives it back.
func fillDisk(t *testing.T, keep int64) func() {
	file, err := os.Create(filepath.Join(t.TempDir(), "filler"))
	check(t, err)
	defer file.Close()
	var disk unix.Statfs_t
	check(t, unix.Fstatfs(int(file.Fd()), &disk))
	if disk.Bavail*uint64(disk.Bsize) > 64<<20 {
		t.Fatal("this disk is too large to be the scenario's")
	}
	size := int64(0)
	for step := int64(1 << 20); step >= pageSize; step /= 2 {
		for unix.Fallocate(int(file.Fd()), unix.FALLOC_FL_KEEP_SIZE, size, step) == nil {
			size += step
		}
	}
	check(t, file.Truncate(size))
	check(t, file.Truncate(size-keep))
	return func() { check(t, os.Remove(file.Name())) }
}

func TestFullDiskUntilAPull(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	ids := saveUntilFull(t, s, 60)
	fillDisk(t, 0)
	ids = append(ids, saveUntilFull(t, s, 50)...)
	if st := status(t, s); len(ids) < 60 || len(ids) == 110 || st.Notices[0].Kind != NoticeFull {
		t.Fatalf("saved %d; status %+v", len(ids), st)
	}

	check(t, s.Close())
	s = opened(t, Open, s.db.Path())
	for i, session := range oldestFirst(t, s.Sessions(Everything)) {
		if session.ID != ids[i] || len(session.Trace) == 0 {
			t.Fatalf("session %d is not whole", i)
		}
	}
	check(t, s.MarkPulled(ids...))
	if more := saveUntilFull(t, s, 10); len(more) != 10 || status(t, s).Sessions != len(ids)+10 {
		t.Errorf("after a pull, %d more sessions fit", len(more))
	}
}

func TestFullDiskAtCreation(t *testing.T) {
	path := tempPath(t)
	free := fillDisk(t, 0)
	_, err := Open(path)
	wantError(t, err, ErrFull)
	free()
	if st := status(t, opened(t, Open, path)); len(st.Notices) > 0 && st.Notices[0].Kind != NoticeLowRoom {
		t.Errorf("status %+v", st)
	}
}

func TestFullDiskDuringARescue(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	ids := saveUntilFull(t, s, 60)
	check(t, s.Close())
	data := contents(t, s.db.Path())
	clear(data[:pageSize])
	check(t, os.WriteFile(s.db.Path(), data, 0o600))

	free := fillDisk(t, 0)
	_, err := Open(s.db.Path())
	if wantError(t, err, ErrFull); !bytes.Equal(contents(t, s.db.Path()), data) {
		t.Fatal("the damaged file was changed")
	}
	free()

	fillDisk(t, 512<<10) // room for the figures, and not for the traces
	s = opened(t, Open, s.db.Path())
	if st := status(t, s); st.Sessions != len(ids) || !bytes.Equal(contents(t, s.db.Path()+".damaged-1"), data) {
		t.Errorf("status %+v", st)
	}
}
