package register

import (
	"errors"
	"flag"
	"fmt"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

var (
	archiveSize = flag.Int("sessions", 30_000, "how many sessions the benchmark's archive has; the default is several years of a busy box")
	whole       = flag.Int("whole", 100, "how many of those sessions have a trace, which takes 10 KiB each")
)

func heapMiB() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / (1 << 20)
}

func BenchmarkRegister(b *testing.B) {
	clinic := storetest.Clinic{Sessions: *archiveSize, Whole: *whole, SentTo: serverAddress}
	path := filepath.Join(b.TempDir(), "archive.db")
	must(b, clinic.Make(path))
	var r *Register
	b.Run("first load", func(b *testing.B) {
		for b.Loop() {
			r = New(store.ShareArchive(path), time.UTC)
			r.SetServer(newServer(b))
			must(b, r.Refresh())
		}
		b.ReportMetric(heapMiB(), "MiB")
	})
	if r == nil {
		b.Skip("the others need the first load")
	}
	query := func(name string, count func() int) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if count() == 0 {
					b.Fatal("nothing was found")
				}
			}
		})
	}
	query("day", func() int { rows, _, _ := r.Day("2026-03-02"); return len(rows) })
	query("visits", func() int { return len(r.Visits("MRN-1042")) })
	query("similar", func() int { similar, _ := r.Similar("mrn-1042"); return len(similar) })
	query("count", func() int { return r.Count(Sent) })
	for _, text := range []string{"", "42", "mrn-1042", "mrn", "2026-02", "early beats", "mrn 2026-02 slow", "none found Feb 2026"} {
		query("search "+text, func() int { return len(search(r, text)) })
	}

	next := clinic.Sessions
	change := func(name string, do func() error) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				// With no pause, the time would include the turns that are left to other commands.
				b.StopTimer()
				time.Sleep(100 * time.Millisecond)
				next++
				version := r.Version()
				b.StartTimer()
				if must(b, errors.Join(do(), r.Refresh())); r.Version() == version {
					b.Fatal("nothing has changed")
				}
			}
		})
	}
	id := clinic.Session(clinic.Sessions / 2).ID
	change("new session", func() error { _, err := r.archive.Import([]store.Session{clinic.Session(next)}); return err })
	change("label", func() error { return r.Label(id, r.Row(id).Session.Patient, fmt.Sprint("NEW-", next)) })
	change("label by another command", func() error {
		other, err := store.OpenArchive(path)
		must(b, err)
		_, err = other.Label(id, fmt.Sprint("OTHER-", next))
		return errors.Join(err, other.Close())
	})
	change("forget a patient", func() error {
		plan, err := r.archive.PlanForget(store.Selection{Patient: search(r, "mrn")[0].Session.Patient})
		return errors.Join(err, r.archive.Forget(plan))
	})
	b.Run("no change", func(b *testing.B) {
		for b.Loop() {
			must(b, r.Refresh())
		}
	})
}
