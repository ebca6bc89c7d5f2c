package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ppgbox/ppgbox/internal/fhir"
	"github.com/ppgbox/ppgbox/internal/storetest"
	"github.com/ppgbox/ppgbox/store"
)

func TestSyncCommand(t *testing.T) {
	const token = "s3cret"
	var accepted atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer "+token {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		accepted.Add(1)
		// A patient, a box and a heart rate: the session is too short for variability.
		const created = `{"response":{"status":"201"}}`
		fmt.Fprintf(w, `{"resourceType":"Bundle","type":"transaction-response","entry":[%s,%[1]s,%[1]s]}`, created)
	}))
	defer server.Close()

	db := filepath.Join(t.TempDir(), "archive.db")
	expect := func(status int, token, want string, arguments ...string) {
		t.Helper()
		command := exec.Command("ppgbox", append(arguments, "--db", db)...)
		command.Env = append(os.Environ(), fhir.TokenVariable+"="+token)
		out, _ := command.CombinedOutput() // The status says as much as the error.
		if command.ProcessState.ExitCode() != status || !strings.Contains(string(out), want) || strings.Contains(string(out), "s3cret") {
			t.Fatalf("%q: %v, want status %d and %q:\n%s", arguments, command.ProcessState, status, want, out)
		}
	}
	expect(statusUsage, token, "base address", "sync", "--fhir", "")
	expect(statusFailed, token, "there is no archive", "sync", "--fhir", server.URL)

	sessions := []store.Session{storetest.Session(72, 16, 1), storetest.Session(80, 16, 2)}
	for i := range sessions {
		sessions[i].Box, sessions[i].Ticket, sessions[i].ID = "k3f9xq", i+1, fmt.Sprintf("k3f9xq-%06d-7m2c9d4hwe", i+1)
	}
	archive, err := store.OpenArchive(db)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := archive.Import(sessions); err != nil {
		t.Fatal(err)
	}
	archive.Close()

	expect(statusDone, "", "labelled", "label", "1", "MRN-1")
	expect(statusFailed, "", fhir.TokenVariable, "sync", "--fhir", server.URL)
	expect(statusDone, token, "Sent: 1\nAlready on the server: 0\nLeft out: 1\n  1 with no label", "sync", "--fhir", server.URL)
	expect(statusDone, token, "Sent: 0\nAlready on the server: 1\n", "sync", "--fhir", server.URL)
	if accepted.Load() != 1 {
		t.Errorf("the server was sent %d transactions", accepted.Load())
	}
}
