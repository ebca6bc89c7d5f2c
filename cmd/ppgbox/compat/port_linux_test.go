//go:build compat

package compat

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
)

// The release's pull talks to this source's end of the port, and this source's pull to a box that gives no records there.
func TestPullAndBoxOfDifferentReleases(t *testing.T) {
	for _, puller := range []version{release, current} {
		box, dir, drive := linktest.NewBox(t, 2), t.TempDir(), t.TempDir()
		box.Old = puller == current
		check(t, boxkey.Save(filepath.Join(dir, boxkey.FileName), box.Lock()))
		box.Drive = func(*link.Status) {
			if files, _ := os.ReadDir(drive); len(files) == 0 {
				if err := box.Export(drive); err != nil {
					t.Error(err)
				}
			}
		}
		said := puller.run(t, "pull", "--db", filepath.Join(dir, "archive.db"), "--from", drive, "--port", box.PlugTerminal(t))
		if !strings.Contains(said, "2 new") || len(box.Times()) != 1 || len(box.Unpulled(t)) > 0 {
			t.Errorf("%s: clock set %d times, unconfirmed %v:\n%s", puller.name, len(box.Times()), box.Unpulled(t), said)
		}
	}
}
