//go:build unix

package desk

import "os"

func createPrivate(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
}

// heldByOlderDesk is never true here, because desks of every release take the same kind of lock.
func heldByOlderDesk(error) bool { return false }
