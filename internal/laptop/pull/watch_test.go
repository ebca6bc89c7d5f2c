package pull

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

// desk is a running Watcher, with the computer that it watches.
type desk struct {
	testing.TB
	*linktest.Computer
	*Watcher
	path    string
	db      *store.Store
	changed chan struct{}
}

func newDesk(tb testing.TB) *desk { return newDeskEvery(tb, time.Millisecond) }

func newDeskEvery(tb testing.TB, poll time.Duration) *desk {
	d := &desk{TB: tb, Computer: linktest.NewComputer(tb), changed: make(chan struct{}, 1)}
	d.path = filepath.Join(tb.TempDir(), "archive.db")
	d.db = store.ShareArchive(d.path)
	d.Watcher = Watch(tb.Context(), d.db, WatchOptions{Computer: d.Computer, Poll: poll, Changed: func() {
		select {
		case d.changed <- struct{}{}:
		default:
		}
	}})
	tb.Cleanup(func() { d.Close(); d.db.Close() })
	return d
}

// await waits for Changed alone, as a desk does.
func (d *desk) await(what string, met func([]Source) bool) []Source {
	d.Helper()
	for timeout := time.After(30 * time.Second); ; {
		sources := d.Sources()
		if met(sources) {
			return sources
		}
		select {
		case <-d.changed:
		case <-timeout:
			d.Fatalf("never %s: %+v", what, sources)
		}
	}
}

func (d *desk) awaitOne(what string, met func(Source) bool) Source {
	d.Helper()
	return d.await(what, func(all []Source) bool { return len(all) == 1 && met(all[0]) })[0]
}

func (d *desk) awaitAdded(count int) Source {
	d.Helper()
	return d.awaitOne("pulled", func(s Source) bool { return s.Added == count && !s.Pulling && s.Trouble == nil })
}

func (d *desk) awaitNone() {
	d.Helper()
	d.await("empty", func(all []Source) bool { return len(all) == 0 })
}

func TestWatchFollowsABoxOfEitherRelease(t *testing.T) {
	t.Parallel()
	for _, old := range []bool{false, true} {
		box := linktest.NewBox(t, 3)
		box.Old = old
		d := newDesk(t)
		port := d.Plug(box)
		got := d.awaitAdded(3)
		if got.Kind != KindBox || got.Name != port || got.Box == "" || got.Sessions != 3 || got.PulledAt.IsZero() ||
			got.Clock == nil || got.Clock.Moved != 90*time.Second {
			t.Errorf("old %v: %+v, clock %+v", old, got, got.Clock)
		}
		box.Measure(t, 1)
		if later := d.awaitAdded(4); later.Sessions != 4 || *later.Clock != *got.Clock {
			t.Errorf("old %v: %+v", old, later)
		}
		if session, err := d.db.Find("4", store.Everything); err != nil || !session.ClockTrusted || len(session.Trace) == 0 {
			t.Errorf("old %v: trusted %v, %d samples: %v", old, session.ClockTrusted, len(session.Trace), err)
		}
		if left := box.Unpulled(t); len(left) > 0 {
			t.Errorf("old %v: not confirmed: %v", old, left)
		}
		d.Unplug(port)
		d.awaitNone()
	}
}

func TestWatchTakesAKeyWhileItRuns(t *testing.T) {
	t.Parallel()
	box := linktest.NewBox(t, 2)
	key := box.Lock()
	d := newDesk(t)
	port := d.Plug(box)
	d.awaitOne("locked", func(s Source) bool { return s.Locked && s.KeysTried == 0 && !s.Pulling })
	d.AddKey(boxkey.New())
	d.awaitOne("refused", func(s Source) bool { return s.Locked && s.KeysTried == 1 })
	if status, err := d.db.Status(); err != nil || status.Sessions > 0 || len(box.Times()) > 0 {
		t.Errorf("while locked: %+v, %v", status, err)
	}
	d.AddKey(key)
	if got := d.awaitAdded(2); got.Locked {
		t.Errorf("%+v", got)
	}
	d.Unplug(port)
	d.awaitNone()
	box.Measure(t, 1)
	d.Plug(box)
	d.awaitAdded(1)
}

func TestWatchRenewsAKeyThatIsNotTheFirst(t *testing.T) {
	t.Parallel()
	box, d := linktest.NewBox(t, 1), newDesk(t)
	d.Close() // The test takes the turns.
	d.AddKey(boxkey.New())
	d.AddKey(box.Lock())
	b := newBox(d.Watcher, d.Plug(box))
	for range 2 {
		b.renewed = time.Time{}
		if err := b.turn(t.Context(), b.keepUp); err != nil {
			t.Fatal(err)
		}
	}
	if len(box.Times()) != 2 {
		t.Errorf("the clock was set %d times", len(box.Times()))
	}
}

