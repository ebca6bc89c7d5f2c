package pull

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// plugNew connects a box that shows no drive, and returns its port.
func (l *laptop) plugNew(box *linktest.Box) string {
	if l.computer == nil {
		l.computer = linktest.NewComputer(l.TB)
	}
	return l.computer.Plug(box)
}

func TestPortNeedsNoDrive(t *testing.T) {
	t.Parallel()
	l, box := newLaptop(t), linktest.NewBox(t, 3)
	box.Drive = func(status *link.Status) { status.Drive, status.Problem = nil, "no room" }
	l.plugNew(box)
	l.want(nil, "(COM1): 3 new", "1m30s slow; true time given to 3 sessions")
	for _, session := range l.sessions() {
		if !session.ClockTrusted || len(session.Trace) == 0 {
			t.Errorf("%s: trusted %v, %d samples", session.ID, session.ClockTrusted, len(session.Trace))
		}
	}
	box.Measure(t, 1)
	l.want(nil, "1 new, 0 updated, 3 already here", "clock is right")
	if left := box.Unpulled(t); len(left) > 0 {
		t.Errorf("not confirmed: %v", left)
	}

	// A second computer gets all, although the box has been told of a pull.
	l.archive = filepath.Join(t.TempDir(), "archive.db")
	l.want(nil, "4 new")
}

func TestCablePulledInMidTransfer(t *testing.T) {
	t.Parallel()
	const count = 230
	l, box := newLaptop(t), linktest.NewBox(t, count)
	record, err := box.Record(box.Unpulled(t)[0])
	l.check(err)
	onWire, kept := len(record)*4/3, 0
	// In the first list, in the first page of records, and in the second.
	for _, bytes := range []int{2000, 30 * onWire, 205 * onWire} {
		port := l.plugNew(box)
		l.computer.UnplugAfter(port, bytes)
		l.want(ErrIncomplete, "What was fetched is kept")
		held, unpulled := l.sessions(), box.Unpulled(t)
		for entry, err := range box.Entries() {
			if _, has := held[entry.ID]; err != nil || entry.Pulled && !has {
				t.Fatalf("%s is confirmed and not in the archive: %v", entry.ID, err)
			}
		}
		if len(held) == count || bytes > onWire && len(held) <= kept {
			t.Fatalf("cut after %d bytes: %d held, %d before, %d unconfirmed", bytes, len(held), kept, len(unpulled))
		}
		kept = len(held)
	}
	l.plugNew(box)
	l.want(nil, fmt.Sprintf("%d new, 0 updated, %d already here", count-kept, kept))
	if left := box.Unpulled(t); len(left) > 0 {
		t.Errorf("not confirmed: %v", left)
	}
}

func TestDamagedRecordOnThePortIsNamedAndNotConfirmed(t *testing.T) {
	t.Parallel()
	l, box := newLaptop(t), linktest.NewBox(t, 3)
	middle := box.Unpulled(t)[1]
	box.Spoil(middle)
	l.plugNew(box)
	l.want(ErrIncomplete, "Skipped: session "+middle, "2 new", "1 session still to be pulled")
	if left := box.Unpulled(t); !slices.Equal(left, []string{middle}) {
		t.Errorf("unconfirmed: %v", left)
	}
}

func TestPortConfirmsNothingToAnArchiveThatFails(t *testing.T) {
	t.Parallel()
	l, box := newLaptop(t), linktest.NewBox(t, 1)
	l.plugNew(box)
	l.check(os.Mkdir(l.archive, 0o755))
	if err := l.pull(t.Context()); !errors.Is(err, store.ErrWrongKind) || len(box.Unpulled(t)) != 1 {
		t.Errorf("error %v, unconfirmed %v", err, box.Unpulled(t))
	}
}

func TestPortOfALockedBox(t *testing.T) {
	t.Parallel()
	l, box := newLaptop(t), linktest.NewBox(t, 2)
	key := box.Lock()
	l.plugNew(box)
	l.Keys = []boxkey.Key{boxkey.New()}
	l.want(ErrIncomplete, "no key given is its own")
	l.Keys = append(l.Keys, key)
	l.want(nil, "2 new")
}

