package desk

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/store"
)

func (b fhirBase) registerNamed(label, name string) {
	b.ask(http.MethodPost, "/Patient", fmt.Sprintf(`{"resourceType":"Patient","identifier":[{"system":%q,"value":%q}],"name":[{"text":%q}],"birthDate":"1961-03-04"}`,
		system, label, name), &resource{})
}

// filesHold reports whether any file beside the archive has a text.
func (f *fixture) filesHold(text string) bool {
	for _, path := range must(filepath.Glob(filepath.Join(filepath.Dir(f.options.Archive), "*"))) {
		if content, _ := os.ReadFile(path); strings.Contains(string(content), text) {
			return true
		}
	}
	return false
}

func TestTheServersNameIsShownAndNeverStored(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "MRN-1"), visit(2, "MRN-2")), newRecordSystem(t)
	server.registerNamed("MRN-1", "Ann Roe")
	server.registerNamed("MRN-2", hostileLabel)
	f.connect(server)
	if page := f.eventually("", "Ann Roe born 4 Mar 1961 Sent", hostileLabel+" born 4 Mar 1961 Sent"); strings.Contains(page.html, "<img src=x") {
		t.Error("the server's text is markup on the page")
	}
	f.get(ticketPage(idOf(1))).shows("Ann Roe born 4 Mar 1961")
	if f.filesHold("Ann Roe") || f.filesHold("1961-03") || f.filesHold("Mar 1961") {
		t.Error("a name or a date of birth was stored")
	}
	f.label(1, "MRN-1", "MRN-9").shows("!Ann Roe")
	must(0, f.other.Forget(must(f.other.PlanForget(store.Selection{ID: idOf(2)}))))
	f.until("the names are dropped", func() bool { return !strings.Contains(f.namesInMemory(), "1961") })
}

func TestTheNameComesBeforeTheReadingIsSent(t *testing.T) {
	t.Parallel()
	f := startWith(t, Options{Archive: filepath.Join(t.TempDir(), "archive.db"), Grace: time.Hour})
	server := newRecordSystem(t)
	server.registerNamed("MRN-1", "Ann Roe")
	f.add(visit(1, ""), visit(2, ""))
	f.connect(server)
	f.label(1, "", "MRN-1")
	f.label(2, "", "MRN-9")
	f.eventually("", "Ann Roe born 4 Mar 1961 Waiting leaves time to undo", "Check the label no patient on the server")

	// A label that is older than the time to undo still waits from when its name was shown.
	old := *f.clinic.register.Row(idOf(1)).Outgoing
	old.LabelledAt = old.LabelledAt.Add(-2 * time.Hour)
	defer f.sender.hold()()
	shown := f.sender.matches.of(f.clinic.register.Row(idOf(1)).Outgoing).Match
	if f.sender.Ready(&old) {
		t.Error("it is ready with no name shown")
	}
	if f.sender.matches.set(&old, shown, true); f.sender.Ready(&old) {
		t.Error("it is ready as soon as its name is shown")
	}
	server.has(t, "")
}

func TestAPatientWhoIsRegisteredLaterIsShownFirst(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "MRN-1")), newRecordSystem(t)
	f.connect(server)
	f.eventually("", "Refused no patient")
	server.registerNamed("MRN-1", "Ann Roe")
	server.hanging.Store("POST /")
	f.post("send")
	f.eventually("", "Ann Roe")
	server.has(t, "")
}

func TestANameIsLookedUpWhileSendingHangs(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "MRN-1"), visit(2, "MRN-1"), visit(3, "")), newRecordSystem(t, "MRN-1")
	server.registerNamed("MRN-3", "Ann Roe")
	server.hanging.Store("POST /")
	f.connect(server)
	f.until("a session is on its way", func() bool { return server.hung.Load() > 0 })
	f.label(3, "", "MRN-3")
	f.eventually("", "Ann Roe born 4 Mar 1961 Waiting")
}

func TestAServerThatHangsIsWarnedOfUntilATrySucceeds(t *testing.T) {
	t.Parallel()
	for _, request := range []string{"GET /Patient", "POST /"} {
		f, server := start(t, visit(1, "")), newRecordSystem(t, "MRN-1")
		f.connect(server)
		f.setPatience(50 * time.Millisecond)
		server.hanging.Store(request)
		f.label(1, "", "MRN-1")
		f.until("a request hangs", func() bool { return server.hung.Load() > 0 })
		f.eventually("sending", "The server is not answering")
		f.get("").shows("Sending check", "the last try at the server failed")

		f.setPatience(time.Hour)
		f.post("send").shows("The server is not answering")
		f.until("it is tried again", func() bool { return server.hung.Load() > 1 })
		f.get("sending?done=server").shows("The server is not answering", "trying now", "Sending check", "!The server answered")

		server.hanging.Store("")
		f.post("send")
		f.eventually("sending", "Sent 1", "!not answering", "!Sending check")
	}
	if usualPatience >= time.Minute {
		t.Error("the warning comes after a minute")
	}
}

