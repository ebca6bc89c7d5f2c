package dbfile

import (
	"os"

	"golang.org/x/sys/unix"
)

func freeDisk(handle *os.File) (free int64, known bool) {
	var disk unix.Statfs_t
	if unix.Fstatfs(int(handle.Fd()), &disk) != nil || disk.Blocks == 0 {
		return 0, false
	}
	return int64(disk.Bavail * uint64(disk.Bsize)), true
}

// preallocate takes blocks for the file without changing its length, so that no other program can use them up.
func preallocate(handle *os.File, at, size int64) error {
	return unix.Fallocate(int(handle.Fd()), unix.FALLOC_FL_KEEP_SIZE, at, size)
}
