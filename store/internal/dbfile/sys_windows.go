package dbfile

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

var diskFullErrors = []error{windows.ERROR_DISK_FULL, windows.ERROR_HANDLE_DISK_FULL}

// tryLock locks one byte far past any data, and apart from the last byte, which bbolt locks.
func tryLock(handle *os.File, exclusive bool) (bool, error) {
	flags := uint32(windows.LOCKFILE_FAIL_IMMEDIATELY)
	if exclusive {
		flags |= windows.LOCKFILE_EXCLUSIVE_LOCK
	}
	err := windows.LockFileEx(windows.Handle(handle.Fd()), flags, 0, 1, 0, &windows.Overlapped{OffsetHigh: 1 << 30})
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return false, nil
	}
	return err == nil, err
}

func shareHandle(handle *os.File, writable bool) (*os.File, error) {
	if writable {
		return os.OpenFile(handle.Name(), os.O_RDWR, 0)
	}
	return os.Open(handle.Name())
}

// shareWithGroup has nothing to do: a new file takes its folder's access list.
func shareWithGroup(*os.File) {}

// syncFolder has nothing to do: Windows cannot sync a folder, and NTFS journals its names.
func syncFolder(string) error { return nil }