func TestWatchReadsSticksAndSaysWhatIsWrongWithOne(t *testing.T) {
	t.Parallel()
	stick := linktest.Stick(t, linktest.NewBox(t, 2))
	d := newDesk(t)
	d.Insert(stick)
	got := d.awaitAdded(2)
	if got.Kind != KindStick || got.Clock != nil || got.PulledAt.IsZero() {
		t.Errorf("%+v", got)
	}
	d.Remove(stick)
	d.awaitNone()
	if err := os.WriteFile(filepath.Join(got.Name, "records", "manifest.json"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	d.Insert(stick)
	d.awaitOne("trouble", func(s Source) bool { return s.Trouble != nil && strings.Contains(s.Trouble.Cause, got.Name) })
}

func TestRecheckReadsAStickAtOnce(t *testing.T) {
	t.Parallel()
	stick := linktest.Stick(t, linktest.NewBox(t, 2))
	d := newDeskEvery(t, 100*time.Millisecond) // so that the routine check comes after await has given up
	d.Insert(stick)
	first := d.awaitAdded(2)
	d.Recheck()
	d.awaitOne("read again", func(s Source) bool { return s.PulledAt.After(first.PulledAt) && s.Added == 2 })
}

func TestWatchNamesADamagedRecordAndTriesItAgain(t *testing.T) {
	t.Parallel()
	box := linktest.NewBox(t, 3)
	middle := box.Unpulled(t)[1]
	box.Spoil(middle)
	d := newDesk(t)
	d.Plug(box)
	got := d.awaitOne("trouble", func(s Source) bool { return s.Trouble != nil && !s.Pulling })
	if left := box.Unpulled(t); got.Added != 2 || !strings.Contains(got.Trouble.Cause, middle) || !slices.Equal(left, []string{middle}) {
		t.Errorf("%+v, %+v, unconfirmed %v", got, got.Trouble, left)
	}
	box.Spoil("")
	d.awaitAdded(3)
}

func TestWatchPutsANewTicketBeforeALongHistory(t *testing.T) {
	t.Parallel()
	const count = 1000
	box := linktest.NewBox(t, count)
	oldest := box.Unpulled(t)[count-1]
	_, err := box.SetClock(time.Now())
	if err != nil {
		t.Fatal(err)
	}
	// The box saves as the desk comes back for its second page.
	var newest store.Session
	box.Drive = func(*link.Status) {
		if left := box.Unpulled(t); newest.ID == "" && len(left) < count {
			newest = box.Add(t, storetest.Session(70, 15, 1))
		} else if newest.ID != "" && slices.Contains(left, newest.ID) && !slices.Contains(left, oldest) {
			t.Error("the new ticket waited for the oldest")
		}
	}
	d := newDesk(t)
	d.Plug(box)
	d.awaitAdded(count + 1)
}

func TestWatchGoesOnAfterTheCableIsPulled(t *testing.T) {
	t.Parallel()
	box := linktest.NewBox(t, 20)
	key := box.Lock()
	d := newDesk(t)
	port := d.Plug(box)
	d.awaitOne("locked", func(s Source) bool { return s.Locked })
	d.UnplugAfter(port, 60_000)
	d.AddKey(key)
	d.awaitNone()
	status, err := d.db.Status()
	if err != nil || status.Sessions == 20 || len(box.Unpulled(t)) != 20 {
		t.Fatalf("%d held, %d unconfirmed: %v", status.Sessions, len(box.Unpulled(t)), err)
	}
	d.Plug(box)
	if d.awaitAdded(20 - status.Sessions); len(box.Unpulled(t)) > 0 {
		t.Errorf("not confirmed: %v", box.Unpulled(t))
	}
}

func TestWatchNoticesChangesOtherThanASave(t *testing.T) {
	t.Parallel()
	box, earlier := linktest.NewBox(t, 0), storetest.Session(70, 15, 1)
	earlier.ClockTrusted, earlier.BootID = false, "another-boot"
	earlier = box.Add(t, earlier)
	d := newDesk(t)
	d.Plug(box)
	d.awaitAdded(1)
	if _, err := box.SetBootTime(earlier.BootID, time.Now().Add(-24*time.Hour)); err != nil {
		t.Fatal(err)
	}
	d.awaitOne("dated", func(s Source) bool { return s.Updated == 1 })
}

func TestWatchSaysWhyAnOldBoxHasNoDrive(t *testing.T) {
	t.Parallel()
	var mended atomic.Bool
	box, d := linktest.NewBox(t, 1), newDesk(t)
	box.Old, box.Drive = true, func(status *link.Status) {
		if !mended.Load() {
			status.Drive, status.Problem = nil, "no room"
		}
	}
	d.Plug(box)
	d.awaitOne("trouble", func(s Source) bool { return s.Trouble != nil && strings.Contains(s.Trouble.Cause, "no room") })
	mended.Store(true)
	d.awaitAdded(1)
}

func TestWatchSaysWhatIsWrongAndRecovers(t *testing.T) {
	t.Parallel()
	box := linktest.NewBox(t, 1)
	d := newDesk(t)
	troubled := func(cause string) {
		t.Helper()
		d.awaitOne(cause, func(s Source) bool {
			return s.Trouble != nil && strings.Contains(s.Trouble.Cause, cause) && s.Trouble.Cure != ""
		})
	}
	if err := os.Mkdir(d.path, 0o755); err != nil {
		t.Fatal(err)
	}
	port := d.Plug(box)
	if troubled("The archive cannot take"); len(box.Unpulled(t)) != 1 {
		t.Error("confirmed with no archive")
	}
	if err := os.Remove(d.path); err != nil {
		t.Fatal(err)
	}
	d.awaitAdded(1)
	d.Deny(port)
	troubled("permission denied")
}

type countingComputer struct {
	*linktest.Computer
	searches atomic.Int64
}

func (c *countingComputer) Ports() []string {
	c.searches.Add(1)
	return nil
}

func TestAWatcherWithoutOptionsRestsBetweenSearches(t *testing.T) {
	t.Parallel()
	computer, began := &countingComputer{Computer: linktest.NewComputer(t)}, time.Now()
	w := Watch(t.Context(), store.ShareArchive(filepath.Join(t.TempDir(), "archive.db")), WatchOptions{Computer: computer})
	time.Sleep(50 * time.Millisecond)
	w.Close()
	if got, most := computer.searches.Load(), 1+int64(time.Since(began)/defaultPoll); got > most {
		t.Errorf("it searched for ports %d times, want at most %d", got, most)
	}
}
