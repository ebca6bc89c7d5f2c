// Package fattest judges FAT images with tools that we did not write.
package fattest

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/testenv"
)

// Unpack fails the test unless fsck.vfat has nothing to say of an image, and returns the folder into which mtools copied it.
func Unpack(tb testing.TB, image string) string {
	tb.Helper()
	// Some faults leave the exit status 0, so count lines too: the version and the summary.
	if said := run(tb, "fsck.vfat", "dosfstools", "-n", image); strings.Count(said, "\n") != 2 {
		tb.Fatalf("fsck.vfat:\n%s", said)
	}
	dir := tb.TempDir()
	// mcopy fails on an empty volume, which mdir must still accept.
	if !strings.Contains(run(tb, "mdir", "mtools", "-i", image, "::"), "No files") {
		run(tb, "mcopy", "mtools", "-s", "-m", "-i", image, "::*", dir)
	}
	return dir
}

func run(tb testing.TB, tool, debianPackage string, args ...string) string {
	tb.Helper()
	said, err := exec.CommandContext(tb.Context(), testenv.Tool(tb, tool, debianPackage), args...).CombinedOutput()
	if err != nil {
		tb.Fatalf("%s: %v\n%s", tool, err, said)
	}
	return string(said)
}
