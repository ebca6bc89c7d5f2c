package fhirsync

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/store"
)

func (r *resource) replaced() bool { return slices.Contains(r.Links, patientLink{"replaced-by"}) }

func (r *resource) active() bool { return (r.Active == nil || *r.Active) && !r.replaced() }

func keep(all []resource, wanted func(*resource) bool) []resource {
	return slices.DeleteFunc(slices.Clone(all), func(r resource) bool { return !wanted(&r) })
}

// findPatient returns the patient whom a label means, or the zero resource if one is to be created.
func (c *courier) findPatient(ctx context.Context, label string) (none resource, err error) {
	identifier := fhir.Identifier{System: c.patientSystem, Value: label}
	found, err := c.search(ctx, "Patient", identifier)
	if err != nil {
		return none, err
	}
	if exact := keep(found, func(r *resource) bool { return slices.Contains(r.Identifiers, identifier) }); len(exact) > 0 {
		found = exact
	} else if c.ExactMatch && len(found) > 0 {
		return none, refusef("the server has this identifier only with other capital letters; type the label as it is there")
	}
	switch active := keep(found, (*resource).active); {
	case len(active) == 1:
		return active[0], nil
	case len(active) > 1:
		return none, refusef("%d active patients on the server have this identifier; have their records merged or corrected", len(active))
	case len(found) == 0 && c.ExactMatch:
		return none, refusef("no patient on the server has this identifier in %s; correct the label, or register the patient", c.patientSystem)
	case len(found) == 0:
		return none, nil
	case found[0].replaced():
		return none, refusef("Patient/%s has this identifier but was replaced by another record; use that record's identifier", found[0].ID)
	case len(found) > 1 || c.ExactMatch:
		return none, refusef("Patient/%s has this identifier but is not active; correct the label, or have the record made active", found[0].ID)
	}
	return found[0], nil
}

// earlierPatient returns the patient that the server has a session under, if the label is one of their identifiers.
// That spares moving what was sent with another patient system, or to a record that has since been closed.
func (c *courier) earlierPatient(ctx context.Context, label string, valid []resource) (none resource, err error) {
	if len(valid) == 0 || valid[0].patient() == "" {
		return none, nil
	}
	patient, _, err := c.read(ctx, "Patient", valid[0].patient())
	if err != nil || !slices.ContainsFunc(patient.Identifiers, func(id fhir.Identifier) bool { return strings.EqualFold(id.Value, label) }) {
		return none, err
	}
	return patient, nil
}

func (c *courier) createPatient(ctx context.Context, p *parcel) (string, error) {
	id, err := c.create(ctx, fhir.Patient(c.patientSystem, p.Session.Patient))
	if err != nil {
		return "", fmt.Errorf("creating a patient for the label %s: %w", p.Session.Patient, err)
	}
	c.summary.NewPatients++
	c.newPatient = store.CreatedPatient{ID: id, Label: p.Session.Patient}
	c.log(fmt.Sprintf("%s: created Patient/%s for the label %s, which the server did not know; check it for a typing mistake",
		ticket(p.Outgoing), id, p.Session.Patient))
	return id, nil
}
