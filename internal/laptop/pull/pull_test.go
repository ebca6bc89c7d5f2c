package pull

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/format/export"
	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// laptop has an archive, and whatever a test plugs into it.
type laptop struct {
	testing.TB
	Options
	archive string
	volumes []string
	ports   map[string]*linktest.Box
	said    bytes.Buffer
	// computer, if set, takes the place of volumes and ports.
	computer *linktest.Computer
}

func newLaptop(tb testing.TB) *laptop {
	return &laptop{TB: tb, archive: filepath.Join(tb.TempDir(), "archive.db"), ports: map[string]*linktest.Box{}}
}

func (l *laptop) check(err error) {
	l.Helper()
	if err != nil {
		l.Fatalf("%v\n%s", err, &l.said)
	}
}

func (l *laptop) export(box store.Reader, dir string) {
	folder, err := export.OpenFolder(dir)
	l.check(err)
	l.check(errors.Join(export.Write(l.Context(), folder, box, export.Options{Newest: 1}), folder.Close()))
}

// plug connects a box as one of the first release, and returns its drive.
func (l *laptop) plug(box *linktest.Box) string {
	box.Old = true
	drive := l.TempDir()
	if !box.Locked() {
		l.export(box.Store, drive)
	}
	l.volumes, l.ports[drive] = append(l.volumes, drive), box
	return drive
}

func (l *laptop) Volumes(_ context.Context, _ bool, visit func(path, name string)) {
	for _, dir := range l.volumes {
		visit(dir, dir)
	}
}

func (l *laptop) Ports() []string { return slices.Sorted(maps.Keys(l.ports)) }

func (l *laptop) OpenPort(name string) (io.ReadWriteCloser, error) {
	if l.ports[name] == nil {
		return nil, os.ErrPermission
	}
	return l.ports[name].Plug(l.TB), nil
}

func (l *laptop) pull(ctx context.Context) error {
	l.said.Reset()
	p := newPuller(l.Options, l)
	p.options.Poll, p.mountWait, p.portWait = time.Millisecond, 20*time.Millisecond, time.Minute
	if l.computer != nil {
		p.options.Computer = l.computer
	}
	p.Results, p.Log = &l.said, &l.said
	var db *store.Store
	err := p.run(ctx, func() (*store.Store, error) {
		db = store.ShareArchive(l.archive)
		return db, nil
	})
	if db != nil {
		l.check(db.Close())
	}
	return err
}

func (l *laptop) want(wantErr error, texts ...string) {
	l.Helper()
	if err := l.pull(l.Context()); !errors.Is(err, wantErr) {
		l.Fatalf("error %v, want %v\n%s", err, wantErr, &l.said)
	}
	for _, text := range texts {
		if !strings.Contains(l.said.String(), text) {
			l.Errorf("no %q in:\n%s", text, &l.said)
		}
	}
}

func (l *laptop) sessions() map[string]store.Session {
	db, err := store.OpenArchive(l.archive)
	l.check(err)
	defer db.Close()
	all := map[string]store.Session{}
	for session, err := range db.Sessions(store.Everything) {
		l.check(err)
		all[session.ID] = session
	}
	return all
}

func TestManyBoxesMergeAndGetTheirTime(t *testing.T) {
	l, first, second := newLaptop(t), linktest.NewBox(t, 3), linktest.NewBox(t, 2)
	l.volumes = []string{t.TempDir()} // somebody's own stick
	drive := l.plug(first)
	l.plug(second)
	l.want(nil, "3 new", "2 new", "1m30s slow", "true time given")
	for _, session := range l.sessions() {
		if age := time.Since(session.StartedAt); !session.ClockTrusted || age.Truncate(5*time.Minute) != 50*time.Minute || len(session.Trace) == 0 {
			t.Errorf("%s is %v old (trusted: %v), with %d samples", session.ID, age, session.ClockTrusted, len(session.Trace))
		}
	}
	if left := append(first.Unpulled(t), second.Unpulled(t)...); len(left) > 0 {
		t.Errorf("not confirmed: %v", left)
	}
	first.Measure(t, 1)
	l.export(first.Store, drive)
	l.want(nil, "1 new, 0 updated, 3 already here", "0 new, 0 updated, 2 already here")
}

