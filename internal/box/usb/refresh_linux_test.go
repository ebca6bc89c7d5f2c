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
	r.check(err)
	return status
}

func (r *rig) awaitWatchedPage() {
	r.Helper()
	r.await("the drive gives way to the desk", func() bool { return r.logged("a desk is fetching") > 0 })
	dir := r.unpack()
	page, _ := os.ReadFile(filepath.Join(dir, export.IndexName))
	if files, _ := os.ReadDir(dir); len(files) != 1 || string(page) != watchedPage {
		r.Errorf("the drive has %v", files)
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
			r.awaitWatchedPage()
			r.measure()
			if status := r.hello(r.plugFor(link.ForRecords)); status.Drive != nil || !status.Records {
				t.Errorf("%+v", status)
			}
			r.stays("nothing is built, not even for this release's pull", func() bool { return r.see().inserts == 2 && len(r.images()) == 1 })
			want(r)
			r.awaitUpToDate(3)
		})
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
	if r.awaitWatchedPage(); r.logged("locked=false") > 0 {
		t.Error("the history was put on the drive")
	}
	r.unplug()
	wantRefused(r.plugFor(link.ForWatching))
}

func TestADriveThatMustWaitForItsSuccessorSaysSo(t *testing.T) {
	t.Parallel()
	r := newRig(t, Settings{Enabled: true}, 1)
	r.timing.unmarked, r.timing.retry = tick, time.Hour
	// No other image can be made once this folder has moved, which stands in for a long build or rest.
	folder := filepath.Join(t.TempDir(), "card")
	r.check(os.Mkdir(folder, 0o755))
	r.options.Database = filepath.Join(folder, "sessions.db")
	host := r.start().plug()
	r.awaitInserts(1)
	saysOutdated := func() (page, file bool) {
		dir := r.unpack()
		index, _ := os.ReadFile(filepath.Join(dir, export.IndexName))
		_, missing := os.Stat(filepath.Join(dir, link.OutdatedFile))
		return strings.HasSuffix(string(index), outdatedBanner), missing == nil
	}
	if page, file := saysOutdated(); page || file {
		t.Errorf("a current drive says that it is outdated: page %v, file %v", page, file)
	}
	serial := r.volumeSerial()
	r.check(os.Rename(folder, folder+"-moved"))
	r.measure()
	r.awaitInserts(2)
	r.wantShown(1)
	if page, file := saysOutdated(); !page || !file || r.volumeSerial() == serial {
		t.Errorf("page %v, file %v, serial %q as before: %v", page, file, serial, r.volumeSerial() == serial)
	}
	r.stays("it is marked once", func() bool { return r.see().inserts == 2 })
	if status := r.hello(host); status.Drive == nil || status.Drive.Sessions != 1 {
		t.Errorf("%+v", status)
	}
	r.check(os.Rename(folder+"-moved", folder))
	r.resetBus()
	r.plug()
	r.awaitUpToDate(2)
	if page, file := saysOutdated(); page || file {
		t.Errorf("its successor says that it is outdated: page %v, file %v", page, file)
	}
}

func (r *rig) volumeSerial() (serial [4]byte) {
	_, err := r.see().medium.ReadAt(serial[:], 67)
	r.check(err)
	return serial
}
