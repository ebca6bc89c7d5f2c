package store

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

func backUp(tb testing.TB, archive *Store) string {
	tb.Helper()
	path := tempPath(tb)
	_, err := archive.Backup(tb.Context(), path)
	check(tb, err)
	return path
}

func restore(tb testing.TB, archive *Store, path string) Restored {
	tb.Helper()
	backup := opened(tb, OpenReadOnly, path)
	defer backup.Close()
	restored, err := archive.Restore(tb.Context(), backup)
	check(tb, err)
	return restored
}

func TestABackupHoldsEverything(t *testing.T) {
	archive, sessions := archiveOf(t, importBatch+5, 10)
	label(t, archive, sessions[1].ID, "A")
	label(t, archive, sessions[1].ID, "B")
	check(t, archive.MarkSent("server", sessions[1].ID))
	forget(t, archive, Selection{ID: sessions[0].ID})
	path := backUp(t, archive)
	_, err := archive.Backup(t.Context(), path)
	wantError(t, err, fs.ErrExist)

	// The box is pulled from after the restore, or before it.
	for _, pulledFirst := range [][]Session{nil, sessions[1:]} {
		fresh := opened(t, OpenArchive, tempPath(t))
		imports(t, fresh, pulledFirst, Imported{Added: len(pulledFirst)})
		restore(t, fresh, path)
		imports(t, fresh, sessions, Imported{})
		holds(t, fresh, oldestFirst(t, archive.Sessions(Everything)))
		sent, err := fresh.Sent("server")
		if changes := changesOf(t, fresh, sessions[1].ID); err != nil || !sent[sessions[1].ID] || !slices.Equal(changes, []string{">A", "A>B"}) {
			t.Errorf("sent %v (%v), changes %q", sent, err, changes)
		}
		if again := restore(t, fresh, path); !reflect.DeepEqual(again, Restored{}) {
			t.Errorf("a second restore: %+v", again)
		}
	}
}

func TestRestoringKeepsTheLaterLabelAndWhatWasForgotten(t *testing.T) {
	archive, sessions := archiveOf(t, 7, 10)
	for i, patient := range []string{"A", "A", "A", "erased", "erased", "A", "A"} {
		label(t, archive, sessions[i].ID, patient)
	}
	path := backUp(t, archive)
	label(t, archive, sessions[0].ID, "corrected")
	label(t, archive, sessions[1].ID, "")
	label(t, archive, sessions[3].ID, "B")
	forget(t, archive, Selection{Patient: "erased"})
	editMarks(t, archive, sessions[5].ID, func(m *codec.Marks) { *m = codec.Marks{Patient: "by the first release"} })
	other := opened(t, OpenArchive, path)
	label(t, other, sessions[2].ID, "later there")
	forget(t, other, Selection{ID: sessions[6].ID})
	check(t, other.Close())

	want := Restored{Relabelled: 1, Forgotten: 1, ForgottenThere: []string{sessions[6].ID},
		Disputed: []DisputedLabel{{sessions[5].ID, 6, "by the first release", "A", ""}}}
	if got := restore(t, archive, path); !reflect.DeepEqual(got, want) {
		t.Errorf("restored %+v, want %+v", got, want)
	}
	var labels []string
	for _, s := range oldestFirst(t, archive.Sessions(Figures)) {
		labels = append(labels, s.Patient)
	}
	if !slices.Equal(labels, []string{"corrected", "", "later there", "B", "by the first release", "A"}) {
		t.Errorf("labels %q", labels)
	}
	if left := leftOf(t, archive.db.Path(), "erased", sessions[4]); left != nil {
		t.Errorf("brought back %q", left)
	}
}

