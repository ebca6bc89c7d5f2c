package fhirsync

import (
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/store"
)

// isRestored reports whether the label came from a backup, and had been sent by then.
// Such a label is older than any withdrawal, whatever the clocks say.
func (p *parcel) isRestored() bool {
	return p.Receipt != store.NotSent && p.Label == "" && p.Patient != "" && !p.Misfiled
}

// mayRefile refuses a session that was withdrawn from a patient, unless this archive's label is the later word.
// A restored backup, or another laptop, may still have the very label that staff took away.
func (p *parcel) mayRefile(found []resource, patient string) error {
	// This archive has withdrawn the observations that it lists, or had begun to when the label was put back.
	withdrew := p.Receipt == store.NotSent || p.Misfiled && p.Label != "" && p.Refusal == ""
	overrulesLabel := func(o resource) bool {
		if !o.isUnder(patient) || !o.withdrawnBySync() || withdrew && slices.Contains(p.Observations, o.ID) {
			return false
		}
		withdrawnAt, _ := time.Parse(time.RFC3339, o.Meta.LastUpdated) // a server that gives no time cannot contradict the label
		return p.isRestored() || !p.LabelledAt.After(withdrawnAt)
	}
	if !slices.ContainsFunc(found, overrulesLabel) {
		return nil
	}
	return refusef("it was withdrawn from this patient on the server, so the label may be outdated; correct or remove the label or, " +
		"if it is right, check this computer's clock, remove the label and enter it again")
}
