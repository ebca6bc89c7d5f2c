package export

import (
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"strconv"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

// driveNewest is a limit such as the kiosk's drive has.
const driveNewest = 500

// busyBox stores 60 s sessions, one every 50 minutes.
func busyBox(b *testing.B, count int) *store.Store {
	random := rand.New(rand.NewPCG(1, 2))
	kinds := make([]store.Session, 40)
	for i := range kinds {
		kinds[i] = storetest.Session(74+11*random.NormFloat64(), 60, uint64(i))
	}
	box, batch := openBox(b, nil), make([]store.Session, 500)
	for saved := 0; saved < count; saved += len(batch) {
		for i := range batch {
			batch[i] = kinds[random.IntN(len(kinds))]
			batch[i].StartedAt = kinds[0].StartedAt.Add(time.Duration(saved+i) * 50 * time.Minute)
		}
		must(0, box.SaveAll(batch))
	}
	return box
}

// measureExport reports the time for each session, and the most heap in use, garbage included.
func measureExport(b *testing.B, count int, options Options, export func(Options)) {
	heap, peak := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, uint64(0)
	options.Progress = func(float64) {
		metrics.Read(heap)
		peak = max(peak, heap[0].Value.Uint64())
	}
	// Twice, to empty the pools that filling the store left behind.
	runtime.GC()
	runtime.GC()
	for b.Loop() {
		export(options)
	}
	b.ReportMetric(float64(peak)/(1<<20), "heap-MiB")
	b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*count), "µs/session")
}

// BenchmarkExport needs about 1.3 GB of disk at 10,000 sessions, and 3 GB at 100,000. Run it with -benchtime 1x.
func BenchmarkExport(b *testing.B) {
	discard := sinkFunc(func(_ string, write func(io.Writer) error) error { return write(io.Discard) })
	for _, count := range []int{10_000, 100_000} {
		b.Run(strconv.Itoa(count), func(b *testing.B) {
			box := busyBox(b, count)
			toNothing := func(options Options) { must(0, Write(b.Context(), discard, box, options)) }
			if count <= 10_000 { // Every file of 100,000 sessions would take 11 GB.
				b.Run("folder", func(b *testing.B) {
					measureExport(b, count, Options{}, func(options Options) { exportTo(b, b.TempDir(), box, options) })
				})
			}
			b.Run("discard", func(b *testing.B) { measureExport(b, count, Options{}, toNothing) })
			b.Run("drive", func(b *testing.B) {
				measureExport(b, count, Options{Newest: driveNewest, NewestBreathing: 25}, toNothing)
			})
			b.Run("browser", func(b *testing.B) { measureIndex(b, box, count) })
		})
	}
}

// measureIndex times opening the index, and then its slowest search: one that every session matches.
func measureIndex(b *testing.B, box *store.Store, count int) {
	tab := startBrowser(b)
	dir := exportTo(b, b.TempDir(), box, Options{Newest: driveNewest, NewestBreathing: 25})
	found := `document.getElementById("count").textContent.replace(",", "")`
	var opening, searching time.Duration
	for b.Loop() {
		start := time.Now()
		tab.open(dir, IndexName)
		tab.await(found, strconv.Itoa(count))
		opening += time.Since(start)
		tab.fill("search", fmt.Sprint(count/2))
		tab.await(found, "1")
		start = time.Now()
		tab.fill("search", "-")
		tab.await(found, strconv.Itoa(count))
		searching += time.Since(start)
	}
	b.ReportMetric(opening.Seconds()*1000/float64(b.N), "open-ms")
	b.ReportMetric(searching.Seconds()*1000/float64(b.N), "search-ms")
	tab.picture("index-" + strconv.Itoa(count))
}
