package wording

import (
	"cmp"
	"strings"

	"github.com/ppgbox/ppgbox/store"
)

var actions = map[store.Action]string{
	store.MeasuredAgain: "Measured again",
	store.PulseByHand:   "Pulse taken by hand",
	store.ECGArranged:   "ECG arranged",
	store.ClinicianTold: "Clinician told",
	store.VisitorLeft:   "Visitor left before being seen",
	store.NoAction:      "No action",
	store.NotRecorded:   "Closed with no record of what was done",
}

// Action names what staff did, also if only a later release knows of it.
func Action(a store.Action) string {
	return cmp.Or(actions[a], Printable(strings.ReplaceAll(string(a), "_", " ")))
}

// Outcome gives what staff did, with their note: "Pulse taken by hand: 38, regular". It is empty if there is none.
func Outcome(o store.Outcome) string {
	if o.Note == "" {
		return Action(o.Action)
	}
	return Action(o.Action) + ": " + Printable(o.Note)
}
