package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/ppgbox/ppgbox/internal/fhir"
	"github.com/ppgbox/ppgbox/internal/wording"
	"github.com/ppgbox/ppgbox/store"
)

type labelCmd struct {
	DB      string `name:"db" placeholder:"FILE" help:"Archive to change. Default: the one that pull fills."`
	Remove  bool   `help:"Take the session's label away."`
	Session string `arg:"" help:"A session's id, or its ticket number."`
	Patient string `arg:"" optional:"" help:"The patient's identifier, such as a record number."`
}

func (labelCmd) Help() string {
	return `Labels stay in this computer's archive: a box never holds one. Labelling again replaces the label.

Examples:

  ppgbox label 42 MRN-104233
  ppgbox label 42 --remove`
}

func (c labelCmd) Run() error {
	patient := strings.TrimSpace(c.Patient)
	if c.Remove == (patient != "") {
		return usageError{errors.New("give either the patient's identifier or --remove, as in: ppgbox label 42 MRN-104233")}
	}
	archive, err := openExistingArchive(c.DB)
	if err != nil {
		return err
	}
	defer archive.Close()
	err = relabel(archive, c.Session, patient)
	return errors.Join(err, printNotices(archive))
}

func relabel(archive *store.Store, idOrTicket, patient string) error {
	session, err := archive.Find(idOrTicket, store.Figures)
	if err != nil {
		return err
	}
	sentTo, err := archive.Label(session.ID, patient)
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
			fmt.Fprintf(os.Stderr, "Warning: %s already has this session under an earlier label. Correct it there too.\n", wording.Printable(server))
		}
	}
	if !fhir.Sendable(patient) {
		fmt.Fprintln(os.Stderr, "Warning: sync leaves out a label that holds a |. Use another sign if this session is to be sent.")
	}
	_, err = fmt.Printf("Ticket %d (%s) %s.\n", session.Ticket, strings.Join(about, ", "), outcome)
	return err
}