func TestPortFillsInFieldsAndLeavesOutWhatWasForgotten(t *testing.T) {
	t.Parallel()
	l, box := newLaptop(t), linktest.NewBox(t, 0)
	whole := storetest.Session(70, 15, 1)
	whole.Findings = []pipeline.Finding{}
	whole, gone := box.Add(t, whole), box.Add(t, whole)
	bare := whole
	bare.Findings = nil
	db := store.ShareArchive(l.archive)
	_, err := db.Import([]store.Session{bare, gone})
	l.check(err)
	plan, err := db.PlanForget(store.Selection{ID: gone.ID})
	l.check(errors.Join(err, db.Forget(plan), db.Close()))

	l.plugNew(box)
	box.Spoil(gone.ID) // so that a pull that fetched it would fail
	l.want(nil, "0 new, 1 updated, 0 already here", "still holds 1 session that this archive has forgotten")
	if held, left := l.sessions(), box.Unpulled(t); len(held) != 1 || held[whole.ID].Findings == nil || len(left) > 0 {
		t.Errorf("%d held, findings %#v, unconfirmed %v", len(held), held[whole.ID].Findings, left)
	}
	box.Spoil(whole.ID)
	l.want(nil, "0 new, 0 updated, 1 already here.")
}

func TestOutdatedDriveIsNeverTakenForTheWholeHistory(t *testing.T) {
	t.Parallel()
	l, box, drive := newLaptop(t), linktest.NewBox(t, 1), t.TempDir()
	l.check(errors.Join(box.Export(drive), os.WriteFile(filepath.Join(drive, link.OutdatedFile), nil, 0o600)))
	box.Measure(t, 1)
	l.plugNew(box)
	l.computer.Insert(drive)
	l.Port = NoPort
	l.want(nil, "1 new", "is out of date")
	l.Port, l.From = "", drive
	l.want(nil, "(COM1): 1 new")
	l.From = ""
	if l.want(nil, "2 already here"); strings.Contains(l.said.String(), drive) {
		t.Errorf("the drive was read beside the port:\n%s", &l.said)
	}
}

func TestANamedDriveThatIsBehindItsBoxIsMadeUpOverThePort(t *testing.T) {
	t.Parallel()
	l, box := newLaptop(t), linktest.NewBox(t, 1)
	l.From = t.TempDir()
	l.check(box.Export(l.From))
	shown, err := box.Status()
	l.check(err)
	box.Measure(t, 1)
	box.Drive = func(status *link.Status) { status.Drive = shown.Drive }
	l.plugNew(box)
	if l.want(nil, "(COM1): 1 new"); len(box.Unpulled(t)) > 0 {
		t.Errorf("not pulled: %v", box.Unpulled(t))
	}
}

func TestPullEndsAlthoughTheBoxKeepsChanging(t *testing.T) {
	t.Parallel()
	for _, old := range []bool{false, true} {
		l, box := newLaptop(t), linktest.NewBox(t, 2)
		changes := uint64(0)
		// The drive is always one change behind.
		box.Old, box.Drive = old, func(status *link.Status) {
			changes++
			status.Drive.Revision += changes - 1
			status.History.Revision += changes
		}
		l.plugNew(box)
		l.want(nil, "2 new, 0 updated, 0 already here", "true time given to 2 sessions")
	}
}

func TestPullWorksBesideADesk(t *testing.T) {
	t.Parallel()
	l, box := newLaptop(t), linktest.NewBox(t, 2)
	d := newDeskEvery(t, 5*portRetry)
	d.Plug(box)
	d.awaitAdded(2)
	l.computer = d.Computer
	l.want(nil, "2 new", "clock is right")
	if got := box.Purposes(); !slices.Equal(got, []link.Purpose{link.ForWatching, link.ForRecords}) {
		t.Errorf("greeted for %q", got)
	}

	// The desk waits out a program that keeps the port, and then catches up.
	port, err := newBox(d.Watcher, "COM1").openPort(t.Context())
	l.check(err)
	box.Measure(t, 1)
	time.AfterFunc(3*portRetry, func() { port.Close() })
	l.archive = d.path
	l.want(nil)
	d.awaitOne("caught up", func(s Source) bool { return s.Sessions == 3 && !s.Pulling && s.Trouble == nil })
	if held := l.sessions(); len(held) != 3 {
		t.Errorf("%d sessions", len(held))
	}
}
