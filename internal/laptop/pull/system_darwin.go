package pull

import (
	"context"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/ppgbox/ppgbox/internal/format/link"
)

func (system) Volumes(_ context.Context, _ bool, visit func(path, name string)) {
	// MNT_NOWAIT keeps a dead network folder from hanging the list.
	count, _ := unix.Getfsstat(nil, unix.MNT_NOWAIT)
	volumes := make([]unix.Statfs_t, max(count, 0))
	count, _ = unix.Getfsstat(volumes, unix.MNT_NOWAIT)
	for _, volume := range volumes[:min(max(count, 0), len(volumes))] {
		if slices.Contains(removableFormats, unix.ByteSliceToString(volume.Fstypename[:])) {
			dir := unix.ByteSliceToString(volume.Mntonname[:])
			visit(dir, dir)
		}
	}
}

// macOS names a port after its device's serial number, if that is short.
func (system) Ports() []string {
	ports, _ := filepath.Glob("/dev/cu.usbmodem" + link.SerialPrefix + "*")
	return ports
}

// reservePort has nothing to do, as the system gives a port to one program at a time.
func reservePort(string) (release func(), err error) { return func() {}, nil }
