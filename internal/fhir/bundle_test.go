package fhir

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/store"
)

func entriesOf(t *testing.T, sessions ...store.Session) []entry {
	t.Helper()
	var bundle transaction
	if err := json.Unmarshal([]byte(bundleOf(t, sessions...)), &bundle); err != nil {
		t.Fatal(err)
	}
	return bundle.Entries
}

// A validator passes a wrong unit code, a wrong status and a time with no zone, so those are held here.
func TestObservations(t *testing.T) {
	s := session(5, "MRN-1")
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
		if o.Identifier[0] != (identifier{"https://github.com/ppgbox/ppgbox/fhir/observation", s.ID + w.id}) ||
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

func TestBundleHoldsEachResourceOnce(t *testing.T) {
	wellFormed := regexp.MustCompile(`^https://.*/(Patient|Device|Observation)/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	kinds, urls := map[string]int{}, map[string]bool{}
	for _, e := range entriesOf(t, session(1, "", noRate), session(2, "A"), session(3, "A", noHRV), session(4, "", noHRV), session(5, "", noHRV)) {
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
	if got := bundleOf(t, session(1, "", noRate), session(2, "", undated)); got != `{"resourceType":"Bundle","type":"collection"}`+"\n" {
		t.Errorf("got %s", got)
	}
}

func TestSimulatedSessionIsMarked(t *testing.T) {
	for _, e := range entriesOf(t, session(1, "", simulated))[1:] {
		if tags := e.Resource.Meta.Security; len(tags) != 1 || tags[0].Code != "HTEST" {
			t.Errorf("%+v", e.Resource)
		}
	}
}

func TestBundleReportsAFailedWrite(t *testing.T) {
	r, w := io.Pipe()
	r.CloseWithError(os.ErrClosed)
	b, s := NewBundle(w), session(1, "")
	if err := errors.Join(b.Add(&s), b.Close()); !errors.Is(err, os.ErrClosed) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkBundle(b *testing.B) {
	bundle, s := NewBundle(io.Discard), session(1, "")
	b.ReportAllocs()
	for b.Loop() {
		if err := bundle.Add(&s); err != nil {
			b.Fatal(err)
		}
	}
}
