package usb

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
)

// BenchmarkNewTicket times a 60 s session from the start of its save on a box with 100,000 others until a real
// 'ppgbox desk', at the far end of a pseudo-terminal, confirms that its archive has it on disk. It also counts what
// the box writes meanwhile. It fails above 3 s or 1 MB. Keep TMPDIR on a disk, as Linux counts no writes to memory.
func BenchmarkNewTicket(b *testing.B) {
	const count = 100_000
	r, dir := newRig(b, Settings{Enabled: true}, count), b.TempDir()
	program := filepath.Join(dir, "ppgbox")
	if said, err := exec.CommandContext(b.Context(), "go", "build", "-o", program, "../../../cmd/ppgbox").CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, said)
	}
	r.timing, r.state.clock.Source = New(nil, Options{}).timing, clock.NTP
	r.check(r.dateSessions(r.now()))
	var port string
	r.state.terminal, port = linktest.Terminal(b)

	desk := exec.CommandContext(b.Context(), program, "desk", "--no-browser", "--db", filepath.Join(dir, "archive.db"), "--port", port)
	r.check(desk.Start())
	b.Cleanup(func() { _ = desk.Wait() }) // The context's end kills it.
	r.start().setSysfs("class/udc/udc0/state", "configured")

	pulled := func(id string) bool {
		held, err := r.box.Holdings([]string{id})
		r.check(err)
		return held[0].Pulled
	}
	session := storetest.Session(72, 60, 1)
	ticket := func() time.Duration {
		started, id := time.Now(), r.box.Add(b, session).ID
		r.Saved()
		r.await("the ticket is confirmed", func() bool { return pulled(id) })
		return time.Since(started)
	}

	started, oldest := time.Now(), r.box.Unpulled(b)[count-1]
	r.await("the desk has begun", func() bool { return pulled(r.newest().ID) })
	var behindHistory time.Duration
	for ; !pulled(oldest); time.Sleep(time.Second) {
		behindHistory = max(behindHistory, ticket())
	}
	firstPull := time.Since(started)

	var (
		waits  []time.Duration
		writes []int
	)
	for b.Loop() {
		// Tickets come at any moment of the desk's round.
		time.Sleep(time.Duration(len(waits)) * 137 * time.Millisecond % time.Second)
		before := bytesWritten(b)
		waits = append(waits, ticket())
		time.Sleep(2 * r.timing.poll) // for whatever the box does about its drive
		writes = append(writes, bytesWritten(b)-before)
	}
	wait, written := slices.Max(waits), slices.Max(writes)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(wait.Seconds(), "s-max")
	b.ReportMetric(float64(written)/1000, "kB-written-max")
	b.ReportMetric(firstPull.Seconds(), "s/first-pull")
	b.ReportMetric(behindHistory.Seconds(), "s-max-during-first-pull")
	if max(wait, behindHistory) > 3*time.Second || written >= 1e6 || written == 0 || r.logged("up to date") > 0 {
		b.Errorf("%v (%v during the first pull), %d bytes\n%s", wait, behindHistory, written, r.see().log)
	}
}

// bytesWritten is how much this process has given the kernel to write to disks, in whole pages.
func bytesWritten(tb testing.TB) (count int) {
	text, err := os.ReadFile("/proc/self/io")
	if _, after, _ := strings.Cut(string(text), "\nwrite_bytes:"); err == nil {
		_, err = fmt.Sscan(after, &count)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return count
}
