package register

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"
	"unsafe"
	"weak"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// serverAddress is never contacted.
const serverAddress = "https://fhir.example/R4"

// zone has its midnight within a storetest.Clinic's day.
var zone = time.FixedZone("", 11*3600)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func newServer(tb testing.TB) *fhirsync.Server {
	server, err := fhirsync.NewServer(serverAddress, "", fhir.DefaultPatientSystem)
	must(tb, err)
	return server
}

func tickets(rows []*Row) (all []int) {
	for _, row := range rows {
		all = append(all, row.Session.Ticket)
	}
	return all
}

func has(t *testing.T, what string, rows []*Row, want ...int) {
	t.Helper()
	if got := tickets(rows); !slices.Equal(got, want) {
		t.Errorf("%s: got tickets %v, want %v", what, got, want)
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func at(day, hour, minute int) func(*store.Session) {
	return func(s *store.Session) { s.StartedAt = time.Date(2026, 3, day, hour, minute, 0, 0, zone).UTC() }
}

func idOf(ticket int) string { return fhirtest.Session(ticket, "").ID }

func registerOf(t *testing.T, sessions ...store.Session) (*Register, string) {
	path := filepath.Join(t.TempDir(), "archive.db")
	r := New(store.ShareArchive(path), zone)
	_, err := r.archive.Import(sessions)
	must(t, err)
	for _, s := range sessions {
		must(t, r.Label(s.ID, "", s.Patient))
	}
	return r, path
}

func TestEmptyRegisterMakesNoFile(t *testing.T) {
	folder := t.TempDir()
	r := New(store.ShareArchive(filepath.Join(folder, "new", "archive.db")), zone)
	if r.Health().Loaded {
		t.Error("loaded before it was read")
	}
	must(t, r.Refresh())
	version, _ := r.Version()
	must(t, r.Refresh())
	again, _ := r.Version()
	if made, _ := os.ReadDir(folder); len(made) > 0 || !r.Health().Loaded || r.Len() > 0 || again != version {
		t.Errorf("made %v; %+v; versions %d and %d", made, r.Health(), version, again)
	}
}

func TestDayIsLocalAndKeepsTheUndated(t *testing.T) {
	box, err := store.Open(filepath.Join(t.TempDir(), "box.db"))
	must(t, err)
	var sessions []store.Session
	for _, when := range []func(*store.Session){fhirtest.Undated, at(1, 23, 59), at(2, 0, 0), at(2, 23, 59), at(5, 0, 0), fhirtest.Undated} {
		sessions = append(sessions, fhirtest.Session(1, "", when))
	}
	must(t, errors.Join(box.SaveAll(sessions), box.Close()))
	r, _ := registerOf(t, sessions...)
	noon := func(day int) time.Time { return time.Date(2026, 3, day, 12, 0, 0, 0, zone) }

	day := r.Day(noon(2).Add(-11 * time.Hour).UTC())
	has(t, "the 2nd", day.Rows, 4, 3)
	has(t, "perhaps the 2nd", day.Undated, 1)
	if !day.Earlier.Equal(noon(1)) || !day.Later.Equal(noon(5)) {
		t.Errorf("between %v and %v", day.Earlier, day.Later)
	}
	day = r.Day(noon(9))
	has(t, "the 9th", day.Rows)
	has(t, "perhaps the 9th", day.Undated, 6, 1)
	if !day.Earlier.Equal(noon(5)) || !day.Later.IsZero() || !r.Day(noon(1)).Earlier.IsZero() {
		t.Errorf("between %v and %v", day.Earlier, day.Later)
	}
	has(t, "a search for the 5th", r.Search(Query{Text: "2026-03-05"}).Rows, 5)
}

func TestSearch(t *testing.T) {
	r, _ := registerOf(t,
		fhirtest.Session(1, "MRN-1042", at(1, 9, 0)),
		fhirtest.Session(2, "MRN-104233", at(1, 9, 1), fhirtest.NoRate),
		fhirtest.Session(3, "José Müller", at(2, 9, 0), fhirtest.TooFast),
		fhirtest.Session(4, "ŁØĐ Straße", at(2, 9, 1), func(s *store.Session) {
			s.Rhythm, s.Findings, s.EarlyBeats = pipeline.Irregular, []pipeline.Finding{pipeline.EarlyBeats}, new(77)
		}),
		fhirtest.Session(5, "Işık O’Neil", at(2, 9, 2)),
		fhirtest.Session(42, "Νίκος", at(2, 9, 3)),
		fhirtest.Session(43, "X-42", at(32, 9, 0)),
	)
	for text, want := range map[string][]int{
		"": {43, 42, 5, 4, 3, 2, 1}, "nobody": nil, "77": nil, "regular": nil, "2026-02-30": nil, "\xff": nil,
		"mrn-1042": {1, 2}, " MRN - 1042 ": {1, 2}, "42": {42, 43, 2, 1}, "#42": {42}, "0042": {42}, "４２": {42, 43, 2, 1}, idOf(3): {3},
		"jose": {3}, "MULLER josé": {3}, "Jose\u0301": {3}, "lod strasse": {4}, "ISIK o'neil": {5}, "ΝΙΚΟΣ": {42},
		"2026-03-01": {2, 1}, "2026-3-2": {42, 5, 4, 3}, "2026-04": {43}, "2026-03-01 104233": {2},
		"1 mar 2026": {2, 1}, " 1  March 2026": {2, 1}, "April 2026": {43}, "31 Apr 2026": nil, "attention": {4, 3, 2},
		"early beats": {4}, "early_beats": {4}, "Irregular": {4}, "fast": {3}, "no reading": {3, 2}, "fast mrn": nil,
	} {
		has(t, text, r.Search(Query{Text: text}).Rows, want...)
	}
	has(t, "42 needing attention", r.Search(Query{Text: "42", Only: NeedsAttention}).Rows, 2)
	has(t, "visits", r.Visits("MRN-1042"), 1)
	has(t, "visits in other case", r.Visits("mrn-1042"))

	all := []int{42, 43, 2, 1}
	for _, offset := range []int{-1, 0, 1, 3, 4, math.MaxInt} {
		for _, limit := range []int{1, 2, math.MaxInt} {
			found, rest := r.Search(Query{Text: "42", Offset: offset, Limit: limit}), all[min(max(offset, 0), len(all)):]
			if has(t, "a page", found.Rows, rest[:min(limit, len(rest))]...); found.Total != 4 || found.Exact != 1 {
				t.Errorf("%d found, %d exact", found.Total, found.Exact)
			}
		}
	}
}

func TestSimilarLabels(t *testing.T) {
	var sessions []store.Session
	for i, label := range []string{"MRN 7", "mrn7", "mrn7", "MRN-7", "Zoë", "Zoe", ""} {
		sessions = append(sessions, fhirtest.Session(i+1, label))
	}
	r, _ := registerOf(t, sessions...)
	for typed, want := range map[string][]Patient{
		"MRN\u00a07": {{"mrn7", 2}, {"MRN 7", 1}}, "mrn7": {{"MRN 7", 1}}, "MRN-7": nil, "MRN 77": nil, "": nil, " ": nil,
		"ZOË": {{"Zoë", 1}}, "Zoe\u0308": {{"Zoë", 1}},
	} {
		if got, known := r.Similar(typed); !slices.Equal(got, want) || known != (typed == "mrn7" || typed == "MRN-7") {
			t.Errorf("%q: got %v, known: %v; want %v", typed, got, known, want)
		}
	}
}

func TestOnlyAnEvenPulseThatWasLookedAtNeedsNoAttention(t *testing.T) {
	rate, none := new(70.0), []pipeline.Finding{}
	for want, results := range map[Attention][]pipeline.Result{
		AttentionNone:    {{BPM: rate, Rhythm: pipeline.Regular, Findings: none}},
		AttentionUnknown: {{BPM: rate, Rhythm: pipeline.Regular}, {BPM: rate, Rhythm: pipeline.Unknown, Findings: none}},
		AttentionNeeded: {{}, {Findings: none}, {BPM: rate, Rhythm: pipeline.Irregular},
			{BPM: rate, Rhythm: pipeline.Regular, Findings: none, RateAlert: pipeline.Slow},
			{BPM: rate, Rhythm: pipeline.Irregular, Findings: []pipeline.Finding{"of_a_later_release"}}},
	} {
		for _, result := range results {
			r, _ := registerOf(t, fhirtest.Session(1, "", func(s *store.Session) { s.Result = result }))
			if got := r.Row(idOf(1)).Attention; got != want || (r.Count(NeedsAttention) == 1) != (want == AttentionNeeded) {
				t.Errorf("got %v, want %v, for %+v", got, want, result)
			}
		}
	}
}

func TestSendingFollowsTheServerAndTheLabel(t *testing.T) {
	r, _ := registerOf(t, fhirtest.Session(1, "A"), fhirtest.Session(2, "A"), fhirtest.Session(3, "A"), fhirtest.Session(4, "A"), fhirtest.Session(5, ""))
	sent := store.Delivery{Server: serverAddress, Receipt: store.Confirmed, Label: "A"}
	must(t, errors.Join(r.archive.SetDelivery(idOf(1), sent), r.archive.SetDelivery(idOf(2), sent),
		r.archive.SetDelivery(idOf(3), store.Delivery{Server: serverAddress, Refusal: "no such patient", RefusedLabel: "A"}), r.Label(idOf(2), "A", "B")))
	has(t, "with no server", r.With(Sent|Due))
	has(t, "owed", r.With(Owed), 2)
	r.SetServer(newServer(t))
	has(t, "sent", r.With(Sent), 1)
	has(t, "waiting", r.With(Waiting), 4, 2)
	has(t, "refused", r.With(Refused), 3)
	has(t, "unlabelled", r.With(Unlabelled), 5)
	if why := r.Row(idOf(3)).Sending.Reason; why != "no such patient" {
		t.Errorf("refused because %q", why)
	}
}

func TestLabelHoldsOnlyIfTheShownOneStands(t *testing.T) {
	r, path := registerOf(t, fhirtest.Session(1, "A"))
	_, err := store.ShareArchive(path).Label(idOf(1), "B")
	must(t, err)
	_, undoErr := r.Undo(idOf(1), "A")
	if err := r.Label(idOf(1), "A", "C"); !errors.Is(err, store.ErrRelabelled) || !errors.Is(undoErr, store.ErrRelabelled) {
		t.Errorf("got %v and %v", err, undoErr)
	}
	has(t, "the other command's label", r.Visits("B"), 1)
	must(t, errors.Join(r.Label(idOf(1), "B", "C"), r.Label(idOf(1), "B", "C"))) // a form sent twice
	if now, err := r.Undo(idOf(1), "C"); now != "B" || err != nil || !r.Row(idOf(1)).CanUndo {
		t.Errorf("undone to %q: %v", now, err)
	}
}

func TestHeldLabelIsShownButIsNobodysVisit(t *testing.T) {
	r, path := registerOf(t, fhirtest.Session(1, "A"))
	must(t, storetest.SetMarks(path, map[string]storetest.Marks{idOf(1): {Held: "A"}}))
	must(t, r.Refresh())
	has(t, "held", r.With(Held), 1)
	has(t, "visits", r.Visits("A"))
	if got := r.Row(idOf(1)).HeldPatient; got != "A" {
		t.Errorf("held %q", got)
	}
	must(t, r.Label(idOf(1), "", ""))
	has(t, "held after its removal", r.With(Held))
}

func TestBusyArchiveLeavesTheRowsAndSaysSo(t *testing.T) {
	t.Parallel()
	r, path := registerOf(t, fhirtest.Session(1, "A"))
	other, err := store.OpenArchive(path)
	must(t, err)
	defer other.Close()
	_, err = other.Label(idOf(1), "B")
	must(t, err)
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan bool)
	defer func() { stop(); <-stopped }()
	_, changed := r.Version()
	go func() { r.Watch(ctx, time.Millisecond); close(stopped) }()

	<-changed
	if has(t, "while busy", r.Visits("A"), 1); !errors.Is(r.Health().Err, store.ErrInUse) {
		t.Errorf("%+v", r.Health())
	}
	_, changed = r.Version()
	must(t, other.Close())
	<-changed
	has(t, "afterwards", r.Visits("B"), 1)
	must(t, r.Health().Err)
}

func TestRescueIsNoticedUntilTheDamagedFileIsMoved(t *testing.T) {
	r, path := registerOf(t, fhirtest.Session(1, "A"))
	file, err := os.ReadFile(path)
	must(t, err)
	clear(file[:64])
	must(t, errors.Join(os.WriteFile(path, file, 0o600), r.Refresh()))
	if r.Health().Rescue() == "" || r.Len() != 1 {
		t.Errorf("%d sessions; %+v", r.Len(), r.Health())
	}
	must(t, errors.Join(os.Remove(path+".damaged-1"), r.Refresh()))
	if r.Health().Rescue() != "" {
		t.Errorf("%+v", r.Health())
	}
}

func TestForgottenSessionsAndLabelsLeaveMemory(t *testing.T) {
	const patient = "a label too long to share its memory with others"
	for _, visits := range []int{1, 2 * fewChanges} {
		sessions := []store.Session{fhirtest.Session(1, patient), fhirtest.Session(2, "B")}
		for i := range visits {
			sessions = append(sessions, fhirtest.Session(3+i, patient))
		}
		r, _ := registerOf(t, sessions...)
		var left []weak.Pointer[byte]
		for _, row := range r.Visits(patient) {
			left = append(left, weak.Make(unsafe.StringData(row.Session.Patient)))
		}
		must(t, r.Label(idOf(1), patient, "B"))
		plan, err := r.archive.PlanForget(store.Selection{Patient: patient})
		must(t, errors.Join(err, r.archive.Forget(plan), r.Refresh()))
		runtime.GC()
		if slices.ContainsFunc(left, func(p weak.Pointer[byte]) bool { return p.Value() != nil }) || r.Len() != 2 {
			t.Errorf("of %d visits, some label is still held; %d sessions are left", visits, r.Len())
		}
	}
}