// TestArchiveWriter is the process that TestKillsInAnArchive kills. It says what it has done, and each forget before it too.
func TestArchiveWriter(t *testing.T) {
	path := os.Getenv("PPGBOX_ARCHIVE_WRITER")
	if path == "" {
		t.Skip("only as a child of TestKillsInAnArchive")
	}
	archive := opened(t, OpenArchive, path)
	entries := oldestFirst(t, archive.Entries())
	fmt.Println("starting -")
	for i := 0; i+1 < len(entries); i += 2 {
		restore(t, archive, os.Getenv("PPGBOX_BACKUP"))
		fmt.Println("restored -")
		label(t, archive, entries[i].ID, "new")
		fmt.Println("labelled", entries[i].ID)
		fmt.Println("forgetting", entries[i+1].ID)
		forget(t, archive, Selection{ID: entries[i+1].ID})
		fmt.Println("forgot", entries[i+1].ID)
	}
	time.Sleep(time.Minute)
}

func TestKillsInAnArchive(t *testing.T) {
	kills, err := strconv.Atoi(cmp.Or(os.Getenv("PPGBOX_KILLS"), "9"))
	check(t, err)
	whole, sessions := archiveOf(t, 24, 300)
	backup, random := backUp(t, whole), rand.New(rand.NewPCG(1, 1))
	for kill := range kills {
		half := opened(t, OpenArchive, filepath.Join(t.TempDir(), "archive.db"))
		imports(t, half, sessions[:12], Imported{Added: 12})
		check(t, half.Close())
		// Each line starts a restore, a label or a forget in turn.
		said := killArchiveWriter(t, half.db.Path(), backup, []int{1, 2, 4, 5, 6, 8}[kill%6], time.Duration(random.Int64N(int64(time.Millisecond)<<random.IntN(5))))

		archive := opened(t, OpenArchive, half.db.Path())
		for i, s := range sessions {
			got, err := archive.Find(s.ID, Everything)
			if err != nil && said["forgetting "+s.ID] {
				if left := leftOf(t, archive.db.Path(), "", s); left != nil {
					t.Fatalf("kill %d left bytes of %s", kill, s.ID)
				}
				continue
			} else if err != nil && i >= 12 && !said["restored -"] {
				continue
			}
			if s.Patient = got.Patient; err != nil || !reflect.DeepEqual(got, s) || said["forgot "+s.ID] || said["labelled "+s.ID] && s.Patient != "new" {
				t.Fatalf("after kill %d, %s has the label %q (%v), and it was said: %v", kill, s.ID, got.Patient, err, said)
			}
		}
		if notices := status(t, archive).Notices; len(notices) > 0 {
			t.Fatalf("kill %d damaged the file: %v", kill, notices)
		}
		check(t, archive.Close())
	}
}

func killArchiveWriter(t *testing.T, path, backup string, afterLines int, after time.Duration) (said map[string]bool) {
	writer := exec.Command(os.Args[0], "-test.run=^TestArchiveWriter$")
	writer.Env = append(os.Environ(), "PPGBOX_ARCHIVE_WRITER="+path, "PPGBOX_BACKUP="+backup)
	stdout, err := writer.StdoutPipe()
	check(t, err)
	check(t, writer.Start())
	said = map[string]bool{}
	for lines, count := bufio.NewScanner(stdout), 1; lines.Scan(); count++ {
		if said[lines.Text()] = true; strings.Contains(lines.Text(), "FAIL") {
			t.Errorf("the writer failed: %v", said)
		}
		if count == afterLines {
			time.Sleep(after)
			check(t, writer.Process.Kill())
		}
	}
	if writer.Wait() == nil {
		t.Fatal("the writer ended by itself")
	}
	return said
}

func TestABackupMissesNoTraceWhoseKeyIsDamaged(t *testing.T) {
	archive, sessions := archiveOf(t, 5, 300)
	check(t, archive.Close())
	data, id := contents(t, archive.db.Path()), sessions[4].ID
	keyEnd := bytes.Index(data, []byte(id+"PPGB\x01T")) + len(id)
	holds(t, opened(t, OpenReadOnly, backUp(t, ShareArchive(withContents(t, flipped(data, keyEnd-1))))), sessions)
}
