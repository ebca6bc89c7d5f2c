package desk

import (
	"flag"
	"net/http"
	"path/filepath"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
)

var archiveSize = flag.Int("sessions", 30_000, "how many sessions the benchmark's archive has; the default is several years of a busy box")

// BenchmarkPages times each page over HTTP, from the request to its last byte.
// slowest-ms includes the first time.
func BenchmarkPages(b *testing.B) {
	sessions := *archiveSize
	server := newRecordSystem(b)
	clinic := storetest.Clinic{Sessions: sessions, Whole: 1, Latest: midnight(time.Now()).Add(17 * time.Hour), SentTo: string(server.fhirBase)}
	path := filepath.Join(b.TempDir(), "archive.db")
	must(0, clinic.Make(path))
	began := time.Now()
	f := startWith(b, Options{Archive: path, Grace: time.Hour})
	b.Logf("the desk started in %v", time.Since(began).Round(time.Millisecond))
	f.connect(server)

	newest, patient := clinic.Session(sessions), clinic.Patient(sessions-1)
	get := func(page string) func() reply { return func() reply { return f.get(page) } }
	ask := func(fields ...string) func() reply { return func() reply { return f.askForget(fields[0], fields[1]) } }
	shown, next := "", patient
	for _, page := range []struct {
		name string
		load func() reply
	}{
		{"today", get("")}, {"earlier-day", get("?day=" + dayOf(clinic.Session(sessions/2).StartedAt))},
		{"search-all", get("search?skip=5000")}, {"search-label", get("search?q=mrn-1")}, {"search-finding", get("search?q=early+beats")},
		{"patient", get("patient?label=" + patient)}, {"ticket", get(ticketPage(newest.ID))}, {"report", get("report?id=" + newest.ID)},
		{"sending", get("sending")}, {"settings", get("settings")}, {"care", get("care")},
		{"label", func() reply {
			defer func() { shown, next = next, shown }()
			return f.post("label", "id", newest.ID, "shown", shown, "label", next, "remove", "yes")
		}},
		{"ask-forget-session", ask("id", newest.ID)}, {"ask-forget-patient", ask("patient", patient)},
		{"ask-forget-before", ask("before", dayOf(clinic.Session(sessions/2).StartedAt))},
	} {
		b.Run(page.name, func(b *testing.B) {
			var slowest time.Duration
			for b.Loop() {
				began := time.Now()
				r := page.load()
				slowest, r.TB = max(slowest, time.Since(began)), b
				r.is(http.StatusOK)
			}
			b.ReportMetric(slowest.Seconds()*1000, "slowest-ms")
		})
	}
}
