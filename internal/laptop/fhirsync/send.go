package fhirsync

import (
	"context"
	"errors"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/store"
)

// NewPatient is a Patient that was created because the server did not know a label.
type NewPatient struct{ ID, Label string }

// Send is Sync for the named sessions. It reads each just before its turn, and passes over one that ready refuses.
// A session that the server refuses is no error: its Status says why.
func (s *Server) Send(ctx context.Context, archive *store.Store, ids []string, ready func(*store.Outgoing) bool) ([]NewPatient, error) {
	defer s.client.CloseIdleConnections()
	c := courier{Server: s, archive: archive, log: func(string) {}, devices: map[string]string{}}
	for _, id := range ids {
		o, err := archive.Outgoing(id)
		switch {
		case errors.Is(err, store.ErrNotFound):
		case err != nil:
			return c.created, err
		case ready(&o):
			c.visit(ctx, &o)
		}
		if c.stopped != nil {
			return c.created, c.stopped
		}
	}
	return c.created, c.passing
}

// Check searches for a patient whom no server has, which tries the address and the token and changes nothing.
func (s *Server) Check(ctx context.Context) error {
	defer s.client.CloseIdleConnections()
	c := courier{Server: s, log: func(string) {}}
	_, err := c.search(ctx, "Patient", fhir.Identifier{System: s.patientSystem, Value: "ppgbox-connection-check"})
	return err
}

// OwedTo lists the servers that may show a session under a patient who is not its label's.
func OwedTo(o *store.Outgoing) (servers []string) {
	for _, d := range o.Deliveries {
		if owed(o, d) {
			servers = append(servers, d.Server)
		}
	}
	return servers
}
