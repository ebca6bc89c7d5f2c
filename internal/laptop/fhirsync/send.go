package fhirsync

import (
	"cmp"
	"context"
	"errors"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/store"
)

// Send is Sync for one session, which it reads afresh and passes over unless ready accepts it. If the server did not
// know the label, it returns the id of the Patient that it created. A refusal is no error: the Status says why.
func (s *Server) Send(ctx context.Context, archive *store.Store, id string, ready func(*store.Outgoing) bool) (newPatient string, err error) {
	defer s.client.CloseIdleConnections()
	o, err := archive.Outgoing(id)
	if errors.Is(err, store.ErrNotFound) {
		return "", nil
	} else if err != nil || !ready(&o) {
		return "", err
	}
	c := s.newCourier(archive, func(string) {})
	c.visit(ctx, &o)
	return c.newPatient, cmp.Or(c.stopped, c.passing)
}

// Check searches for a patient whom no server has, which tries the address and the token and changes nothing.
func (s *Server) Check(ctx context.Context) error {
	defer s.client.CloseIdleConnections()
	c := s.newCourier(nil, func(string) {})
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
