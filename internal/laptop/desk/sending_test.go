package desk

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
)

// fhirBase is the base address of a test's own server.
type fhirBase string

// recordSystem is a FHIR server that wants the token, and can be made to refuse everyone, to close for a day, or to hang.
type recordSystem struct {
	fhirBase
	resources       http.Handler
	expired, closed atomic.Bool
	// hanging is the method and path of the requests that get no answer, and hung counts those.
	hanging atomic.Value
	hung    atomic.Int32
}

func newRecordSystem(tb testing.TB, patients ...string) *recordSystem {
	s := listen(tb, &fhirtest.Server{})
	s.register(patients...)
	return s
}

// listen gives a server's resources an address.
func listen(tb testing.TB, resources http.Handler) *recordSystem {
	s := &recordSystem{resources: resources}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if s.hanging.Load() == r.Method+" "+r.URL.Path {
			s.hung.Add(1)
			_, _ = io.Copy(io.Discard, r.Body) // only then does the server notice a client that has left
			select {
			case <-r.Context().Done():
			case <-tb.Context().Done():
			}
			panic(http.ErrAbortHandler)
		}
		if s.expired.Load() || r.Header.Get("Authorization") != "Bearer "+token {
			http.Error(w, "", http.StatusUnauthorized)
			return
		}
		if s.closed.Load() {
			w.Header().Set("Retry-After", "86400")
			http.Error(w, "", http.StatusServiceUnavailable)
			return
		}
		resources.ServeHTTP(w, r)
	}))
	tb.Cleanup(server.Close)
	s.fhirBase = fhirBase(server.URL)
	return s
}

func (b fhirBase) ask(method, path, body string, answer any) {
	request := must(http.NewRequest(method, string(b)+path, strings.NewReader(body)))
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	must(0, err)
	defer response.Body.Close()
	must(0, json.NewDecoder(response.Body).Decode(answer))
}

func (b fhirBase) register(patients ...string) {
	for _, label := range patients {
		b.ask(http.MethodPost, "/Patient", `{"resourceType":"Patient","identifier":[{"system":"`+system+`","value":"`+label+`"}]}`, &resource{})
	}
}

type resource struct {
	ID, Status string
	Identifier []struct{ Value string }
	Subject    struct{ Reference string }
}

func (b fhirBase) all(kind string) (all []resource) {
	var bundle struct{ Entry []struct{ Resource resource } }
	b.ask(http.MethodGet, "/"+kind+"?_count=1000", "", &bundle)
	for _, e := range bundle.Entry {
		all = append(all, e.Resource)
	}
	return all
}

func (b fhirBase) identifiers(kind string) string {
	var values []string
	for _, r := range b.all(kind) {
		values = append(values, r.Identifier[0].Value)
	}
	return strings.Join(values, " ")
}

// filed lists the valid heart rates, each as TICKET:LABEL.
func (b fhirBase) filed() string {
	labels := map[string]string{}
	for _, p := range b.all("Patient") {
		labels["Patient/"+p.ID] = p.Identifier[0].Value
	}
	var rates []string
	for _, o := range b.all("Observation") {
		if id := o.Identifier[0].Value; strings.HasSuffix(id, ".heart-rate") && o.Status != "entered-in-error" {
			rates = append(rates, strings.TrimLeft(strings.Split(id, "-")[1], "0")+":"+labels[o.Subject.Reference])
		}
	}
	slices.Sort(rates)
	return strings.Join(rates, " ")
}

func (b fhirBase) has(t *testing.T, want string) {
	t.Helper()
	if got := b.filed(); got != want {
		t.Errorf("the server has %q, want %q", got, want)
	}
}

func (f *fixture) connect(server *recordSystem, more ...string) reply {
	f.Helper()
	return f.post("server", append(more, "address", string(server.fhirBase), "system", system, "token", token)...).shows("The server answered")
}

func (f *fixture) shortenPause(by time.Duration) {
	f.eachTries(func(t *tries) { t.resumeAt, t.askedUntil = t.resumeAt.Add(-by), t.askedUntil.Add(-by) })
}

func (f *fixture) setPatience(to time.Duration) { f.eachTries(func(t *tries) { t.patience = to }) }

func (f *fixture) eachTries(change func(*tries)) {
	for _, t := range []*tries{&f.sender.sends, &f.sender.lookups} {
		t.mu.Lock()
		change(t)
		t.mu.Unlock()
	}
}

func (f *fixture) namesInMemory() string {
	f.sender.matches.mu.Lock()
	defer f.sender.matches.mu.Unlock()
	var names string
	for _, each := range f.sender.matches.bySession {
		names += fmt.Sprintln(each.Name, each.Born)
	}
	return names
}

func (f *fixture) stopSending() reply {
	return f.post("server", f.post("server", "remove", "yes").hidden("sure", "yes")...)
}

// until waits for what no page shows.
func (f *fixture) until(what string, met func() bool) {
	f.Helper()
	for end := time.Now().Add(30 * time.Second); !met(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(end) {
			f.Fatal("it never happens that " + what)
		}
	}
}

func TestEachRowSaysWhereItStands(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, "MRN-1"), visit(2, "MRN-2"), visit(3, "MRN-3"), visit(4, ""), visit(5, "MRN-1", fhirtest.NoRate))
	server := newRecordSystem(t, "MRN-1", "MRN-3", "MRN-3")
	f.get("").shows("No server set up")
	f.connect(server)
	f.eventually("", "MRN-1 Change Undo No name on the server no date of birth Sent", "Refused no patient on the server", "Refused 2 active patients", "Not sent no label", "Not sent no pulse reading")
	f.get("sending").lists("3 2").shows("Sent 1", "Refused 2", "Sending check")
	server.has(t, "1:MRN-1")

	server.register("MRN-2")
	f.post("send")
	f.eventually("sending", "Sent 2")
	f.label(3, "MRN-3", "MRN-2")
	f.label(1, "MRN-1", "MRN-2")
	f.eventually("sending", "Sent 3", "Corrections owed 0", "!Sending check")
	server.has(t, "1:MRN-2 2:MRN-2 3:MRN-2")
}

