package fhirsync

import (
	"cmp"
	"context"
	"errors"

	"github.com/ppgbox/ppgbox/store"
)

// Overseer has a say in a Send, for a person who may still undo the label.
type Overseer interface {
	// Ready is asked about the session as the archive has it now.
	Ready(*store.Outgoing) bool
	// Accepts is asked about what the server has for the label, before anything there is changed.
	Accepts(*store.Outgoing, Match) bool
}

// ErrPutOff is returned by Send when the Overseer did not accept the patient.
var ErrPutOff = errors.New("the patient is not the one that was shown")

// Send is Sync for one session. If the server did not know the label, it returns the Patient that it created.
// A refusal is no error: the Status says why.
func (s *Server) Send(ctx context.Context, archive *store.Store, id string, overseer Overseer) (store.CreatedPatient, error) {
	defer s.client.CloseIdleConnections()
	o, err := archive.Outgoing(id)
	if errors.Is(err, store.ErrNotFound) {
		return store.CreatedPatient{}, nil
	} else if err != nil || !overseer.Ready(&o) {
		return store.CreatedPatient{}, err
	}
	c := s.newCourier(archive, func(string) {})
	c.accepts = overseer.Accepts
	c.visit(ctx, &o)
	return c.newPatient, cmp.Or(c.stopped, c.passing)
}
