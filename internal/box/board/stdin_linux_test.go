package board

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
	"periph.io/x/host/v3/gpioioctl"
)

func TestDroppingAChipLeavesDescriptorZeroAsItWas(t *testing.T) {
	before, _ := os.Readlink("/proc/self/fd/0")
	open, _ := os.ReadDir("/proc/self/fd")
	for _, start := range []func(){func() {}, new(gpioioctl.GPIOChip).Close} {
		if err := keepingStdin(func() error { start(); return nil }); err != nil {
			t.Fatal(err)
		}
		if _, err := unix.FcntlInt(0, unix.F_GETFD, 0); err != nil {
			t.Fatalf("descriptor 0: %v", err)
		}
	}
	after, _ := os.Readlink("/proc/self/fd/0")
	if now, _ := os.ReadDir("/proc/self/fd"); after != before || len(now) != len(open) {
		t.Errorf("descriptor 0 went from %q to %q, and the count from %d to %d", before, after, len(open), len(now))
	}
}
