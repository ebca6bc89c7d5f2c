package main

import (
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"testing"
)

// Every command runs every package's initialisers. What they allocate stands for their time, and is the same on any
// computer. One compiled pattern, font or parsed template is enough to pass the limit.
func TestNoPackageBuildsTablesAtStart(t *testing.T) {
	const mostBytes = 4 << 10
	start := exec.Command(os.Args[0], "-test.run=^$")
	start.Env = append(os.Environ(), "GODEBUG=inittrace=1")
	trace, err := start.CombinedOutput()
	ours := regexp.MustCompile(`(?m)^init (github.com/ppgbox/\S+) .* (\d+) bytes`).FindAllStringSubmatch(string(trace), -1)
	if err != nil || len(ours) == 0 {
		t.Fatalf("no trace of the start (%v):\n%s", err, trace)
	}
	for _, line := range ours {
		if bytes, _ := strconv.Atoi(line[2]); bytes > mostBytes {
			t.Errorf("%s allocates %d bytes at start: use lazy.Regexp or sync.OnceValue", line[1], bytes)
		}
	}
}