func TestLaterTrueTimeKeepsTheLabel(t *testing.T) {
	l, box := newLaptop(t), linktest.NewBox(t, 1)
	id := box.Unpulled(t)[0]
	l.From, l.Port = l.plug(box), NoPort
	l.want(nil, "1 new")
	db, err := store.OpenArchive(l.archive)
	l.check(err)
	_, err = db.Label(id, "MRN-1")
	l.check(errors.Join(err, db.Close()))

	_, err = box.SetClock(time.Now())
	l.check(err)
	l.export(box.Store, l.From)
	l.want(nil, "0 new, 1 updated")
	if got := l.sessions()[id]; got.Patient != "MRN-1" || !got.ClockTrusted || len(box.Times()) != 1 {
		t.Errorf("label %q, trusted %v, clock set %d times", got.Patient, got.ClockTrusted, len(box.Times()))
	}
}

func TestDamagedRecordIsNamedAndNotConfirmed(t *testing.T) {
	l, box := newLaptop(t), linktest.NewBox(t, 3)
	middle, pack := box.Unpulled(t)[1], filepath.Join(l.plug(box), "records", "000001.rec")
	data, err := os.ReadFile(pack)
	l.check(err)
	data[len(data)/2] ^= 1
	l.check(os.WriteFile(pack, data, 0o644))
	l.want(ErrIncomplete, "Skipped: session "+middle, "2 new", "1 session still to be pulled")
	if left := box.Unpulled(t); !slices.Equal(left, []string{middle}) {
		t.Errorf("unconfirmed: %v", left)
	}
}

// impatient is a context that ends when it has been asked a number of times.
type impatient struct {
	context.Context
	cancel context.CancelFunc
	asks   int
}

func (i *impatient) Err() error {
	if i.asks--; i.asks < 0 {
		i.cancel()
	}
	return i.Context.Err()
}

func TestInterruptionLosesNothing(t *testing.T) {
	const count = batchSessions + 20
	l, box := newLaptop(t), linktest.NewBox(t, count)
	l.plug(box)
	for _, asks := range []int{0, 1, 5, count - 10} {
		ctx, cancel := context.WithCancel(t.Context())
		if err := l.pull(&impatient{ctx, cancel, asks}); !errors.Is(err, context.Canceled) || len(box.Unpulled(t)) != count {
			t.Fatalf("after %d steps: %v, %d unconfirmed", asks, err, len(box.Unpulled(t)))
		}
	}
	if kept := len(l.sessions()); kept <= batchSessions || kept >= count {
		t.Errorf("%d sessions were kept", kept)
	}
	l.want(nil)
	if kept, left := len(l.sessions()), box.Unpulled(t); kept != count || len(left) > 0 {
		t.Errorf("%d sessions, %d unconfirmed", kept, len(left))
	}
}

func TestNothingIsConfirmedToAnArchiveThatFails(t *testing.T) {
	l, box := newLaptop(t), linktest.NewBox(t, 1)
	l.plug(box)
	l.check(os.Mkdir(l.archive, 0o755))
	if err := l.pull(t.Context()); err == nil || len(box.Unpulled(t)) != 1 {
		t.Errorf("error %v, unconfirmed %v", err, box.Unpulled(t))
	}
}

func TestLockedBox(t *testing.T) {
	l, box := newLaptop(t), linktest.NewBox(t, 2)
	key := box.Lock()
	drive, asked := l.plug(box), 0
	box.Drive = func(status *link.Status) {
		if asked++; asked < 3 {
			status.Drive = nil
		} else if asked == 3 {
			l.export(box.Store, drive)
		}
	}
	l.want(ErrIncomplete, "no key was given")
	l.Keys = []boxkey.Key{boxkey.New()}
	l.want(ErrIncomplete, "no key given is its own")
	if _, err := os.Stat(l.archive); err == nil {
		t.Error("an archive was made with nothing to put in it")
	}
	l.Keys, l.From = append(l.Keys, key), drive
	l.want(nil, "is putting 2 sessions", "2 new")
}

func TestOutdatedDrivesAreReadAndReported(t *testing.T) {
	l, box := newLaptop(t), linktest.NewBox(t, 1)
	l.plug(box)
	box.Measure(t, 1)
	l.want(ErrIncomplete, "Mount it (again)", "1 new", "1 session still to be pulled")
	box.Drive = func(status *link.Status) { status.Drive, status.Problem = nil, "no room\x1b[2J" }
	l.want(ErrIncomplete, "no room")
	if strings.Contains(l.said.String(), "\x1b") {
		t.Errorf("the box commanded the terminal: %q", &l.said)
	}
}

