package fhir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

func bundleOf(t *testing.T, sessions ...store.Session) string {
	t.Helper()
	var text strings.Builder
	b := NewBundle(&text)
	for i := range sessions {
		if err := b.Add(&sessions[i]); err != nil {
			t.Fatal(err)
		}
	}
	if err := b.Close(); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func entriesOf(t *testing.T, sessions ...store.Session) []Entry {
	t.Helper()
	var bundle struct{ Entry []Entry }
	if err := json.Unmarshal([]byte(bundleOf(t, sessions...)), &bundle); err != nil {
		t.Fatal(err)
	}
	return bundle.Entry
}

// A validator passes a wrong unit code, a wrong status and a time with no zone, so those are held here.
func TestObservations(t *testing.T) {
	s := fhirtest.Session(5, "MRN-1")
	s.StartedAt = s.StartedAt.In(time.FixedZone("", 3600))
	entries := entriesOf(t, s)
	want := []struct {
		id, code, unit string
		value          float64
	}{{".heart-rate", "8867-4", "/min", 72.5}, {".sdnn", "80404-7", "ms", 41}, {".rmssd", "rmssd", "ms", 30}}
	if len(entries) != 2+len(want) {
		t.Fatalf("%d entries", len(entries))
	}
	for i, w := range want {
		o := entries[2+i].Resource
		if o.Identifier[0] != (Identifier{"https://github.com/ppgbox/ppgbox/fhir/observation", s.ID + w.id}) ||
			o.Code.Coding[0].Code != w.code || o.Value.Code != w.unit || o.Value.System != "http://unitsofmeasure.org" || o.Value.Value != w.value ||
			o.Status != "final" || o.Effective != "2026-03-09T15:05:00+01:00" ||
			o.Device.Reference != "Device/"+entries[0].Resource.ID || o.Subject.Reference != "Patient/"+entries[1].Resource.ID || o.Meta.Security != nil {
			t.Errorf("%+v", o)
		}
	}
	if got := entries[2].Resource.Meta.Profile; !slices.Equal(got, []string{"http://hl7.org/fhir/StructureDefinition/heartrate"}) {
		t.Errorf("profile %q", got)
	}
}

// describe gives what an Observation says, on one line.
func describe(o Resource) string {
	value := func(q quantity, c concept) string {
		if c.Coding != nil {
			return c.Coding[0].Code
		}
		return fmt.Sprint(q.Value, q.Code)
	}
	text := o.Code.Coding[0].Code + "=" + value(o.Value, o.Concept)
	if o.AbsentReason.Coding != nil && o.Value == (quantity{}) {
		text = o.Code.Coding[0].Code + " absent"
	}
	for _, flag := range o.Interpretation {
		text += " " + flag.Coding[0].Code
	}
	for _, c := range o.Components {
		text += " " + c.Code.Coding[0].Code + "=" + value(c.Value, c.Concept)
	}
	return text
}

func TestFindingsAlertsAndBreathing(t *testing.T) {
	brief := func(s *store.Session) {
		s.Result = pipeline.Result{BPM: new(70.0), Rhythm: pipeline.Unknown, Findings: []pipeline.Finding{}, EarlyBeats: new(1)}
	}
	skipped := func(s *store.Session) {
		s.Result = pipeline.Result{BPM: new(70.0), Rhythm: pipeline.Regular, Findings: []pipeline.Finding{}, MissedBeats: new(2)}
	}
	for note, c := range map[string]struct {
		session store.Session
		want    []string
	}{
		"Findings: 7 missed beats, a pause of 6.0 s. Rate alert: slow.": {fhirtest.Session(1, "", fhirtest.Unwell), []string{
			"8867-4=38/min L",
			"rhythm=irregular A finding=missed_beats finding=pause early-beats=0{beats} missed-beats=7{beats} " +
				"longest-interval=6020ms min-rate=21/min max-rate=52/min advice=see_staff",
			"9279-1=14.2/min",
		}},
		"Findings: unknown. Rate alert: fast. Advice: tell clinical staff now": {fhirtest.Session(2, "", fhirtest.TooFast), []string{"8867-4 absent H >"}},
		"Findings: unknown. Rate alert: none.":                                 {fhirtest.Session(3, "", brief), []string{"8867-4=70/min", "rhythm absent early-beats=1{beats} advice=repeat"}},
		"missed beats. Findings: unknown. Rate alert: unknown.":                {fhirtest.Session(4, ""), []string{"8867-4=72.5/min", "80404-7=41ms", "rmssd=30ms"}},
		"Rhythm: regular. Even, but for 2 missed beats.":                       {fhirtest.Session(5, "", skipped), []string{"8867-4=70/min", "rhythm=regular missed-beats=2{beats} advice=done"}},
	} {
		var got []string
		for _, e := range entriesOf(t, c.session)[2:] {
			if got = append(got, describe(e.Resource)); !strings.Contains(e.Resource.Note[0].Text, note) {
				t.Errorf("want %q in %q", note, e.Resource.Note[0].Text)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestBundleHoldsEachResourceOnce(t *testing.T) {
	wellFormed := regexp.MustCompile(`^https://.*/(Patient|Device|Observation)/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	kinds, urls := map[string]int{}, map[string]bool{}
	for _, e := range entriesOf(t, fhirtest.Session(1, "", fhirtest.NoRate), fhirtest.Session(2, "A"), fhirtest.Session(3, "A", fhirtest.NoHRV), fhirtest.Session(4, "", fhirtest.NoHRV), fhirtest.Session(5, "", fhirtest.NoHRV)) {
		if urls[e.FullURL] || !wellFormed.MatchString(e.FullURL) {
			t.Errorf("repeated or malformed: %s", e.FullURL)
		}
		if r := e.Resource; r.Type == "Observation" && (!urls[ownSystems+r.Subject.Reference] || !urls[ownSystems+r.Device.Reference]) {
			t.Errorf("dangling reference in %+v", r)
		}
		urls[e.FullURL] = true
		kinds[e.Resource.Type]++
	}
	if kinds["Device"] != 1 || kinds["Patient"] != 3 || kinds["Observation"] != 6 {
		t.Errorf("got %v", kinds)
	}
}

func TestBundleLeavesOutSessionsWithNoRateOrTime(t *testing.T) {
	if got := bundleOf(t, fhirtest.Session(1, "", fhirtest.NoRate), fhirtest.Session(2, "", fhirtest.Undated)); got != `{"resourceType":"Bundle","type":"collection"}`+"\n" {
		t.Errorf("got %s", got)
	}
}

func TestSimulatedSessionIsMarked(t *testing.T) {
	for _, e := range entriesOf(t, fhirtest.Session(1, "", fhirtest.Simulated))[1:] {
		if tags := e.Resource.Meta.Security; len(tags) != 1 || tags[0].Code != "HTEST" {
			t.Errorf("%+v", e.Resource)
		}
	}
}

func TestBundleReportsAFailedWrite(t *testing.T) {
	r, w := io.Pipe()
	r.CloseWithError(os.ErrClosed)
	b, s := NewBundle(w), fhirtest.Session(1, "")
	if err := errors.Join(b.Add(&s), b.Close()); !errors.Is(err, os.ErrClosed) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkBundle(b *testing.B) {
	bundle, s := NewBundle(io.Discard), fhirtest.Session(1, "")
	b.ReportAllocs()
	for b.Loop() {
		if err := bundle.Add(&s); err != nil {
			b.Fatal(err)
		}
	}
}

func TestBoxNameStaffTimeAndRhythmCode(t *testing.T) {
	const byStaff = "The time was entered by staff"
	text := bundleOf(t, fhirtest.Session(1, "A", fhirtest.Unwell, func(s *store.Session) { s.BoxName, s.TimeFromStaff = "North", true }))
	for _, want := range []string{`{"name":"North","type":"user-friendly-name"}`, "Ticket 1 at North.", byStaff, `"Pulse rhythm"},{"system":"http://loinc.org","code":"8884-9"`} {
		if !strings.Contains(text, want) {
			t.Errorf("want %s in %s", want, text)
		}
	}
	if plain := bundleOf(t, fhirtest.Session(1, "A")); strings.Contains(plain, byStaff) || strings.Contains(plain, "user-friendly-name") {
		t.Error(plain)
	}
}
