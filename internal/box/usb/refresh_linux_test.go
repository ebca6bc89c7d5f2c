package usb

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/format/export"
	"github.com/ppgbox/ppgbox/internal/format/link"
)

func (r *rig) hello(host *link.Client) link.Status {
	r.Helper()
	status, err := host.Status(r.Context())
	if err == nil && status.Name != "North" {
		r.Errorf("the box gives its name as %q", status.Name)
	}
	r.check(err)
	return status
}

func (r *rig) awaitTakenOut() {
	r.Helper()
	r.await("the drive gives way to the desk", func() bool { return r.see().medium == nil && len(r.images()) == 0 })
}

func (r *rig) wantIndex(dir string, texts ...string) {
	r.Helper()
	index, err := os.ReadFile(filepath.Join(dir, export.IndexName))
	r.check(err)
	for _, text := range texts {
		if !strings.Contains(string(index), text) {
			r.Errorf("the index does not say %q", text)
		}
	}
}

func (r *rig) awaitUpToDate(sessions int) {
	r.Helper()
	r.await("the drive is up to date", func() bool { return r.logged(fmt.Sprint("locked=false sessions=", sessions)) > 0 })
	r.wantShown(sessions)
}

func TestAWatchedBoxBuildsNoDriveUntilOneIsWanted(t *testing.T) {
	for name, want := range map[string]func(*rig){
		"an older pull asks":  func(r *rig) { r.hello(r.plug()) },
		"plugged in anew":     func(r *rig) { r.unplug(); r.plug() },
		"plugged in at once":  func(r *rig) { r.resetBus(); r.plug() },
		"ejected and plugged": func(r *rig) { r.hostEjects(); r.unplug(); r.plug() },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, Settings{Enabled: true}, 1)
			desk := r.start().plugFor(link.ForWatching)
			r.awaitInserts(1)
			r.hello(desk)
			r.stays("a drive that is right is left in", func() bool { return r.see().inserts == 1 })
			r.measure()
			r.awaitTakenOut()
			r.measure()
			if status := r.hello(r.plugFor(link.ForRecords)); status.Drive != nil || !status.Records {
				t.Errorf("%+v", status)
			}
			r.stays("nothing is built, not even for this release's pull", func() bool { return r.see().inserts == 1 && len(r.images()) == 0 })
			want(r)
			r.awaitUpToDate(3)
		})
	}
}

func TestADeskCutsABuildShort(t *testing.T) {
	t.Parallel()
	r := newRig(t, Settings{Enabled: true}, newestWithFiles)
	r.SetMeasuring(true) // so that the build is slow
	desk := r.start().plugFor(link.ForWatching)
	r.await("a build begins", func() bool { return len(r.images()) == 1 })
	r.hello(desk)
	r.awaitTakenOut()
	if status := r.hello(desk); r.see().inserts > 0 || status.Problem != "" {
		t.Errorf("%d inserts, %+v", r.see().inserts, status)
	}
}

func TestDriveComesBackWhenTheDeskIsClosed(t *testing.T) {
	t.Parallel()
	r := newRig(t, Settings{Enabled: true}, 1)
	r.timing.watched = 100 * tick
	desk := r.start().plugFor(link.ForWatching)
	r.awaitInserts(1)
	r.hello(desk)
	r.measure()
	r.await("the drive gives way", func() bool { r.hello(desk); return r.logged("a desk is fetching") > 0 })
	r.awaitUpToDate(2)
}

func TestLockedBoxGivesADeskRecordsOnlyAfterTheKey(t *testing.T) {
	t.Parallel()
	r := newRig(t, Settings{Enabled: true, Locked: true}, 1)
	key, err := r.key()
	r.check(err)
	id := r.newest().ID
	wantRefused := func(host *link.Client) {
		t.Helper()
		_, listErr := host.List(t.Context(), "")
		if _, err := host.Record(t.Context(), id); !errors.Is(err, link.ErrLocked) || !errors.Is(listErr, link.ErrLocked) {
			t.Errorf("record: %v; list: %v", err, listErr)
		}
	}
	desk := r.start().plugFor(link.ForWatching)
	wantRefused(desk)
	r.check(desk.Unlock(t.Context(), []boxkey.Key{key}))
	_, err = desk.Record(t.Context(), id)
	r.check(err)
	r.awaitTakenOut()
	r.stays("the drive is out", func() bool { return r.see().medium == nil })
	if r.logged("locked=false") > 0 {
		t.Error("the history was put on the drive")
	}
	r.unplug()
	wantRefused(r.plugFor(link.ForWatching))
}

func TestADriveThatWaitsForItsSuccessorSaysWhereItEnds(t *testing.T) {
	t.Parallel()
	r := newRig(t, Settings{Enabled: true}, 1)
	r.timing.retry = time.Hour
	// No other image can be made once this folder has moved, which stands in for a long build or rest.
	folder := filepath.Join(t.TempDir(), "card")
	r.check(os.Mkdir(folder, 0o755))
	r.options.Database = filepath.Join(folder, "sessions.db")
	host := r.start().plug()
	r.awaitInserts(1)
	serial := r.volumeSerial()
	r.check(os.Rename(folder, folder+"-moved"))
	r.measure()
	r.await("the build fails", func() bool { return r.hello(host).Problem != "" })
	r.stays("the old image is left in", func() bool { return r.see().inserts == 1 && r.see().medium != nil })
	r.wantShown(1)
	r.wantIndex(r.unpack(), "As of ticket 1 ", "Later measurements are not on this list", "reload this page")
	// This is how the first release's pull knows that the drive is not the whole history.
	if status := r.hello(host); status.Drive == nil || status.Drive.Sessions != 1 || status.Drive.Revision >= status.History.Revision {
		t.Errorf("%+v", status)
	}
	r.check(os.Rename(folder+"-moved", folder))
	r.resetBus()
	r.plug()
	r.awaitUpToDate(2)
	r.wantIndex(r.unpack(), "As of ticket 2 ")
	if r.volumeSerial() == serial {
		t.Errorf("the new volume has the old serial %q, so a host would trust its cache", serial)
	}
}

func (r *rig) volumeSerial() (serial [4]byte) {
	_, err := r.see().medium.ReadAt(serial[:], 67)
	r.check(err)
	return serial
}
