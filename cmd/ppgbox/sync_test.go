package main

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

func TestSyncCommand(t *testing.T) {
	const token = "s3cret"
	var accepted atomic.Int32
	var clinic fhirtest.Server
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer "+token {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		if r.URL.Path == "/" {
			accepted.Add(1)
		}
		clinic.ServeHTTP(w, r)
	}))
	defer server.Close()

	db := filepath.Join(t.TempDir(), "archive.db")
	expect := func(status int, token, want string, arguments ...string) {
		t.Helper()
		command := exec.Command("ppgbox", append(arguments, "--db", db)...)
		command.Env = append(os.Environ(), fhirsync.TokenVariable+"="+token)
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
	expect(statusFailed, "", fhirsync.TokenVariable, "sync", "--fhir", server.URL)
	expect(statusDone, token, "Sent: 1\nAlready on the server: 0\nLeft out: 1\n  1 with no label", "sync", "--fhir", server.URL)
	expect(statusDone, token, "Sent: 0\nAlready on the server: 1\n", "sync", "--fhir", server.URL)

	// One flipped bit takes a correction, and leaves the mistake for the rescue to find.
	expect(statusDone, "", "labelled", "label", "2", "MISTAKE")
	expect(statusDone, "", "labelled", "label", "2", "MRN-2")
	data, err := os.ReadFile(db)
	if err == nil {
		err = os.WriteFile(db, bytes.ReplaceAll(data, []byte("MRN-2"), []byte("MRN-3")), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	named := "ticket 2 (" + sessions[1].ID + "), once labelled MISTAKE"
	expect(statusDone, token, "Sent: 0\nAlready on the server: 1\nLeft out: 1\n  1 with a label that a rescue took off", "sync", "--fhir", server.URL)
	expect(statusDone, token, named+", is held", "sync", "--fhir", server.URL)
	expect(statusDone, "", named, "history")
	expect(statusDone, "", "is labelled MRN-2 (was MISTAKE)", "label", "2", "MRN-2")
	expect(statusDone, token, "Sent: 1\nAlready on the server: 1\nLeft out: 0", "sync", "--fhir", server.URL)
	if accepted.Load() != 2 {
		t.Errorf("the server was sent %d transactions", accepted.Load())
	}

	expect(statusDone, "", "until sync corrects it", "label", "2", "MRN-22")
	expect(statusFailed, "", "Corrections still owed: 1", "sync", "--fhir", server.URL)
	expect(statusFailed, token, "no patient on the server has this identifier", "sync", "--fhir", server.URL, "--exact-match")
	expect(statusDone, token, "for the label MRN-22", "sync", "--fhir", server.URL)
}
