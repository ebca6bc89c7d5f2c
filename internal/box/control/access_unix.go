//go:build unix

package control

import (
	"os"
	"syscall"
)

// restrictBeforeBind keeps others out between the bind and the chmod, whatever the umask.
// Linux gives the new file the socket's mode; other systems refuse the call.
func restrictBeforeBind(_, _ string, conn syscall.RawConn) error {
	return conn.Control(func(fd uintptr) { _ = syscall.Fchmod(int(fd), 0o600) })
}

// openToGroup admits the user and the group. A kiosk started by hand as root admits the store's own.
func openToGroup(socket, database string) error {
	if info, err := os.Stat(database); err == nil && os.Geteuid() == 0 {
		owner := info.Sys().(*syscall.Stat_t)
		_ = os.Lchown(socket, int(owner.Uid), int(owner.Gid)) // failing leaves it to root alone
	}
	return os.Chmod(socket, 0o660)
}