func TestALabelUndoneInTimeIsNeverSent(t *testing.T) {
	t.Parallel()
	f := startWith(t, Options{Archive: filepath.Join(t.TempDir(), "archive.db"), Grace: time.Hour})
	server := newRecordSystem(t, "MRN-1")
	f.add(visit(1, "MRN-1"))
	f.connect(server)
	f.eventually("sending", "Waiting leaves time to undo")
	if f.sender.sendNext(t.Context()) {
		t.Error("it was tried within the grace")
	}
	f.get("close").shows("Not sent yet: 1 session")
	f.post("undo", "id", idOf(1), "shown", "MRN-1").shows("Not sent no label")
	server.has(t, "")
}

func TestAFailingServerIsTriedAgain(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "MRN-1")), newRecordSystem(t, "MRN-1", "MRN-2")
	f.connect(server)
	f.eventually("", "Sent")
	server.expired.Store(true)
	f.label(1, "MRN-1", "MRN-2")
	f.eventually("sending", "The last try failed", "401", "Corrections owed 1", "wrong patient")
	f.get("close").shows("may still show 1 session under the wrong patient")
	f.askForget("id", "1").shows("A correction is still owed to the server for ticket 1", "the server "+string(server.fhirBase))
	f.askForget("before", "2999-01-01").shows("still owed to the server for ticket 1", "the server "+string(server.fhirBase))
	if f.sender.lookUpNext(t.Context()) || f.sender.sendNext(t.Context()) {
		t.Error("there is no pause after a failure")
	}

	server.expired.Store(false)
	f.shortenPause(longestPause)
	f.eventually("sending", "Sent 1", "!failed")
	server.has(t, "1:MRN-2")

	f.stopSending()
	f.label(1, "MRN-2", "MRN-1").shows("Correction waiting")
	f.get("sending").shows("A correction is still owed to " + string(server.fhirBase))
}

func TestAServerGetsTheWaitThatItAsksForUpToAnHour(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "")), newRecordSystem(t, "MRN-1")
	f.connect(server)
	server.closed.Store(true)
	f.label(1, "", "MRN-1")
	f.eventually("sending", "The last try failed", "a wait of 24h")
	server.closed.Store(false)
	f.shortenPause(50 * time.Minute)
	f.sender.lookUpNext(t.Context())
	f.sender.sendNext(t.Context())
	server.has(t, "")
	f.shortenPause(10 * time.Minute)
	f.eventually("sending", "Sent 1", "!failed")
}

func TestACreatedPatientIsNamedUntilChecked(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "MRN-9")), newRecordSystem(t, "MRN-1")
	f.connect(server, "create", "yes")
	f.eventually("sending", "for ticket 1 with the label MRN-9").shows("Patient/" + server.all("Patient")[1].ID)
	f = f.restart()
	f.label(1, "MRN-9", "MRN-1")
	f.eventually("sending", "Sent 1", "whose label has changed since")
	if strings.Contains(string(must(os.ReadFile(f.files.settings()))), "MRN-") {
		t.Error("the settings hold a label")
	}
	f.post("checked", f.get("sending").hidden()...).shows("!Patient/", "!Sending check")
}

func TestANewPatientSystemAsksFirst(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "MRN-1")), newRecordSystem(t, "MRN-1")
	f.connect(server)
	f.eventually(ticketPage(idOf(1)), "sent with the label MRN-1")
	f.connect(server, "create", "yes")
	change := []string{"address", string(server.fhirBase), "system", system + "2", "token", token}
	f.post("server", change...).is(http.StatusUnprocessableEntity)
	f.stopSending()
	f.post("server", change...).is(http.StatusUnprocessableEntity).shows("would keep 1 ticket under the patients", "all the same")
	f.post("server", append(change, "sure", "yes")...).shows("The server answered")
}

func TestTheTokenIsKeptPrivate(t *testing.T) {
	t.Parallel()
	f, server, another := start(t), newRecordSystem(t), newRecordSystem(t)
	set := func(to *recordSystem, fields ...string) reply {
		return f.post("server", append(fields, "address", string(to.fhirBase)+"/", "system", system)...)
	}
	replies := []reply{
		set(server).is(http.StatusUnprocessableEntity).shows("Not saved", "enter a token", "!--"),
		set(server, "token", token+"x").is(http.StatusUnprocessableEntity).shows("401", "Enter the token again"),
		set(server, "address", "fhir.clinic.example").shows("the address must be", "!--"),
		set(server, "system", "", "token", token).shows("without the patient system"),
		set(server, "token", "Bearer "+token).shows("The server answered"),
		set(server).shows("The server answered"),
		set(another).shows("Not saved", "enter a token"),
		f.get("settings"), f.get("sending").shows(string(server.fhirBase)),
	}
	for _, r := range replies {
		if strings.Contains(r.html, "s3cret") {
			t.Errorf("the token is on the page %s", r.url)
		}
	}
	private(t, f.files.settings())
	f.stopSending().shows("the token, secret or key is erased")
	if strings.Contains(string(must(os.ReadFile(f.files.settings()))), "s3cret") {
		t.Error("the token is still in its file")
	}
}
