package helper

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/ppgbox/ppgbox/internal/usb/boxkey"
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
	top, err := d.mount("/dev/"+volume, format, mode)
	if err != nil {
		return nil, fmt.Errorf("mount %s as %s: %w", volume, format, err)
	}
	if !slices.Contains(boxkey.In(PathOf(top)), key) {
		top.Close()
		return nil, ErrNoKey
	}
	return top, nil
}

// MountToRead mounts a box's drive, for a pull that runs as root. Like a stick, it cannot be left mounted.
func MountToRead(device string) (*os.File, error) { return Direct{}.mount(device, "vfat", "ro") }

// mount makes a mount that is attached to no folder, and so can be reached only through the descriptor.
func (d Direct) mount(device, format, mode string) (*os.File, error) {
	config, err := unix.Fsopen(format, unix.FSOPEN_CLOEXEC)
	if err != nil {
		return nil, err
	}
	defer unix.Close(config)
	if err := errors.Join(
		unix.FsconfigSetString(config, "source", device),
		unix.FsconfigSetFlag(config, mode),
		unix.FsconfigSetString(config, "uid", fmt.Sprint(d.UID)),
		unix.FsconfigSetString(config, "gid", fmt.Sprint(d.GID)),
		unix.FsconfigSetString(config, "umask", "077"),
	); err != nil {
		return nil, err
	}
	if err := unix.FsconfigCreate(config); err != nil {
		return nil, err
	}
	top, err := unix.Fsmount(config, unix.FSMOUNT_CLOEXEC, unix.MOUNT_ATTR_NOEXEC|unix.MOUNT_ATTR_NOSUID|unix.MOUNT_ATTR_NODEV)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(top), device), nil
}
