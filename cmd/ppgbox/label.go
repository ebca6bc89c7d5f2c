package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/store"
)

type labelCmd struct {
	DB      string `name:"db" placeholder:"FILE" help:"Archive to change. Default: the one that pull fills."`
	Remove  bool   `help:"Take the session's label away."`
	Undo    bool   `help:"Take back the latest change of the label. Repeat it to go further back."`
	Changes bool   `help:"List the changes of the label, with their times."`
	Session string `arg:"" help:"A session's id, or its ticket number."`
	Patient string `arg:"" optional:"" help:"The patient's identifier, such as a record number."`
}

func (labelCmd) Help() string {
	return `Labels stay in this computer's archive: a box never holds one. Labelling again replaces the label.

Examples:

  ppgbox label 42 MRN-104233
  ppgbox label 42 --remove
  ppgbox label 42 --undo`
}

func (c labelCmd) Run() error {
	patient := strings.TrimSpace(c.Patient)
	if !exactlyOne(patient != "", c.Remove, c.Undo, c.Changes) {
		return usageError{errors.New("give either the patient's identifier or --remove, --undo or --changes, as in: ppgbox label 42 MRN-104233")}
	}
	archive, err := openExistingArchive(c.DB)
	if err != nil {
		return err
	}
	defer archive.Close()
	session, err := archive.Find(c.Session, store.Figures)
	if err == nil && c.Changes {
		err = listChanges(archive, &session)
	} else if err == nil {
		err = c.relabel(archive, session, patient)
	}
	return errors.Join(err, printNotices(archive))
}

func exactlyOne(given ...bool) bool {
	first := slices.Index(given, true)
	return first >= 0 && !slices.Contains(given[first+1:], true)
}

func listChanges(archive *store.Store, session *store.Session) error {
	changes, err := archive.LabelChanges(session.ID)
	if err == nil && len(changes) == 0 {
		fmt.Fprintf(os.Stderr, "No change of ticket %d's label is recorded.\n", session.Ticket)
	}
	for _, change := range changes {
		const none = "(none)"
		line := fmt.Sprintf("%s  %s -> %s", change.At.Local().Format(time.DateTime), cmp.Or(change.Was, none), cmp.Or(change.Patient, none))
		if change.Undo {
			line += ", by an undo"
		}
		if change.Forgotten {
			line += ", with a forgotten patient's label left out"
		}
		fmt.Println(wording.Printable(line))
	}
	return err
}

func (c labelCmd) relabel(archive *store.Store, session store.Session, patient string) error {
	held, err := archive.HeldLabels()
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(held, func(h store.HeldLabel) bool { return h.ID == session.ID }); i >= 0 {
		session.Patient = held[i].Patient
	}
	var sentTo []string
	if c.Undo {
		patient, sentTo, err = archive.UndoLabel(session.ID)
	} else {
		sentTo, err = archive.Label(session.ID, patient)
	}
	if err != nil {
		return err
	}
	// The time and the rate let the user see that this is the session on the chart.
	about := []string{session.ID, wording.Time(&session)}
	if session.BPM != nil {
		about = append(about, wording.Rate(*session.BPM)+" bpm")
	}
	if session.Simulated {
		about = append(about, "simulated")
	}
	outcome := "has no label"
	if patient != "" {
		outcome = "is labelled " + patient
	}
	if session.Patient != "" && session.Patient != patient {
		outcome += " (was " + session.Patient + ")"
		for _, server := range sentTo {
			fmt.Fprintf(os.Stderr, "Warning: %s has this session under an earlier label until sync corrects it.\n", wording.Printable(server))
		}
	}
	if !fhirsync.Sendable(patient) {
		fmt.Fprintln(os.Stderr, "Warning: sync leaves out a label that holds a |. Use another sign if this session is to be sent.")
	}
	_, err = fmt.Printf("Ticket %d (%s) %s.\n", session.Ticket, strings.Join(about, ", "), outcome)
	return err
}