func TestTheSameServerAtANewAddressIsCorrected(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "MRN-1"), visit(2, "MRN-1"), visit(3, "MRN-1")), newRecordSystem(t, "MRN-1", "MRN-2")
	f.connect(server)
	f.eventually("sending", "Sent 3")
	server.expired.Store(true)
	f.label(1, "MRN-1", "MRN-2")
	f.label(2, "MRN-1", "", "remove", "yes")
	f.eventually("sending", "Corrections owed 2", "failed")

	moved := listen(t, server.resources)
	f.connect(moved).shows(string(moved.fhirBase))
	f.eventually("sending", "Sent 2", "Corrections owed 0", "!still owed")
	f.label(3, "MRN-1", "MRN-2")
	f.eventually("sending", "Sent 2", "Corrections owed 0", "!Sending check")
	moved.has(t, "1:MRN-2 3:MRN-2")
}

func TestNoNameStandsBesideATicketThatWentToSomebodyElse(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "MRN-1")), newRecordSystem(t, "MRN-1")
	server.ask(http.MethodPost, "/Patient", `{"resourceType":"Patient","identifier":[{"system":"urn:x:new","value":"MRN-1"}],"name":[{"text":"Ann Roe"}]}`, &resource{})
	f.connect(server)
	f.eventually("sending", "Sent 1")
	f.connect(listen(t, server.resources), "system", "urn:x:new")
	f.eventually("sending", "Sent 1")
	f.get("").shows("Sent", "!Ann Roe")
}

func TestACorrectionForAServerThatIsGoneCanBeGivenUp(t *testing.T) {
	t.Parallel()
	f, old, server := start(t, visit(1, "MRN-1"), visit(2, "MRN-1")), newRecordSystem(t, "MRN-1"), newRecordSystem(t, "MRN-1", "MRN-2")
	f.connect(old)
	f.eventually("sending", "Sent 2")
	f.connect(server)
	f.eventually("sending", "Sent 2")
	f.label(1, "MRN-1", "MRN-2")
	f.eventually("sending", "Sent 2", "still owed to "+string(old.fhirBase), "Correction waiting an earlier server", "gone for good")
	server.has(t, "1:MRN-2 2:MRN-1")

	question := f.post("retire", "server", string(old.fhirBase)).shows("Give up this server?", "Ticket 1 , under Patient/1")
	f.get("sending").shows("Corrections owed 1")
	f.post("retire", question.hidden("sure", "yes")...).shows("Corrections owed 0", "!Sending check")
	f.label(2, "MRN-1", "MRN-2")
	f.eventually("sending", "Sent 2", "Corrections owed 0")
	f.askForget("id", "1").shows("the server " + string(old.fhirBase))
}

func TestStopSendingAsksFirst(t *testing.T) {
	t.Parallel()
	f, server := start(t), newRecordSystem(t)
	f.connect(server)
	f.post("server", "remove", "yes").shows("Stop sending?", string(server.fhirBase))
	if f.get("sending").shows("!No server is set up"); !f.filesHold(token) {
		t.Error("the question erased the token")
	}
}

func TestSettingsNameWhatIsWrongWithAServer(t *testing.T) {
	t.Parallel()
	f := start(t)
	limited := listen(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/metadata" {
			fmt.Fprint(w, strings.ReplaceAll(fhirtest.Capabilities, `"transaction"`, `"batch"`))
		} else {
			new(fhirtest.Server).ServeHTTP(w, r)
		}
	}))
	closed := httptest.NewServer(nil)
	closed.Close()
	f.post("server", "address", closed.URL, "system", system).shows("cannot reach the server", "the proxy in Settings", "!dial")
	f.post("server", "address", string(limited.fhirBase), "system", system, "token", token).shows("Not saved", "cannot run a transaction", "all the same")
	f.connect(limited, "anyway", "yes")
}

func TestForgettingLeavesNoIDOfACreatedPatient(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "MRN-8"), visit(2, "MRN-9")), newRecordSystem(t, "MRN-1")
	f.connect(server, "create", "yes")
	f.eventually("sending", "Sent 2", "with the label MRN-8", "with the label MRN-9")
	f.label(2, "MRN-9", "MRN-1")
	f.eventually("sending", "Sent 2", "Corrections owed 0")
	f.stop()
	for _, label := range []string{"MRN-8", "MRN-9"} {
		must(0, f.other.Forget(must(f.other.PlanForget(store.Selection{Patient: label}))))
	}
	if f.filesHold(idOf(1)) || f.filesHold("MRN-9") {
		t.Error("something is left of the forgotten patients")
	}
	f.restart().get("sending").shows("Sent 1", "!Patient/")
}

func TestCreatedPatientsLeaveTheSettingsOfTheLastRelease(t *testing.T) {
	t.Parallel()
	f, server := start(t, visit(1, "MRN-1")), newRecordSystem(t, "MRN-1")
	f.connect(server)
	f.eventually("sending", "Sent 1")
	settings := fmt.Sprintf(`{"server":{"address":%q,"token":%q,"patient_system":%q},
		"created_patients":[{"patient":"1","session":%q},{"patient":"forgotten","session":%q}]}`, server.fhirBase, token, system, idOf(1), idOf(2))
	for _, byCommand := range []bool{false, true} {
		f.stop()
		must(0, os.WriteFile(f.files.settings(), []byte(settings), 0o600))
		if byCommand {
			must(0, MoveCreated(f.other, f.options.Archive))
		} else {
			f = f.restart()
			f.eventually("sending", "Patient/1 , for ticket 1 with the label MRN-1", "!Patient/forgotten")
		}
		f.until("the settings have no id", func() bool { return !strings.Contains(string(must(os.ReadFile(f.files.settings()))), "k3f9xq") })
	}
	f = f.restart()
	f.add(visit(3, "MRN-1"))
	f.eventually("sending", "Sent 2")
}
