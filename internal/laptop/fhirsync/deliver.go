package fhirsync

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/store"
)

// deliver brings the server into line with a session's label, and counts the session if it succeeds.
// The archive is told before each change, so that the next sync can finish or undo one that was cut short.
func (c *courier) deliver(ctx context.Context, p *parcel) error {
	found, err := c.observations(ctx, p.Session.ID, p.Observations)
	if err != nil {
		return err
	}
	if moved, err := c.followMove(p, found); err != nil {
		return err
	} else if moved && c.Status(p.Outgoing).State == Sent {
		c.summary.SentBefore++
		return nil
	}
	valid, why := keep(found, (*resource).valid), whyLeftOut(p.Outgoing)
	var record resource
	var unmatched error
	if why == fit {
		record, unmatched = c.patientOf(ctx, p, found)
		if match, err := matchOf(&record, unmatched); err == nil && !c.accepts(p.Outgoing, match) {
			return ErrPutOff
		}
	}
	patient := record.ID
	c.personal = record.personal()
	// A label that was changed is wrong even if the new one matches nobody.
	if unmatched != nil && (!errors.As(unmatched, new(sessionError)) || p.Receipt == store.NotSent || p.Label == p.Session.Patient || p.isSettledIn(found)) {
		return unmatched
	}
	if len(valid) == 0 {
		if unmatched != nil && p.isRestored() {
			return unmatched // the delivery must stay as it is, for mayRefile to know it next time
		}
		if err := p.mayRefile(found, patient); err != nil {
			return err
		}
	}
	if err := c.withdrawMisfiled(ctx, p, found, patient); err != nil {
		return err
	}
	if why == fit && unmatched == nil {
		return c.file(ctx, p, found, patient)
	}
	// The ids that stay on record say that this archive withdrew them, which a restored label that was refused did not.
	if unmatched != nil && len(valid) == 0 && p.Label == "" {
		p.Observations = nil
	}
	p.Delivery = store.Delivery{Server: c.base, Observations: p.Observations}
	if err := c.record(p); err != nil {
		return err
	}
	switch {
	case unmatched != nil:
		return unmatched
	case len(valid) > 0:
		c.summary.Withdrawn++
	default:
		c.summary.LeftOut[why]++
	}
	return nil
}

func (c *courier) patientOf(ctx context.Context, p *parcel, found []resource) (resource, error) {
	settled := p.isSettledIn(found)
	if settled || p.Receipt != store.NotSent && p.Label == "" {
		if earlier, err := c.earlierPatient(ctx, p.Session.Patient, keep(found, (*resource).valid)); earlier.ID != "" || err != nil {
			return earlier, err
		}
	}
	if settled {
		return resource{}, refusef("it was sent to Patient/%s, who no longer has this label as an identifier; give it that patient's present one or, "+
			"to move it, remove the label, let that be sent, and label it again", p.Patient)
	}
	return c.findPatient(ctx, p.Session.Patient)
}

// isSettledIn reports whether the session has kept its label, and is whole under the patient whom that meant then.
// Only staff may move such a session, since the server may have given the identifier to somebody else.
func (p *parcel) isSettledIn(found []resource) bool {
	valid := keep(found, (*resource).valid)
	return p.Receipt != store.NotSent && !p.Misfiled && (p.Label == "" || p.Label == p.Session.Patient) &&
		len(valid) > 0 && !slices.ContainsFunc(valid, func(o resource) bool { return !o.isUnder(p.Patient) }) &&
		len(lacking(fhir.Observations(&p.Session, p.Patient, ""), found, p.Patient)) == 0
}

