//go:build unix

package boxkey

import (
	"os"
	"syscall"
)

// inheritOwner gives a file to its folder's owner, so that the kiosk can read a key that was made with sudo.
func inheritOwner(file *os.File, dir string) {
	if info, err := os.Stat(dir); err == nil && os.Geteuid() == 0 {
		owner := info.Sys().(*syscall.Stat_t)
		_ = file.Chown(int(owner.Uid), int(owner.Gid)) // A stick's file system has no owners.
	}
}
