package export

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/records"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

func exportRecords(ctx context.Context, t *testing.T, db store.Reader, dir string, progress func(float64)) error {
	t.Helper()
	folder := must(OpenFolder(dir))
	defer folder.Close()
	return Write(ctx, folder, db, Options{Newest: 1, Progress: progress})
}

// readable counts the sessions that pull could take from a folder, and those with a trace.
func readable(t *testing.T, dir string) (sessions, traces int) {
	t.Helper()
	drive := must(records.Open(dir))
	defer drive.Close()
	seen := map[string]bool{}
	for entry, err := range drive.Entries() {
		if err != nil {
			t.Fatal(err)
		}
		if seen[entry.ID] = true; entry.HasTrace {
			traces++
		}
	}
	return len(seen), traces
}

func TestDamageFoundWhileExportingKeepsTheEarlierRecords(t *testing.T) {
	for name, inRecord := range map[string]func([]byte) []byte{
		"summary": func(record []byte) []byte {
			_, summary, _ := bytes.Cut(record, []byte(`"id":`))
			return summary[:30]
		},
		"beats": func(record []byte) []byte { return bytes.SplitN(record, []byte("PPGB\x01B"), 2)[1][60:][:30] },
		"trace": func(record []byte) []byte { return record[len(record)-60:][:30] },
	} {
		t.Run(name, func(t *testing.T) {
			path, dir := filepath.Join(t.TempDir(), "box.db"), t.TempDir()
			db := must(store.Open(path))
			defer db.Close()
			sessions := []store.Session{storetest.Session(60, 15, 1), storetest.Session(70, 15, 2), storetest.Session(80, 15, 3)}
			if err := errors.Join(db.SaveAll(sessions), exportRecords(t.Context(), t, db, dir, nil)); err != nil {
				t.Fatal(err)
			}

			mark := inRecord(must(store.AppendRecord(nil, &sessions[0])))
			spoiled := bytes.ReplaceAll(must(os.ReadFile(path)), mark, slices.Concat(mark[:29], []byte{mark[29] ^ 1}))
			file := must(os.OpenFile(path, os.O_WRONLY, 0))
			must(file.Write(spoiled))
			if err := errors.Join(file.Close(), exportRecords(t.Context(), t, db, dir, nil)); err != nil {
				t.Fatal(err)
			}
			if sessions, traces := readable(t, filepath.Join(dir, "kept-1")); sessions != 3 || traces != 3 {
				t.Errorf("kept %d sessions and %d traces, want 3 of each", sessions, traces)
			}
		})
	}
}

func TestAnExportCutBetweenPacksLeavesTheEarlierRecords(t *testing.T) {
	db, dir := must(store.Open(filepath.Join(t.TempDir(), "box.db"))), t.TempDir()
	defer db.Close()
	session := storetest.Session(70, 12, 1)
	session.Trace = nil
	add := func(n int) error { return db.SaveAll(slices.Repeat([]store.Session{session}, n)) }
	if err := errors.Join(add(1100), exportRecords(t.Context(), t, db, dir, nil), add(50)); err != nil {
		t.Fatal(err)
	}
	before := must(os.ReadFile(filepath.Join(dir, "records", "000001.rec")))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	written := 0
	err := exportRecords(ctx, t, db, dir, func(float64) {
		if written++; written == 1020 {
			cancel()
		}
	})
	after := must(os.ReadFile(filepath.Join(dir, "records", "000001.rec")))
	if sessions, _ := readable(t, dir); !errors.Is(err, context.Canceled) || sessions != 1100 || !bytes.Equal(before, after) {
		t.Errorf("%d sessions after %v; first pack unchanged: %t", sessions, err, bytes.Equal(before, after))
	}
	if left := must(filepath.Glob(filepath.Join(dir, workFolder, "*"+partSuffix))); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestRecordsWithMoreFiguresAreKept(t *testing.T) {
	whole := storetest.Session(70, 15, 1)
	whole.ID, whole.Box, whole.Ticket, whole.EarlyBeats = "box-000001-x", "box", 1, new(2)
	bare, dir := whole, t.TempDir()
	bare.EarlyBeats = nil
	for i, step := range []struct {
		session store.Session
		kept    int
	}{{bare, 0}, {whole, 0}, {whole, 0}, {bare, 1}} {
		db := must(store.OpenArchive(filepath.Join(t.TempDir(), "archive.db")))
		must(db.Import([]store.Session{step.session}))
		if err := errors.Join(exportRecords(t.Context(), t, db, dir, nil), db.Close()); err != nil {
			t.Fatal(err)
		}
		if kept := must(filepath.Glob(filepath.Join(dir, "kept-*"))); len(kept) != step.kept {
			t.Errorf("export %d kept %v", i+1, kept)
		}
	}
}