// withdrawMisfiled leaves none of found valid but under the patient, who may be nobody. It withdraws only what this
// archive filed: another laptop, or the server's staff, may know better.
func (c *courier) withdrawMisfiled(ctx context.Context, p *parcel, found []resource, patient string) error {
	var foreign error
	withdrawn := 0
	for i := range found {
		o := &found[i]
		if !o.valid() || o.isUnder(patient) {
			continue
		}
		if p.Receipt != store.NotSent {
			p.Receipt, p.Misfiled = store.Unconfirmed, true
		}
		if !o.isUnder(p.Patient) {
			foreign = c.otherPatient(o)
			continue
		}
		if withdrawn == 0 {
			// A refusal may name this patient. The correction matters more, so only a wait that was asked for stops it.
			earlier, _, err := c.read(ctx, "Patient", p.Patient)
			if errors.As(err, new(waitError)) {
				return err
			}
			c.personal = append(c.personal, earlier.personal()...)
		}
		if err := c.announce(p); err != nil {
			return err
		}
		if err := c.withdraw(ctx, o); err != nil {
			return err
		}
		withdrawn++
	}
	if withdrawn > 0 {
		c.log(fmt.Sprintf("%s: marked entered-in-error under Patient/%s, to whom it was sent before", ticket(p.Outgoing), p.Patient))
	}
	return foreign
}

func (s *Server) otherPatient(o *resource) error {
	return refusef("the server already holds it under another patient (%s); if that is wrong, have its Observations marked entered-in-error there, "+
		"and otherwise correct the label", s.quote(o.Subject.Reference))
}

// file sends the observations that the server lacks, under a patient who is created if the id is "".
func (c *courier) file(ctx context.Context, p *parcel, found []resource, patient string) error {
	wasSent := p.Receipt != store.NotSent && p.Label == ""
	p.Misfiled = false
	device, err := c.device(ctx, &p.Session)
	if err == nil && patient == "" {
		patient, err = c.createPatient(ctx, p)
	}
	if err != nil {
		return err
	}
	wanted := fhir.Observations(&p.Session, patient, device)
	missing := lacking(wanted, found, patient)
	if len(missing) > 0 {
		p.Delivery = store.Delivery{Server: c.base, Receipt: store.Unconfirmed, Label: p.Session.Patient, Patient: patient, Observations: idsOf(found)}
		if err := c.announce(p); err != nil {
			return err
		}
		if found, err = c.post(ctx, p, missing, found); err != nil {
			return err
		}
	}
	if err := c.check(wanted, found, patient); err != nil {
		return err
	}
	if err := c.retime(ctx, p, found); err != nil {
		return err
	}
	p.Delivery = store.Delivery{Server: c.base, Receipt: store.Confirmed, Label: p.Session.Patient, Patient: patient, Observations: validIDs(found)}
	if err := c.record(p); err != nil {
		return err
	}
	if wasSent && len(missing) == 0 {
		c.summary.SentBefore++
	} else {
		c.summary.Sent++
	}
	if done := c.summary.Sent; done%100 == 0 && len(missing) > 0 {
		c.log(fmt.Sprintf("%d sent so far", done))
	}
	return nil
}

// lacking returns the wanted observations that the patient does not have. One that someone else withdrew stays withdrawn.
func lacking(wanted []fhir.Resource, found []resource, patient string) []fhir.Resource {
	return slices.DeleteFunc(slices.Clone(wanted), func(w fhir.Resource) bool {
		return slices.ContainsFunc(found, func(o resource) bool {
			return o.is("Observation", w.Identifier...) && o.isUnder(patient) && (o.valid() || !o.withdrawnBySync())
		})
	})
}

// check requires that the server has shown the whole session under the patient, and none of it under another.
func (s *Server) check(wanted []fhir.Resource, found []resource, patient string) error {
	valid := keep(found, (*resource).valid)
	switch others := keep(valid, func(o *resource) bool { return !o.isUnder(patient) }); {
	case len(others) > 0:
		return s.otherPatient(&others[0])
	case len(lacking(wanted, found, patient)) > 0:
		return refusef("the server does not show what it was sent, so its patient cannot be checked")
	case len(valid) == 0:
		return refusef("someone has marked it entered-in-error under this patient on the server; have that undone, or correct or remove the label")
	}
	return nil
}

// device returns the server's id for a session's box. Of two records of one box, either will do.
func (c *courier) device(ctx context.Context, s *store.Session) (id string, err error) {
	if id = c.devices[s.Box]; id != "" {
		return id, nil
	}
	box := fhir.Device(s)
	found, err := c.search(ctx, "Device", box.Identifier...)
	if len(found) > 0 {
		id = found[0].ID
	} else if err == nil {
		id, err = c.create(ctx, box)
	}
	if err == nil {
		c.devices[s.Box] = id
	}
	return id, err
}
