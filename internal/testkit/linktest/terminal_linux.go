package linktest

import (
	"fmt"
	"os"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/ppgbox/ppgbox/internal/format/link"
)

// Terminal makes a pseudo-terminal. It returns the box's end, and the name that a real program takes for --port.
func Terminal(tb testing.TB) (far *os.File, name string) {
	tb.Helper()
	check := func(err error) {
		if tb.Helper(); err != nil {
			tb.Fatal(err)
		}
	}
	master, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	check(err)
	far = os.NewFile(uintptr(master), "/dev/ptmx")
	tb.Cleanup(func() { far.Close() })
	check(unix.IoctlSetPointerInt(master, unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetUint32(master, unix.TIOCGPTN)
	check(err)
	name = fmt.Sprint("/dev/pts/", number)
	// A box's port does not hang up when a program closes the other end, and this one would.
	near, err := os.OpenFile(name, os.O_RDWR|unix.O_NOCTTY, 0)
	check(err)
	tb.Cleanup(func() { near.Close() })
	return far, name
}

// PlugTerminal connects the box to a pseudo-terminal, and returns its name.
func (b *Box) PlugTerminal(tb testing.TB) string {
	tb.Helper()
	far, name := Terminal(tb)
	var served sync.WaitGroup
	served.Go(func() { _ = link.Serve(far, b) })
	tb.Cleanup(func() { far.Close(); served.Wait() })
	return name
}
