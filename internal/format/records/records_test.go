package records

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// files is a drive in memory.
type files map[string][]byte

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// tiny makes sessions, newest first, small enough to damage at every byte.
func tiny(count int) []store.Session {
	sessions := make([]store.Session, count)
	for i := range sessions {
		ticket := count - i
		sessions[i] = store.Session{ID: fmt.Sprintf("box-%06d-x", ticket), Ticket: ticket, Box: "box", ClockTrusted: i%2 == 0}
		if i%3 != 1 {
			sessions[i].Trace = []pipeline.Sample{{R: 200, G: 40, B: 20}, {T: 0.0333, R: 199.5, G: 40, B: 20}}
		}
	}
	return sessions
}

func written(sessions []store.Session) files {
	drive := files{}
	err := Write(func(name string, write func(io.Writer) error) error {
		var content bytes.Buffer
		err := write(&content)
		drive[name] = content.Bytes()
		return err
	}, "box", func(yield func(store.Record, error) bool) {
		for i := range sessions {
			data := must(store.AppendRecord(nil, &sessions[i]))
			if !yield(store.Record{Entry: must(store.RecordEntry(data)), Data: data}, nil) {
				return
			}
		}
	})
	return must(drive, err)
}

func (f files) saveIn(tb testing.TB, dir string) string {
	tb.Helper()
	err := os.MkdirAll(filepath.Join(dir, Folder), 0o755)
	for name, content := range f {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), content, 0o644))
	}
	if err != nil {
		tb.Fatal(err)
	}
	return dir
}

// readAll does what pull does with an empty archive.
func readAll(dir string) (sessions []store.Session, problems []error) {
	drive, err := Open(dir)
	if err != nil {
		return nil, []error{err}
	}
	defer drive.Close()
	for entry, err := range drive.Entries() {
		var s store.Session
		if err == nil {
			s, err = readSession(drive, entry)
		}
		if err != nil {
			problems = append(problems, err)
		} else {
			sessions = append(sessions, s)
		}
	}
	return sessions, problems
}

func readSession(drive *Drive, e Entry) (store.Session, error) {
	record, err := drive.Record(e)
	if err != nil {
		return store.Session{}, err
	}
	s, err := store.ParseRecord(record)
	if err != nil {
		panic("Record passed a bad record: " + err.Error())
	}
	return s, nil
}

func TestEveryCountIsListedInOrder(t *testing.T) {
	for _, count := range []int{0, 1, packSessions, 2*packSessions + 1} {
		want := tiny(count)
		drive := must(Open(written(want).saveIn(t, t.TempDir())))
		i := 0
		for e, err := range drive.Entries() {
			if s := want[i]; err != nil || e.ID != s.ID || e.ClockTrusted != s.ClockTrusted || e.HasTrace != (s.Trace != nil) {
				t.Fatalf("entry %d of %d is %+v, %v", i, count, e, err)
			}
			if s, err := readSession(drive, e); err != nil || s.Ticket != want[i].Ticket {
				t.Fatalf("reading %s: ticket %d, %v", e.ID, s.Ticket, err)
			}
			i++
		}
		if i != count || drive.Sessions != count || drive.Box != "box" {
			t.Errorf("%d sessions: listed %d, promised %d, box %q", count, i, drive.Sessions, drive.Box)
		}
		drive.Close()
	}
}

func TestASessionComesBackWhole(t *testing.T) {
	want := storetest.Session(72, 30, 1)
	want.ID, want.Ticket, want.Box = "box-000001-x", 1, "box"
	got, problems := readAll(written([]store.Session{want}).saveIn(t, t.TempDir()))
	if len(problems) > 0 || len(got) != 1 || !bytes.Equal(must(json.Marshal(got[0])), must(json.Marshal(want))) {
		t.Errorf("the session changed on the way; problems: %v", problems)
	}
}

