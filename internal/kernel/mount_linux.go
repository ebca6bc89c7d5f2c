package kernel

import (
	"errors"
	"fmt"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// Mount makes a mount that is attached to no folder, and so can be reached only through the descriptor, and cannot be
// left mounted. mode is "ro" or "rw", and the files belong to uid and gid. It needs root.
func Mount(device, format, mode string, uid, gid uint32) (*os.File, error) {
	config, err := unix.Fsopen(format, unix.FSOPEN_CLOEXEC)
	if err != nil {
		return nil, err
	}
	defer unix.Close(config)
	if err := errors.Join(
		unix.FsconfigSetString(config, "source", device),
		unix.FsconfigSetFlag(config, mode),
		unix.FsconfigSetString(config, "uid", fmt.Sprint(uid)),
		unix.FsconfigSetString(config, "gid", fmt.Sprint(gid)),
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

// PathOf names an open file, wherever it is and whatever has become of its own name.
func PathOf(file *os.File) string { return fmt.Sprintf("/proc/self/fd/%d", Descriptor(file)) }

// Descriptor returns the number of an open file or socket. Unlike File.Fd, it does not switch that to blocking mode.
func Descriptor(file syscall.Conn) int {
	number := -1
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { number = int(fd) }) // A closed file gives -1, which every call refuses.
	}
	return number
}
