package fhirsync

import (
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/store"
)

// mayRefile refuses a session that was withdrawn from a patient, unless this archive's label is the later word.
// A restored backup, or another laptop, may still have the very label that staff took away.
func (p *parcel) mayRefile(found []resource, patient string) error {
	withdrawn := keep(found, func(o *resource) bool { return o.isUnder(patient) && o.withdrawnBySync() })
	all := func(test func(*resource) bool) bool { return len(keep(withdrawn, test)) == len(withdrawn) }
	// This archive made the withdrawal, or has changed the label since it last saw those observations.
	known := func(o *resource) bool {
		return (p.Receipt == store.NotSent || p.Misfiled) && slices.Contains(p.Observations, o.ID)
	}
	// A restored label that was sent is older than any withdrawal, whatever the clocks say.
	restored := p.Receipt != store.NotSent && p.Label == "" && p.Patient != "" && !p.Misfiled
	olderThanLabel := func(o *resource) bool {
		withdrawnAt, _ := time.Parse(time.RFC3339, o.Meta.LastUpdated) // a server that gives no time cannot contradict the label
		return !restored && p.LabelledAt.After(withdrawnAt)
	}
	if all(known) || all(olderThanLabel) {
		return nil
	}
	return refusef("it was withdrawn from this patient on the server, so the label may be outdated; correct or remove the label or, " +
		"if it is right, remove it and enter it again")
}
