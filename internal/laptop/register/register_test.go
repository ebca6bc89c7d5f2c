package register

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"
	"weak"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/searchtest"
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
	server, err := fhirsync.Flags().NewServer(serverAddress, fhir.DefaultPatientSystem, fhirsync.Access{})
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

func search(r *Register, text string) []*Row { return slices.Concat(r.Search(text, 0)) }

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
	version := r.Version()
	must(t, r.Refresh())
	again := r.Version()
	if made, _ := os.ReadDir(folder); len(made) > 0 || !r.Health().Loaded || r.Len() > 0 || again != version {
		t.Errorf("made %v; %+v; versions %d and %d", made, r.Health(), version, again)
	}
}

func TestDayIsLocalAndLeavesOutTheUndated(t *testing.T) {
	box, err := store.Open(filepath.Join(t.TempDir(), "box.db"))
	must(t, err)
	var sessions []store.Session
	for _, when := range []func(*store.Session){fhirtest.Undated, at(1, 23, 59), at(2, 0, 0), at(2, 23, 59), at(5, 0, 0), fhirtest.Undated} {
		sessions = append(sessions, fhirtest.Session(1, "", when))
	}
	must(t, errors.Join(box.SaveAll(sessions), box.Close()))
	r, _ := registerOf(t, sessions...)

	for _, want := range []struct {
		day, earlier, later string
		tickets             []int
	}{
		{"2026-03-01", "", "2026-03-02", []int{2}},
		{"2026-03-02", "2026-03-01", "2026-03-05", []int{4, 3}},
		{"2026-03-05", "2026-03-02", "", []int{5}},
		{"2026-03-09", "2026-03-05", "", nil},
	} {
		rows, earlier, later := r.Day(want.day)
		if has(t, want.day, rows, want.tickets...); earlier != want.earlier || later != want.later {
			t.Errorf("%s is between %q and %q", want.day, earlier, later)
		}
	}
	has(t, "undated", r.With(Undated), 6, 1)
	has(t, "a search for the 5th", search(r, "2026-03-05"), 5)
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
		has(t, text, search(r, text), want...)
	}
	has(t, "42 needing attention", slices.Concat(r.Search("42", NeedsAttention)), 2)
	has(t, "visits", r.Visits("MRN-1042"), 1)
	has(t, "visits in other case", r.Visits("mrn-1042"))

	exact, partial := r.Search("42", 0)
	has(t, "exactly 42", exact, 42)
	has(t, "partly 42", partial, 43, 2, 1)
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

func TestAConcernOrAMissingReadingNeedsAttention(t *testing.T) {
	rate, none := new(70.0), []pipeline.Finding{}
	for want, results := range map[bool][]pipeline.Result{
		false: {{BPM: rate, Rhythm: pipeline.Regular, Findings: none},
			{BPM: rate, Rhythm: pipeline.Regular}, {BPM: rate, Rhythm: pipeline.Unknown, Findings: none}},
		true: {{}, {Findings: none}, {BPM: rate, Rhythm: pipeline.Irregular},
			{BPM: rate, Rhythm: pipeline.Regular, Findings: none, RateAlert: pipeline.Slow},
			{BPM: rate, Rhythm: pipeline.Irregular, Findings: []pipeline.Finding{"of_a_later_release"}}},
	} {
		for _, result := range results {
			r, _ := registerOf(t, fhirtest.Session(1, "", func(s *store.Session) { s.Result = result }))
			if got := r.Row(idOf(1)).Has(NeedsAttention); got != want || (r.Count(NeedsAttention) == 1) != want {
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
	undoErr := r.Undo(idOf(1), "A")
	if err := r.Label(idOf(1), "A", "C"); !errors.Is(err, store.ErrRelabelled) || !errors.Is(undoErr, store.ErrRelabelled) {
		t.Errorf("got %v and %v", err, undoErr)
	}
	has(t, "the other command's label", r.Visits("B"), 1)
	must(t, errors.Join(r.Label(idOf(1), "B", "C"), r.Label(idOf(1), "B", "C"))) // a form sent twice
	must(t, r.Undo(idOf(1), "C"))
	if row := r.Row(idOf(1)); row.Session.Patient != "B" || !row.CanUndo {
		t.Errorf("undone to %+v", row.Outgoing)
	}
}

func TestHeldLabelIsShownButIsNobodysVisit(t *testing.T) {
	r, path := registerOf(t, fhirtest.Session(1, "A"))
	must(t, storetest.SetMarks(path, map[string]storetest.Marks{idOf(1): {Held: "A"}}))
	must(t, r.Refresh())
	held := func(row *Row) bool { return row.LabelHeld }
	has(t, "held", r.where(held), 1)
	has(t, "visits", r.Visits("A"))
	if got := r.Row(idOf(1)).HeldPatient; got != "A" {
		t.Errorf("held %q", got)
	}
	must(t, r.Label(idOf(1), "", ""))
	has(t, "held after its removal", r.where(held))
}

func TestBusyArchiveLeavesTheRowsAndSaysSo(t *testing.T) {
	t.Parallel()
	r, path := registerOf(t, fhirtest.Session(1, "A"))
	other, err := store.OpenArchive(path)
	must(t, err)
	defer other.Close()
	_, err = other.Label(idOf(1), "B")
	must(t, err)
	loaded := r.Version()

	err = r.Refresh()
	busy := r.Version()
	if has(t, "while busy", r.Visits("A"), 1); !errors.Is(r.Health().Err, store.ErrInUse) || busy == loaded {
		t.Errorf("%v; %+v; versions %d and %d", err, r.Health(), loaded, busy)
	}
	must(t, errors.Join(other.Close(), r.Refresh()))
	if r.Version() == busy {
		t.Error("the version has not changed")
	}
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
	for _, visits := range []int{1, 32} {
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

func TestSearchFindsWhatThePagesPrint(t *testing.T) {
	r := New(store.ShareArchive(filepath.Join(t.TempDir(), "archive.db")), time.Local)
	must(t, errors.Join(searchtest.Fill(r.archive), r.Refresh()))
	for text, want := range searchtest.Cases() {
		var got []string
		for _, row := range search(r, text) {
			got = append(got, wording.Ticket(&row.Session))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%q finds %q, want %q", text, got, want)
		}
	}
	for _, text := range []string{"ticket 20", "20 at north", "Ticket 20 at North"} {
		exact, _ := r.Search(text, 0)
		has(t, "exactly "+text, exact, 20)
	}
}
