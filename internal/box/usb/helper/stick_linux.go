package helper

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/kernel"
)

// stickFormats are the only drivers that see a stranger's disk. Neither knows links, devices or owners.
var stickFormats = []string{"vfat", "exfat"}

// OpenStick implements Privileged.
func (d Direct) OpenStick(disk string, key boxkey.Key) (*os.File, error) {
	if !System.IsStick(disk) {
		return nil, ErrNotStick
	}
	// This fails while any part of the disk is mounted, as on a Pi that started from it.
	exclusive, err := os.OpenFile("/dev/"+disk, os.O_RDONLY|os.O_EXCL, 0)
	if errors.Is(err, unix.EBUSY) {
		return nil, ErrNotStick
	} else if err != nil {
		return nil, err
	}
	exclusive.Close()

	for _, volume := range System.volumes(disk) {
		for _, format := range stickFormats {
			// Look before mounting to write, which by itself marks a volume as in use.
			top, err := d.mountWithKey(volume, format, "ro", key)
			switch {
			case err == nil:
				top.Close()
				return d.mountWithKey(volume, format, "rw", key)
			case errors.Is(err, os.ErrPermission), errors.Is(err, unix.ENOSYS):
				return nil, err // Our fault, not the stick's.
			}
		}
	}
	return nil, ErrNoKey
}

func (d Direct) mountWithKey(volume, format, mode string, key boxkey.Key) (*os.File, error) {
	top, err := kernel.Mount("/dev/"+volume, format, mode, d.UID, d.GID)
	if err != nil {
		return nil, fmt.Errorf("mount %s as %s: %w", volume, format, err)
	}
	if !slices.Contains(boxkey.In(kernel.PathOf(top)), key) {
		top.Close()
		return nil, ErrNoKey
	}
	return top, nil
}