// The folder holds what the first release wrote. Never write it again: every later release must read it.
func TestVersion1StaysReadable(t *testing.T) {
	got, problems := readAll("testdata/version1")
	if len(problems) > 0 || len(got) != 3 {
		t.Fatalf("read %d sessions; problems: %v", len(got), problems)
	}
	for i, want := range tiny(3) {
		if s := got[i]; s.ID != want.ID || s.ClockTrusted != want.ClockTrusted || !reflect.DeepEqual(s.Trace, want.Trace) {
			t.Errorf("session %d is %+v", i, s)
		}
	}
}

func TestOneDamagedByteCostsAtMostOneNamedSession(t *testing.T) {
	dir, whole := t.TempDir(), written(tiny(3))
	want, _ := readAll(whole.saveIn(t, dir))
	pack := whole[packName(1)]
	file := must(os.OpenFile(filepath.Join(dir, packName(1)), os.O_WRONLY, 0))
	defer file.Close()
	for at := range pack {
		must(file.WriteAt([]byte{pack[at] ^ 1<<(at%8)}, int64(at)))
		got, problems := readAll(dir)
		must(file.WriteAt(pack[at:at+1], int64(at)))
		if len(got)+len(problems) != len(want) || len(problems) > 1 {
			t.Fatalf("byte %d: read %d sessions; problems: %v", at, len(got), problems)
		}
		for _, s := range want {
			if len(got) > 0 && reflect.DeepEqual(got[0], s) {
				got = got[1:]
			} else if len(problems) == 0 || !errors.Is(problems[0], store.ErrDamaged) || !strings.Contains(problems[0].Error(), s.ID) {
				t.Fatalf("byte %d: %s is lost or changed, and not named: %v", at, s.ID, problems)
			}
		}
	}
}

func TestACutPackGivesWhatItHoldsAndSaysSo(t *testing.T) {
	dir, whole := t.TempDir(), written(tiny(3))
	pack := whole[packName(1)]
	second := bytes.LastIndex(pack, []byte(frameMark))
	for size, want := range map[int]int{0: 0, second: 2, second + 100: 2, len(pack) - 1: 3} {
		whole[packName(1)] = pack[:size]
		got, problems := readAll(whole.saveIn(t, dir))
		if len(got) != want || (len(problems) > 0) != (want < 3) {
			t.Errorf("cut to %d bytes: read %d sessions, want %d; problems: %v", size, len(got), want, problems)
		}
	}
}

func TestAMissingPackDoesNotStopTheRest(t *testing.T) {
	drive := written(tiny(packSessions + 2))
	delete(drive, packName(1))
	got, problems := readAll(drive.saveIn(t, t.TempDir()))
	if len(got) != 2 || len(problems) != 1 || !strings.Contains(problems[0].Error(), packName(1)) {
		t.Errorf("read %d sessions; problems: %v", len(got), problems)
	}
}

func TestARecordUnderAnotherIDIsRefused(t *testing.T) {
	drive := written(tiny(1))
	drive[packName(1)] = bytes.ReplaceAll(drive[packName(1)], []byte("box-000001-x "), []byte("box-000009-x "))
	if got, problems := readAll(drive.saveIn(t, t.TempDir())); len(got) != 0 || len(problems) != 1 {
		t.Errorf("read %d sessions; problems: %v", len(got), problems)
	}
}

