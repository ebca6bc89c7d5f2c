package main

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/store"
)

// syncedArchive runs commands on an archive with ticket 1, which is labelled MRN-1.
type syncedArchive struct {
	*testing.T
	db string
}

func newSyncedArchive(t *testing.T) syncedArchive {
	a := syncedArchive{t, filepath.Join(t.TempDir(), "archive.db")}
	archive := store.ShareArchive(a.db)
	_, err := archive.Import([]store.Session{fhirtest.Session(1, "")})
	if err := errors.Join(err, archive.Close()); err != nil {
		t.Fatal(err)
	}
	a.expect(statusDone, "labelled", "label", "1", "MRN-1")
	return a
}

func (a syncedArchive) expect(status int, want string, arguments ...string) {
	a.Helper()
	command := exec.Command("ppgbox", append(slices.Clone(arguments), "--db", a.db)...)
	command.Env = append(os.Environ(), fhirsync.TokenVariable+"=s3cret-left-over")
	out, _ := command.CombinedOutput() // The status says as much as the error.
	if command.ProcessState.ExitCode() != status || !strings.Contains(string(out), want) || strings.Contains(string(out), "s3cret") {
		a.Fatalf("%q: %v, want status %d and %q:\n%s", arguments, command.ProcessState, status, want, out)
	}
}

func TestSyncSendsAndCorrectsThroughMedplumWithShortTokens(t *testing.T) {
	t.Parallel()
	key, public := fhirtest.NewKey(t)
	for flag, c := range map[string]struct {
		front *fhirtest.Front
		file  string
	}{
		"--client-secret-file": {&fhirtest.Front{}, "\ufeff" + fhirtest.ClientSecret + "\r\n"},
		"--client-key-file":    {&fhirtest.Front{PublicKey: public}, key},
	} {
		t.Run(flag, func(t *testing.T) {
			t.Parallel()
			a, medplum, file := newSyncedArchive(t), fhirtest.Medplum(t)+"/fhir", filepath.Join(t.TempDir(), "secret")
			if err := os.WriteFile(file, []byte(c.file), 0o600); err != nil {
				t.Fatal(err)
			}
			// The token that the run began with expires while its transaction is on the way.
			outlive := sync.OnceFunc(c.front.OutliveTokens)
			c.front.Before = func(_ http.ResponseWriter, r *http.Request) bool {
				if r.URL.Path == "/" {
					outlive()
				}
				return false
			}
			front := c.front.Start(t, medplum)
			arguments := []string{"sync", "--fhir", front.URL, "--client-id", fhirtest.ClientID, flag, file, "--client-key-id", fhirtest.KeyID}
			a.expect(statusUsage, "--client-id needs", arguments[:5]...)
			if a.expect(statusDone, "Sent: 1", arguments...); front.Issued() < 2 {
				t.Errorf("the run needed %d tokens", front.Issued())
			}
			a.expect(statusDone, "labelled", "label", "1", "MRN-2")
			a.expect(statusDone, "Sent: 1", append(arguments, "--token-url", front.URL+"/auth/token")...)
			for query, want := range map[string]int{"status=entered-in-error": 3, "status=final": 3} {
				if got := countObservations(t, medplum, query); got != want {
					t.Errorf("%d Observations have %s, want %d", got, query, want)
				}
			}
		})
	}
}

func countObservations(t *testing.T, base, query string) int {
	t.Helper()
	response, err := http.Get(base + "/Observation?" + query)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	var bundle struct{ Total int }
	if err := json.NewDecoder(response.Body).Decode(&bundle); err != nil {
		t.Fatal(err)
	}
	return bundle.Total
}

func TestSyncChecksAndRetiresAServer(t *testing.T) {
	t.Parallel()
	a, old, next := newSyncedArchive(t), httptest.NewServer(&fhirtest.Server{}), httptest.NewServer(&fhirtest.Server{})
	readOnly := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/metadata":
			_, _ = w.Write([]byte(strings.ReplaceAll(fhirtest.Capabilities, `"create"`, `"vread"`)))
		case r.Method == http.MethodGet:
			new(fhirtest.Server).ServeHTTP(w, r)
		default:
			w.WriteHeader(http.StatusMethodNotAllowed)
		}
	}))
	defer old.Close()
	defer next.Close()
	defer readOnly.Close()
	a.expect(statusFailed, "or create Observation", "sync", "--fhir", readOnly.URL, "--check")
	a.expect(statusFailed, "or create Observation", "sync", "--fhir", readOnly.URL)
	a.expect(statusDone, "can do all that sending needs", "sync", "--fhir", old.URL, "--check")
	a.expect(statusDone, "Sent: 1", "sync", "--fhir", old.URL)
	a.expect(statusDone, "labelled", "label", "1", "MRN-2")
	a.expect(statusDone, "Corrections owed to another address: 1", "sync", "--fhir", next.URL)
	a.expect(statusUsage, "--retire", "sync", "--fhir", next.URL, "--retire", old.URL, "--check")
	a.expect(statusFailed, "knows of no session at", "sync", "--fhir", next.URL, "--retire", readOnly.URL)
	a.expect(statusDone, "Already on the server: 1\nLeft out: 0", "sync", "--fhir", next.URL, "--retire", old.URL+"/")
}