func TestStickOfTwoBoxesLeavesAThirdAlone(t *testing.T) {
	l, third := newLaptop(t), linktest.NewBox(t, 1)
	l.plug(third)
	l.From = t.TempDir()
	l.export(linktest.NewBox(t, 2).Store, filepath.Join(l.From, "ppgbox-aaaaaa"))
	l.export(linktest.NewBox(t, 3).Store, filepath.Join(l.From, "PPGBOX-BBBBBB"))
	_ = os.Symlink(l.volumes[0], filepath.Join(l.From, "ppgbox-link")) // Windows may refuse.
	l.want(nil, "2 new", "3 new")
	if got := len(l.sessions()); got != 5 || len(third.Times()) > 0 {
		t.Errorf("%d sessions, and the third box's clock was set to %v", got, third.Times())
	}
}

func TestDriveWorksWithoutItsPort(t *testing.T) {
	l := newLaptop(t)
	drive := l.plug(linktest.NewBox(t, 1))
	l.ports[drive] = nil
	l.want(nil, "1 new", "clock is not set")
	l.Port = drive
	l.want(ErrIncomplete, "clock is not set")
}

func TestNothingPluggedIn(t *testing.T) {
	if err := newLaptop(t).pull(t.Context()); err == nil || !strings.Contains(err.Error(), "plug in the box") {
		t.Error(err)
	}
}

func TestDroppedFiguresAreFilledInAndThenNotReadAgain(t *testing.T) {
	l, box := newLaptop(t), linktest.NewBox(t, 0)
	whole := storetest.Session(70, 15, 1)
	whole.Findings, whole.Intervals[0].Kind = []pipeline.Finding{}, pipeline.KindEarly
	l.check(box.Save(&whole))
	l.From, l.Port = l.plug(box), NoPort

	bare := whole
	bare.Findings, bare.Intervals = nil, slices.Clone(whole.Intervals)
	for i := range bare.Intervals {
		bare.Intervals[i].Kind = ""
	}
	db, err := store.OpenArchive(l.archive)
	l.check(err)
	_, err = db.Import([]store.Session{bare})
	l.check(errors.Join(err, db.Close()))

	l.want(nil, "0 new, 1 updated, 0 already here")
	if got := l.sessions()[whole.ID]; got.Findings == nil || !slices.Equal(got.Intervals, whole.Intervals) {
		t.Errorf("findings %#v, intervals %v", got.Findings, got.Intervals)
	}

	// A pull that read the record would now find it damaged.
	pack := filepath.Join(l.From, "records", "000001.rec")
	data, err := os.ReadFile(pack)
	l.check(err)
	data[len(data)/2] ^= 1
	l.check(os.WriteFile(pack, data, 0o600))
	l.want(nil, "0 new, 0 updated, 1 already here.")
}

func TestRecordsThatARefillSetAsideArePulledToo(t *testing.T) {
	l, stick := newLaptop(t), t.TempDir()
	folder := filepath.Join(stick, "ppgbox-aaaaaa")
	// Each store lacks the sessions of the one before, as after the loss of a card.
	for _, count := range []int{2, 3, 1} {
		l.export(linktest.NewBox(t, count).Store, folder)
	}
	l.volumes = []string{stick}
	for _, from := range []string{"", stick, folder} {
		l.From, l.archive = from, filepath.Join(t.TempDir(), "archive.db")
		if l.want(nil, "kept-1): 2 new", "kept-2): 3 new"); len(l.sessions()) != 6 {
			t.Errorf("from %q: %d sessions", from, len(l.sessions()))
		}
	}
	l.check(os.WriteFile(filepath.Join(folder, "kept-1", "records", "manifest.json"), nil, 0o600))
	l.want(ErrIncomplete, "kept-1", "move that folder away", "3 already here")
}

func TestRecordsSetAsideDoNotPassForABoxsDrive(t *testing.T) {
	l, box := newLaptop(t), linktest.NewBox(t, 1)
	drive := l.plug(box)
	l.check(os.Mkdir(filepath.Join(drive, "kept-1"), 0o755))
	l.check(os.Rename(filepath.Join(drive, "records"), filepath.Join(drive, "kept-1", "records")))
	l.want(ErrIncomplete, "Mount it (again)", "1 new")
}