func TestManifests(t *testing.T) {
	sealed := func(m manifest) string {
		m.Format, m.Version = formatName, formatVersion
		m.CRC = m.checksum()
		return string(must(json.Marshal(m)))
	}
	good := sealed(manifest{Box: "box", Sessions: 2, Packs: 1})
	for text, want := range map[string]error{
		good: nil,
		strings.Replace(good, "{", `{"added":true,`, 1):              nil,
		`{"format":"ppgbox-records","version":2,"packs":["a"]}`:      store.ErrNewerFormat,
		strings.Replace(good, `"sessions":2`, `"sessions":1`, 1):     store.ErrDamaged,
		sealed(manifest{Box: "a\x1b[2Jb"}):                           store.ErrDamaged,
		sealed(manifest{Box: "a/../b"}):                              store.ErrDamaged,
		sealed(manifest{Sessions: 1 << 30, Packs: 1 << 30}):          store.ErrDamaged,
		sealed(manifest{Sessions: 2*packSessions + 1, Packs: 2}):     store.ErrDamaged,
		sealed(manifest{Sessions: -packSessions, Packs: -1}) + "   ": store.ErrDamaged,
		"": store.ErrDamaged,
	} {
		drive, err := Open(files{manifestName: []byte(text)}.saveIn(t, t.TempDir()))
		if !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", text, err, want)
		}
		if err == nil {
			drive.Close()
		}
	}
	for _, dir := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent")} {
		if _, err := Open(dir); !errors.Is(err, ErrNotFound) {
			t.Errorf("%s: got %v, want ErrNotFound", dir, err)
		}
	}
}

func TestLinksAreNotFollowed(t *testing.T) {
	drive := written(tiny(1))
	outside := drive.saveIn(t, t.TempDir())
	for _, name := range []string{Folder, manifestName, packName(1)} {
		dir := drive.saveIn(t, t.TempDir())
		if err := errors.Join(os.RemoveAll(filepath.Join(dir, name)), os.Symlink(filepath.Join(outside, name), filepath.Join(dir, name))); err != nil {
			t.Skip("cannot make links here:", err)
		}
		if got, problems := readAll(dir); len(got) != 0 || len(problems) == 0 {
			t.Errorf("%s as a link: read %d sessions; problems: %v", name, len(got), problems)
		}
	}
}

func TestWriteStopsAtTheStoresError(t *testing.T) {
	var names []string
	err := Write(func(name string, write func(io.Writer) error) error {
		names = append(names, name)
		return write(io.Discard)
	}, "box", func(yield func(store.Record, error) bool) { yield(store.Record{}, store.ErrDamaged) })
	if !errors.Is(err, store.ErrDamaged) || len(names) != 1 {
		t.Errorf("got %v after writing %v; want the error, and no manifest", err, names)
	}
}

func FuzzDrive(f *testing.F) {
	whole := written(tiny(2))
	pack := whole[packName(1)]
	index := bytes.LastIndex(pack, []byte("box-000002-x "))
	f.Add(whole[manifestName], pack, []byte{})
	f.Add(whole[manifestName], pack[:index], pack[index:len(pack)-footerSize])
	f.Add([]byte(`{"format":"ppgbox-records","version":2}`), []byte(frameMark+"../a-1-b 1 1 99999999\n"), []byte("a-1-b 0 0 -1\n"))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, manifest, frames, index []byte) {
		// A fuzzer cannot guess a checksum, so the index is given a true one.
		content := bytes.NewBuffer(bytes.Clone(frames))
		if len(index) > 0 {
			content.Write(withFooter(bytes.Clone(index)))
		}
		sessions, problems := readAll(files{manifestName: manifest, packName(1): content.Bytes()}.saveIn(t, dir))
		for _, s := range sessions {
			if !store.ValidID(s.ID) || s.Patient != "" {
				t.Errorf("read the session %q with the label %q", s.ID, s.Patient)
			}
		}
		if bytes.Equal(manifest, whole[manifestName]) && len(sessions) < 2 && len(problems) == 0 {
			t.Errorf("%d of 2 sessions were read, and nothing was said", len(sessions))
		}
		for _, err := range problems {
			if strings.ContainsFunc(err.Error(), func(r rune) bool { return r < ' ' }) {
				t.Errorf("an error could drive a terminal: %q", err)
			}
		}
	})
}

// BenchmarkEntries lists 100,000 sessions, which is all that a pull with nothing new reads of the drive.
func BenchmarkEntries(b *testing.B) {
	dir := written(tiny(100_000)).saveIn(b, b.TempDir())
	for b.Loop() {
		drive := must(Open(dir))
		for entry, err := range drive.Entries() {
			must(entry, err)
		}
		drive.Close()
	}
}
