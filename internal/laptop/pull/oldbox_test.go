package pull

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/store"
)

func (l *laptop) wantSessions(t *testing.T, count int) {
	t.Helper()
	if got := len(l.sessions()); got != count {
		t.Errorf("the archive has %d sessions, want %d:\n%s", got, count, &l.said)
	}
}

func TestAStickWithWhatAnOldBoxHasLostIsReadToo(t *testing.T) {
	t.Parallel()
	for _, since := range []int{2, 3} {
		l, box, stick := newLaptop(t), linktest.NewBox(t, 1), t.TempDir()
		data, err := os.ReadFile(box.Path)
		l.check(err)
		earlier := &linktest.Box{Path: filepath.Join(t.TempDir(), "sessions.db")}
		l.check(os.WriteFile(earlier.Path, data, 0o600))
		earlier.Store, err = store.Open(earlier.Path)
		l.check(err)
		earlier.Measure(t, 2)
		l.export(earlier.Store, stick)
		l.check(earlier.Close())

		box.Measure(t, since)
		l.volumes = []string{stick}
		l.plug(box)
		l.want(nil)
		l.wantSessions(t, 3+since)
	}
}

func TestAStickThatComesWhileAnOldBoxBuildsItsDriveIsRead(t *testing.T) {
	t.Parallel()
	l, box, stick := newLaptop(t), linktest.NewBox(t, 1), linktest.Stick(t, linktest.NewBox(t, 2))
	l.plug(box)
	greetings := 0
	box.Drive = func(status *link.Status) {
		if greetings++; greetings < 4 {
			status.Drive = nil
		} else if greetings == 4 {
			l.volumes = append(l.volumes, stick)
		}
	}
	l.want(nil)
	l.wantSessions(t, 3)
}

func TestAnOldBoxsDriveIsReadAlthoughItsPortGoes(t *testing.T) {
	t.Parallel()
	l, box := newLaptop(t), linktest.NewBox(t, 3)
	drive := l.plug(box)
	box.Drive = func(*link.Status) { delete(l.ports, drive) }
	l.want(ErrIncomplete, "3 new", "plug it in again")
}

func TestOnlyTheFaultsOfAnOldBoxsLatestDriveCount(t *testing.T) {
	t.Parallel()
	l, box := newLaptop(t), linktest.NewBox(t, 3)
	manifest := filepath.Join(l.plug(box), "records", "manifest.json")
	sound, err := os.ReadFile(manifest)
	l.check(err)
	l.check(os.WriteFile(manifest, []byte("junk"), 0o600))
	l.want(ErrIncomplete, "manifest.json: damaged")
	box.Drive = func(*link.Status) { _ = os.WriteFile(manifest, sound, 0o600) }
	l.want(nil, "3 new")
}
