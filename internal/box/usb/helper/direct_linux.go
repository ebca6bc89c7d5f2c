package helper

import (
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
