package fhirsync

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/store"
)

// exchange is a request to a clinic's server. A test may change its answer, or answer in the server's place.
type exchange struct {
	*http.Request
	status int
	header http.Header
	answer []byte
	// forward has the server carry out the request, with this body.
	forward func()
	body    []byte
}

func (e *exchange) isTransaction() bool { return e.Method == http.MethodPost && e.URL.Path == "/" }

// clinic is an empty FHIR server, behind a gate that lets a test make it misbehave.
type clinic struct {
	*testing.T
	url, behind string
	mu          sync.Mutex
	meddle      func(*exchange)
}

// atEachClinic runs a test on the fake server and on Medplum, each with true transactions and with batches.
func atEachClinic(t *testing.T, tests map[string]func(*clinic)) {
	run := func(t *testing.T, server string, empty func(t *testing.T, asBatch bool) string) {
		for mode, asBatch := range map[string]bool{"transaction": false, "batch": true} {
			for name, test := range tests {
				t.Run(fmt.Sprintf("%s on %s as %s", name, server, mode), func(t *testing.T) {
					c := &clinic{T: t, behind: empty(t, asBatch)}
					gate := httptest.NewServer(c)
					defer gate.Close()
					c.url = gate.URL
					test(c)
				})
			}
		}
	}
	run(t, "the fake", func(t *testing.T, asBatch bool) string {
		fake := httptest.NewServer(&fhirtest.Server{AsBatch: asBatch})
		t.Cleanup(fake.Close)
		return fake.URL
	})
	t.Run("with node", func(t *testing.T) {
		m := startMedplum(t)
		run(t, "Medplum", func(t *testing.T, asBatch bool) string {
			ask[struct{}](t, m, "/clear", "")
			return string(m) + map[bool]string{false: "/fhir", true: "/batch"}[asBatch]
		})
	})
}

func (c *clinic) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := &exchange{Request: r}
	e.body, _ = io.ReadAll(r.Body) // The server refuses a body that was cut.
	e.forward = func() { e.status, e.header, e.answer = c.do(r.Method, r.RequestURI, r.Header, e.body) }
	if c.meddle != nil {
		c.meddle(e)
	}
	if e.status == 0 {
		e.forward()
	}
	w.Header()["Location"] = e.header["Location"]
	w.WriteHeader(e.status)
	fmt.Fprintf(w, "%s", e.answer)
}

func (c *clinic) do(method, path string, header http.Header, body []byte) (int, http.Header, []byte) {
	request, err := http.NewRequestWithContext(c.Context(), method, c.behind+path, bytes.NewReader(body))
	if err != nil {
		panic(err)
	}
	maps.Copy(request.Header, header)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		panic(err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		panic(err)
	}
	return response.StatusCode, response.Header, answer
}

func (c *clinic) misbehave(meddle func(*exchange)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.meddle = meddle
}

// register adds a patient, with more fields given as JSON, and returns the id.
func (c *clinic) register(label string, fields ...string) string {
	fields = append(fields, fmt.Sprintf(`"resourceType":"Patient","identifier":[{"system":%q,"value":%q}]`, fhir.DefaultPatientSystem, label))
	return ask[held](c.T, medplum(c.behind), "/Patient", "{"+strings.Join(fields, ",")+"}").ID
}

func (c *clinic) all(kind string) (found []held) {
	for _, e := range ask[struct{ Entry []struct{ Resource held } }](c.T, medplum(c.behind), "/"+kind+"?_count=1000", "").Entry {
		found = append(found, e.Resource)
	}
	return found
}

// edit changes a resource's text, as the clinic's staff might.
func (c *clinic) edit(path, from, to string) {
	c.Helper()
	_, _, text := c.do(http.MethodGet, path, nil, nil)
	status, _, _ := c.do(http.MethodPut, path, nil, bytes.ReplaceAll(text, []byte(from), []byte(to)))
	if status != http.StatusOK || !bytes.Contains(text, []byte(from)) {
		c.Fatalf("%d for %s", status, text)
	}
}

// holds checks how many Observations there are of each patient's label and status, as in "A final".
func (c *clinic) holds(want map[string]int) {
	c.Helper()
	labelOf, got := map[string]string{}, map[string]int{}
	for _, p := range c.all("Patient") {
		labelOf["Patient/"+p.ID] = p.Identifier[0].Value
	}
	for _, o := range c.all("Observation") {
		got[labelOf[o.Subject.Reference]+" "+o.Status]++
	}
	if !maps.Equal(got, want) {
		c.Fatalf("the server holds %v, want %v", got, want)
	}
}

// sync checks the summary and what is said, and that sync fails just when something is left to do.
func (c *clinic) sync(archive *store.Store, want Summary, says string, changes ...func(*Server)) run {
	c.Helper()
	r := syncTo(c.T, c.url, archive, changes...)
	if !r.counted(want) || !strings.Contains(r.said, says) || (r.err != nil) != (want.Unsent+want.Owed+want.Unchecked > 0) {
		c.Fatalf("want %q and\n%sgot %q and\n%s", says, want, r.said, r.Summary)
	}
	return r
}

func exactMatch(s *Server) { s.ExactMatch = true }

// visit is the session of most tests, with three Observations.
var visit = fhirtest.Session(1, "").ID

func (c *clinic) archive(label string) *store.Store {
	return archiveOf(c.T, fhirtest.Session(1, label))
}

func (c *clinic) relabel(archive *store.Store, label string) {
	c.Helper()
	if _, err := archive.Label(visit, label); err != nil {
		c.Fatal(err)
	}
}

// dropDetails leaves of a delivery what the first release does.
func (c *clinic) dropDetails(archive *store.Store) {
	c.Helper()
	o, err := archive.Outgoing(visit)
	if err == nil {
		err = archive.SetDelivery(visit, store.Delivery{Server: c.url, Receipt: o.Delivery(c.url).Receipt})
	}
	if err != nil {
		c.Fatal(err)
	}
}

func (c *clinic) shows(archive *store.Store, state State, owed bool, reason string) {
	c.Helper()
	server, err := NewServer(c.url, "", fhir.DefaultPatientSystem)
	if err != nil {
		c.Fatal(err)
	}
	o, err := archive.Outgoing(visit)
	got := server.Status(&o)
	if err != nil || got.State != state || got.Owed != owed || !strings.Contains(got.Reason, reason) {
		c.Fatalf("the status is %+v (%v), want %s, %v, %q", got, err, state, owed, reason)
	}
}

// withoutResources answers writes as a server does that ignores "Prefer: return=representation".
func withoutResources(e *exchange) {
	if e.Method == http.MethodGet {
		return
	}
	e.forward()
	var bundle struct {
		Entry []struct{ Response json.RawMessage }
	}
	if e.status/100 != 2 || json.Unmarshal(e.answer, &bundle) != nil {
		return
	}
	if e.answer = nil; e.isTransaction() {
		var entries []string
		for _, entry := range bundle.Entry {
			entries = append(entries, fmt.Sprintf(`{"response":%s}`, entry.Response))
		}
		e.answer = fmt.Appendf(nil, `{"resourceType":"Bundle","type":"transaction-response","entry":[%s]}`, strings.Join(entries, ","))
	}
}

// findsNoObservations answers as a server does whose search index is behind.
func findsNoObservations(e *exchange) {
	if e.Method == http.MethodGet && e.URL.Path == "/Observation" {
		e.status, e.answer = http.StatusOK, []byte(`{"resourceType":"Bundle","type":"searchset"}`)
	}
}
