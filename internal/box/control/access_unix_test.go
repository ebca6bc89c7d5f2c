//go:build unix

package control

import (
	"os"
	"syscall"
	"testing"
)

func TestOnlyTheUserAndGroupMayConnect(t *testing.T) {
	for _, umask := range []int{0, 0o077} {
		path := shortPath(t)
		before := syscall.Umask(umask)
		kiosk(t, path, 1)
		syscall.Umask(before)
		for name, want := range map[string]os.FileMode{socketPath(path): 0o660, path: 0o640} {
			info, err := os.Stat(name)
			check(t, err)
			if info.Mode().Perm() != want {
				t.Errorf("with umask %03o, %s has mode %v", umask, name, info.Mode())
			}
		}
	}
}
