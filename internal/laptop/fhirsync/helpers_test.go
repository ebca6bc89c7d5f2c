package fhirsync

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/store"
)

const (
	hostileLabel = "=1+1<img src=x onerror=alert(1)>"
	secret       = "s3cret.t0ken+/="
)

func archiveOf(t *testing.T, sessions ...store.Session) *store.Store {
	t.Helper()
	return archiveAt(t, filepath.Join(t.TempDir(), "archive.db"), sessions...)
}

func archiveAt(t *testing.T, path string, sessions ...store.Session) *store.Store {
	t.Helper()
	archive := store.ShareArchive(path)
	t.Cleanup(func() { archive.Close() })
	if _, err := archive.Import(sessions); err != nil {
		t.Fatal(err)
	}
	for _, s := range sessions {
		if _, err := archive.Label(s.ID, s.Patient); err != nil {
			t.Fatal(err)
		}
	}
	return archive
}

// NewServer is Terms.NewServer for a fixed token, in the words of the sync command.
func NewServer(address, token, patientSystem string) (*Server, error) {
	return Flags().NewServer(address, patientSystem, Access{Token: token})
}

// run is what one sync did.
type run struct {
	Summary
	err error
	// said holds the log and the error.
	said  string
	waits []time.Duration
}

// counted compares the whole summary, every count of which is in its text.
func (r run) counted(want Summary) bool { return r.String() == want.String() }

// syncTo syncs with the test's token, recording waits instead of sleeping.
func syncTo(t *testing.T, address string, archive *store.Store, changes ...func(*Server)) (r run) {
	t.Helper()
	server, err := NewServer(address, secret, fhir.DefaultPatientSystem)
	if err != nil {
		t.Fatal(err)
	}
	server.sleep = func(_ context.Context, d time.Duration) bool {
		r.waits = append(r.waits, d)
		return true
	}
	for _, change := range changes {
		change(server)
	}
	r.Summary, r.err = server.Sync(t.Context(), archive, func(line string) { r.said += line + "\n" })
	if r.said += fmt.Sprint(r.err); strings.Contains(r.said, "s3cret") {
		t.Errorf("the token shows in %q", r.said)
	}
	return r
}
