package fhir

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

const (
	hostileLabel = "=1+1<img src=x onerror=alert(1)>"
	secret       = "s3cret.t0ken+/="
)

// session makes a real, dated session with every figure. Each change then alters it.
func session(ticket int, patient string, changes ...func(*store.Session)) store.Session {
	s := store.Session{
		ID: fmt.Sprintf("k3f9xq-%06d-7m2c9d4hwe", ticket), Ticket: ticket, Box: "k3f9xq", Patient: patient,
		StartedAt: time.Date(2026, 3, 9, 14, ticket, 0, 0, time.UTC), ClockTrusted: true,
		Result: pipeline.Result{BPM: new(72.46), SDNNMs: new(41.0), RMSSDMs: new(30.04), Quality: pipeline.Good, Rhythm: pipeline.Regular},
	}
	for _, change := range changes {
		change(&s)
	}
	return s
}

func simulated(s *store.Session) { s.Simulated = true }
func undated(s *store.Session)   { s.ClockTrusted = false }
func noHRV(s *store.Session)     { s.SDNNMs, s.RMSSDMs, s.Rhythm = nil, nil, pipeline.Irregular }
func noRate(s *store.Session) {
	s.Result = pipeline.Result{Reason: pipeline.Motion, Quality: pipeline.Poor, Rhythm: pipeline.Unknown}
}

func archiveOf(t *testing.T, sessions ...store.Session) *store.Store {
	t.Helper()
	archive, err := store.OpenArchive(filepath.Join(t.TempDir(), "archive.db"))
	if err != nil {
		t.Fatal(err)
	}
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

// run is what one sync did.
type run struct {
	Summary
	err error
	// said holds the log and the error.
	said  string
	waits []time.Duration
}

// syncTo syncs with the test's token, recording waits instead of sleeping.
func syncTo(t *testing.T, address string, archive *store.Store, changes ...func(*Server)) (r run) {
	t.Helper()
	server, err := NewServer(address, secret, DefaultPatientSystem)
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
