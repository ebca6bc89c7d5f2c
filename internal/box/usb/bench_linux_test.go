package usb

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/testkit/fattest"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
)

// BenchmarkDrive builds the image on one core, as a Pi Zero must, beside a goroutine that wants a turn for each frame.
// It fails unless fsck.vfat and mtools accept the image and every record reads back.
func BenchmarkDrive(b *testing.B) {
	for _, count := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			box := linktest.NewBox(b, count)
			m := machine{Service: New(box.Store, Options{Database: box.Path})}
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			debug.FreeOSMemory()

			var built *image
			stop := watchFrames(b.Context())
			for b.Loop() {
				built.discard()
				var err error
				if built, err = m.build(b.Context(), content{}, newestWithFiles, m.pacer(b.Context())); err != nil {
					b.Fatal(err)
				}
			}
			late, memory := stop()
			defer built.discard()
			b.ReportMetric(late[len(late)*99/100].Seconds()*1000, "ms-late-p99")
			b.ReportMetric(late[len(late)-1].Seconds()*1000, "ms-late-max")
			b.ReportMetric(float64(memory)/(1<<20), "MiB-peak")
			if got := sessionsIn(b, fattest.Unpack(b, built.file.Name())); got != count {
				b.Fatalf("%d sessions on the drive", got)
			}
		})
	}
}

// watchFrames notes how late each frame's turn comes, in order of size, and the most memory that Go held.
func watchFrames(ctx context.Context) (stop func() (late []time.Duration, memory uint64)) {
	const frame = time.Second / 30
	var (
		late    []time.Duration
		memory  uint64
		watcher sync.WaitGroup
	)
	ctx, cancel := context.WithCancel(ctx)
	watcher.Go(func() {
		held := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		for due := time.Now().Add(frame); clock.Sleep(ctx, frame); due = time.Now().Add(frame) {
			late = append(late, time.Since(due))
			metrics.Read(held)
			memory = max(memory, held[0].Value.Uint64()-held[1].Value.Uint64())
		}
	})
	return func() ([]time.Duration, uint64) {
		cancel()
		watcher.Wait()
		slices.Sort(late)
		return late, memory
	}
}
