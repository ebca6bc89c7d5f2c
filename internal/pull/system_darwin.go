package pull

import (
	"context"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/ppgbox/ppgbox/internal/usb/link"
)

func visitVolumes(_ context.Context, visit func(path, name string)) {
	// MNT_NOWAIT keeps a dead network folder from hanging the list.
	count, _ := unix.Getfsstat(nil, unix.MNT_NOWAIT)
	volumes := make([]unix.Statfs_t, max(count, 0))
	count, _ = unix.Getfsstat(volumes, unix.MNT_NOWAIT)
	for _, volume := range volumes[:min(max(count, 0), len(volumes))] {
		if format := unix.ByteSliceToString(volume.Fstypename[:]); format == "msdos" || format == "exfat" {
			dir := unix.ByteSliceToString(volume.Mntonname[:])
			visit(dir, dir)
		}
	}
}

// macOS names a port after its device's serial number, if that is short.
func findPorts() []string {
	ports, _ := filepath.Glob("/dev/cu.usbmodem" + link.SerialPrefix + "*")
	return ports
}
