package helper

import (
	"fmt"
	"os"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
)

// Direct does the privileged work in this process, for the user with these ids.
type Direct struct{ UID, GID uint32 }

// ForThisProcess does the work itself when it is root, and otherwise asks the helper.
func ForThisProcess() Privileged {
	if os.Geteuid() == 0 {
		return Direct{}
	}
	return Client{Socket}
}

// SetClock implements Privileged.
func (Direct) SetClock(t time.Time) error { return clock.Set(t) }

// PathOf names an open file, wherever it is and whatever has become of its own name.
func PathOf(file *os.File) string { return fmt.Sprintf("/proc/self/fd/%d", descriptor(file)) }

// descriptor is File.Fd without the switch to blocking mode.
func descriptor(file *os.File) int {
	number := -1
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { number = int(fd) }) // A closed file gives -1, which every call refuses.
	}
	return number
}
