package fhirsync

import (
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/store"
)

// medplum is the address of a FHIR implementation that is not ours.
type medplum string

func startMedplum(t *testing.T) medplum { return medplum(fhirtest.Medplum(t)) }

// ask posts a body, or with none gets the path, and decodes the answer.
func ask[T any](t *testing.T, m medplum, path, body string) (answer T) {
	t.Helper()
	method := http.MethodPost
	if body == "" {
		method = http.MethodGet
	}
	request, err := http.NewRequestWithContext(t.Context(), method, string(m)+path, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || response.StatusCode/100 != 2 {
		t.Fatalf("%s: %s, %v", path, response.Status, err)
	}
	return answer
}

type held struct {
	ID         string
	Identifier []struct{ Value string }
	Status     string
	Subject    fhir.Reference
}

func (m medplum) all(t *testing.T, kind string) (found []held) {
	t.Helper()
	for _, e := range ask[struct{ Entry []struct{ Resource held } }](t, m, "/fhir/"+kind+"?_count=1000", "").Entry {
		found = append(found, e.Resource)
	}
	return found
}

// labels returns, for each session, the label of each of its observations' patient.
func (m medplum) labels(t *testing.T) (labels map[string][]string) {
	t.Helper()
	labelOf := map[string]string{}
	for _, p := range m.all(t, "Patient") {
		labelOf["Patient/"+p.ID] = p.Identifier[0].Value
	}
	labels = map[string][]string{}
	for _, o := range m.all(t, "Observation") {
		id, _, _ := strings.Cut(o.Identifier[0].Value, ".")
		labels[id] = append(labels[id], labelOf[o.Subject.Reference])
	}
	return labels
}

func TestMedplum(t *testing.T) {
	m := startMedplum(t)
	base := string(m) + "/fhir"

	t.Run("validates bundles and transactions", func(t *testing.T) {
		labelled := fhirtest.Session(1, hostileLabel, fhirtest.Unwell)
		labelled.BoxName = "North"
		withdrawn := resource{Type: "Observation", ID: "3", Identifiers: fhir.ObservationIdentifiers(labelled.ID)[:1], Status: enteredInError}
		sent, err := json.Marshal(newTransaction(fhir.Observations(&labelled, "1", "2"), []resource{withdrawn}, "1"))
		if err != nil {
			t.Fatal(err)
		}
		whole := bundleOf(t, labelled, fhirtest.Session(2, hostileLabel, fhirtest.NoHRV), fhirtest.Session(3, ""), fhirtest.Session(4, "", fhirtest.Simulated), fhirtest.Session(5, "", fhirtest.NoRate), fhirtest.Session(6, "", fhirtest.Undated),
			fhirtest.Session(7, "", fhirtest.TooFast))
		for _, text := range []string{bundleOf(t), whole, string(sent)} {
			for _, issue := range ask[[]string](t, m, "/validate", text) {
				t.Error(issue)
			}
		}
		// Each of these is valid FHIR that only a vital-sign profile forbids, which proves that both are applied.
		for old, wrong := range map[string]string{"8867-4": "9279-1", "9279-1": "8867-4", `"vital-signs"`: `"exam"`, `"effectiveDateTime"`: `"issued"`} {
			if len(ask[[]string](t, m, "/validate", strings.ReplaceAll(whole, old, wrong))) == 0 {
				t.Errorf("the validator accepts %s for %s", wrong, old)
			}
		}
	})

	t.Run("keeps one copy, under the label as typed", func(t *testing.T) {
		// Unescaped, the later labels would find patient A or B, or break the query.
		var sessions []store.Session
		for i, label := range []string{"A,B", "A&identifier=B", `A\`, "A$B", "A?B#C", "A B", "A+B", "A%2CB", "Zoë 李", hostileLabel, hostileLabel, "B", "A"} {
			sessions = append(sessions, fhirtest.Session(i+1, label))
		}
		archive := archiveOf(t, sessions...)
		// The third sync has lost its marks, as on a second laptop, so only the server can tell what it has.
		for i, want := range []Summary{{Sent: len(sessions), NewPatients: len(sessions) - 1}, {SentBefore: len(sessions)}, {Sent: len(sessions)}} {
			if i == 2 {
				archive = archiveOf(t, sessions...)
			}
			if r := syncTo(t, base, archive); r.err != nil || !r.counted(want) {
				t.Fatalf("sync %d: %+v", i+1, r)
			}
			for kind, want := range map[string]int{"Observation": 3 * len(sessions), "Patient": len(sessions) - 1, "Device": 1} {
				if got := len(m.all(t, kind)); got != want {
					t.Errorf("after sync %d: %d of %s, want %d", i+1, got, kind, want)
				}
			}
		}
		labels := m.labels(t)
		for _, s := range sessions {
			if got := labels[s.ID]; !slices.Equal(got, slices.Repeat([]string{s.Patient}, 3)) {
				t.Errorf("label %q arrived as %q", s.Patient, got)
			}
		}
	})

	t.Run("takes findings, breathing and a pulse too fast to measure", func(t *testing.T) {
		sessions := []store.Session{fhirtest.Session(40, "U", fhirtest.Unwell), fhirtest.Session(41, "U", fhirtest.TooFast)}
		if r := syncTo(t, base, archiveOf(t, sessions...)); r.err != nil || !r.counted(Summary{Sent: 2, NewPatients: 1}) {
			t.Fatalf("%+v", r)
		}
		if labels := m.labels(t); len(labels[sessions[0].ID]) != 3 || len(labels[sessions[1].ID]) != 1 {
			t.Errorf("the server holds %q and %q", labels[sessions[0].ID], labels[sessions[1].ID])
		}
	})

	t.Run("finds the clinic's own patient", func(t *testing.T) {
		const system = "urn:oid:2.999.1"
		patient := ask[held](t, m, "/fhir/Patient", `{"resourceType":"Patient","identifier":[{"system":"`+system+`","value":"MRN-7"}]}`)
		s := fhirtest.Session(20, "MRN-7", fhirtest.NoHRV)
		if r := syncTo(t, base, archiveOf(t, s), func(s *Server) { s.patientSystem = system }); r.err != nil {
			t.Fatal(r.said)
		}
		if !slices.ContainsFunc(m.all(t, "Observation"), func(o held) bool { return o.Subject.Reference == "Patient/"+patient.ID }) {
			t.Error("no observation has the patient")
		}
	})

	t.Run("misreads an escaped bar, which is why such labels are left out", func(t *testing.T) {
		ask[held](t, m, "/fhir/Patient", `{"resourceType":"Patient","identifier":[{"system":"urn:x:bar","value":"C"}]}`)
		if got := ask[struct{ Total int }](t, m, "/fhir/Patient?identifier=urn:x:bar%7C"+searchText("C|D"), ""); got.Total != 1 {
			t.Errorf("found %d patients; labels with a bar may now be safe with this server", got.Total)
		}
	})
}

func bundleOf(t *testing.T, sessions ...store.Session) string {
	t.Helper()
	var text strings.Builder
	bundle := fhir.NewBundle(&text)
	var err error
	for i := range sessions {
		err = errors.Join(err, bundle.Add(&sessions[i]))
	}
	if err = errors.Join(err, bundle.Close()); err != nil {
		t.Fatal(err)
	}
	return text.String()
}
