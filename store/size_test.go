package store_test

import (
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

var benchSessions = flag.Int("sessions", 100_000, "how many sessions the benchmark stores")

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func openBox(tb testing.TB, path string) *store.Store {
	tb.Helper()
	s, err := store.Open(path)
	must(tb, err)
	tb.Cleanup(func() { s.Close() })
	return s
}

func TestAMinuteTakesAtMost16KiBAndReplays(t *testing.T) {
	for _, bpm := range []float64{60, 180} {
		const count = 150
		path := filepath.Join(t.TempDir(), "sessions.db")
		s, session := openBox(t, path), storetest.Session(bpm, 60, 1)
		for range count {
			must(t, s.Save(new(session)))
		}
		info, err := os.Stat(path)
		must(t, err)
		t.Logf("%v bpm: %d bytes a session", bpm, info.Size()/count)
		if info.Size() > count*16<<10 {
			t.Errorf("%v bpm: a session takes %d bytes", bpm, info.Size()/count)
		}

		stored, err := s.Find("1", store.Everything)
		must(t, err)
		replayed, err := pipeline.Analyze(pipeline.DefaultConfig(), stored.Trace)
		if err != nil || !reflect.DeepEqual(replayed, stored.Result) {
			t.Errorf("%v bpm: the stored trace replays to another result (%v)", bpm, err)
		}
	}
}

// BenchmarkYears works on ten busy years of one-minute sessions, which take over 1 GB of disk.
func BenchmarkYears(b *testing.B) {
	var variety []store.Session
	for seed := range uint64(100) {
		variety = append(variety, storetest.Session(55+float64(seed)/2, 60, seed))
	}
	path := filepath.Join(b.TempDir(), "full.db")
	full := openBox(b, path)
	for range *benchSessions / len(variety) {
		must(b, full.SaveAll(variety))
	}
	must(b, full.Close())
	info, err := os.Stat(path)
	must(b, err)

	b.Run("open", func(b *testing.B) {
		for b.Loop() {
			must(b, openBox(b, path).Close())
		}
		b.ReportMetric(float64(info.Size())/float64(*benchSessions)/1024, "KiB/session")
	})
	full = openBox(b, path)
	b.Run("save", func(b *testing.B) {
		// Taking turns gives both stores the same disk and the same neighbours.
		stores, times := []*store.Store{openBox(b, filepath.Join(b.TempDir(), "empty.db")), full}, [2][]time.Duration{}
		for n := range 200 {
			for i, s := range stores {
				start := time.Now()
				must(b, s.Save(new(variety[n%len(variety)])))
				times[i] = append(times[i], time.Since(start))
			}
		}
		median := func(i int) float64 { return slices.Sorted(slices.Values(times[i]))[100].Seconds() * 1e3 }
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(median(0), "ms/save-empty")
		b.ReportMetric(median(1), "ms/save-full")
		b.ReportMetric(median(1)/median(0), "full/empty")
	})
	b.Run("find-ticket", func(b *testing.B) {
		for b.Loop() {
			_, err := full.Find("42", store.Everything)
			must(b, err)
		}
	})
	b.Run("list-figures", func(b *testing.B) {
		for b.Loop() {
			for _, err := range full.Sessions(store.Figures) {
				must(b, err)
			}
		}
	})
	must(b, full.Close())
	b.Run("rescue", func(b *testing.B) {
		for b.Loop() {
			file, err := os.OpenFile(path, os.O_WRONLY, 0)
			must(b, err)
			_, err = file.Write(make([]byte, 4096))
			must(b, err)
			must(b, file.Close())
			rescued := openBox(b, path)
			if status, err := rescued.Status(); status.Sessions < *benchSessions {
				b.Fatalf("rescued %d sessions (%v)", status.Sessions, err)
			}
			must(b, rescued.Close())
			must(b, os.Remove(path+".damaged-1"))
		}
	})
}
