//go:build unix

package dbfile

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

var diskFullErrors = []error{unix.ENOSPC, unix.EDQUOT, unix.EFBIG}

func tryLock(handle *os.File, exclusive bool) (bool, error) {
	how := unix.LOCK_SH
	if exclusive {
		how = unix.LOCK_EX
	}
	err := unix.Flock(int(handle.Fd()), how|unix.LOCK_NB)
	if errors.Is(err, unix.EWOULDBLOCK) {
		return false, nil
	}
	return err == nil, err
}

// shareHandle gives bbolt a duplicate, which shares our lock where a second open would wait for it.
func shareHandle(handle *os.File, _ bool) (*os.File, error) {
	fd, err := unix.FcntlInt(handle.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), handle.Name()), nil
}

// shareWithGroup lets the group read a new file. When root makes it in the service's folder, the folder's owner
// gets it, so that the service can still start. Some file systems have no owners, so failure is no error.
func shareWithGroup(handle *os.File) {
	_ = handle.Chmod(0o640)
	if folder, err := os.Stat(filepath.Dir(handle.Name())); err == nil && os.Geteuid() == 0 {
		owner := folder.Sys().(*syscall.Stat_t)
		_ = handle.Chown(int(owner.Uid), int(owner.Gid))
	}
}

func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	defer folder.Close()
	// Some network file systems cannot sync a folder.
	if err := folder.Sync(); !errors.Is(err, unix.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}
