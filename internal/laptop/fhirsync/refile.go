package fhirsync

import (
	"slices"

	"github.com/ppgbox/ppgbox/store"
)

// mayRefile refuses a session that was withdrawn from a patient, unless this archive's label is the later word.
// A restored backup, or another laptop, may still have the very label that staff took away.
func (c *courier) mayRefile(p *parcel, found []resource, patient string) error {
	withdrawn := keep(found, func(o *resource) bool { return o.isUnder(patient) && o.withdrawnBySync() })
	withdrawnHere := p.Receipt == store.NotSent && !slices.ContainsFunc(withdrawn, func(o resource) bool { return !slices.Contains(p.Observations, o.ID) })
	if len(withdrawn) == 0 || withdrawnHere {
		return nil
	}
	changes, err := c.archive.LabelChanges(p.Session.ID)
	if err != nil {
		return err
	}
	// Each withdrawal followed a change away from the label, and left a copy of each observation.
	timesLeft := len(slices.DeleteFunc(changes, func(change store.LabelChange) bool { return change.Was != p.Session.Patient }))
	timesWithdrawn := len(keep(withdrawn, func(o *resource) bool { return o.is("Observation", withdrawn[0].Identifiers...) }))
	unchangedSinceRestore := p.Receipt != store.NotSent && p.Label == "" && !p.Misfiled
	if timesLeft >= timesWithdrawn && !unchangedSinceRestore {
		return nil
	}
	return refusef("it was withdrawn from this patient on the server, so the label may be outdated; correct or remove the label or, " +
		"if it is right, remove it and enter it again")
}
