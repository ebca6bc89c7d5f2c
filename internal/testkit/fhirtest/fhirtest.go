// Package fhirtest makes the sessions and the server that the tests of FHIR resources and of sending share.
package fhirtest

import (
	"fmt"
	"time"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// Session makes a real, dated session as a release without findings stored it. Each change then alters it.
func Session(ticket int, patient string, changes ...func(*store.Session)) store.Session {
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

// Simulated marks a session as the demo's.
func Simulated(s *store.Session) { s.Simulated = true }

// Undated takes away the true time.
func Undated(s *store.Session) { s.ClockTrusted = false }

// NoHRV makes the rhythm irregular.
func NoHRV(s *store.Session) { s.SDNNMs, s.RMSSDMs, s.Rhythm = nil, nil, pipeline.Irregular }

// Unwell gives a slow pulse with findings and their figures, and a breathing rate.
func Unwell(s *store.Session) {
	s.Result = pipeline.Result{
		BPM: new(38.0), Quality: pipeline.Good, Rhythm: pipeline.Irregular, RateAlert: pipeline.Slow,
		Findings: []pipeline.Finding{pipeline.MissedBeats, pipeline.Pause}, EarlyBeats: new(0), MissedBeats: new(7),
		LongestIntervalS: new(6.02), MinBPM: new(21.0), MaxBPM: new(52.0), BreathsPerMin: new(14.2),
	}
}

// TooFast gives a clear pulse above the range that is measured.
func TooFast(s *store.Session) {
	s.Result = pipeline.Result{
		Reason: pipeline.OutOfRange, RateAlert: pipeline.Fast, Quality: pipeline.Poor, Rhythm: pipeline.Unknown, Findings: []pipeline.Finding{},
	}
}

// NoRate makes the result a refusal.
func NoRate(s *store.Session) {
	s.Result = pipeline.Result{Reason: pipeline.Motion, Quality: pipeline.Poor, Rhythm: pipeline.Unknown}
}
