package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/store"
)

type labelCmd struct {
	DB         string `name:"db" placeholder:"FILE" help:"Archive to change. Default: the one that pull fills."`
	Remove     bool   `help:"Take the session's label away."`
	Undo       bool   `help:"Take back the latest change of the label. Repeat it to go further back."`
	Changes    bool   `help:"List the changes of the label, with their times."`
	Time       string `placeholder:"WHEN" help:"Give a session of unknown time its start, as \"2026-03-02 14:05\", in this computer's time zone."`
	RemoveTime bool   `help:"Take back the time that staff gave."`
	Yes        bool   `help:"Do not ask first."`
	Session    string `arg:"" help:"A session's id, or its ticket: 7, or '7 at North'."`
	Patient    string `arg:"" optional:"" help:"The patient's identifier, such as a record number."`
}

func (labelCmd) Help() string {
	return `Labels stay in this computer's archive: a box never holds one. Labelling again replaces the label.
On a terminal, it asks before it changes the label of a session that was sent.

Examples:

  ppgbox label 42 MRN-104233
  ppgbox label 42 --remove
  ppgbox label 42 --undo
  ppgbox label 42 --time "2026-03-02 14:05"`
}

func (c labelCmd) Run(ctx context.Context) error {
	c.Patient = strings.TrimSpace(c.Patient)
	if !exactlyOne(c.Patient != "", c.Remove, c.Undo, c.Changes, c.Time != "", c.RemoveTime) {
		return usageError{errors.New("give either the patient's identifier or --remove, --undo, --changes, --time or --remove-time, as in: ppgbox label 42 MRN-104233")}
	}
	var question string
	var shown store.Outgoing
	err := c.withSession(func(archive *store.Store, o *store.Outgoing) error {
		switch {
		case c.Changes:
			return listChanges(archive, &o.Session)
		case c.Time != "" || c.RemoveTime:
			return c.setTime(archive, o)
		}
		if question, shown = c.question(o), *o; question != "" {
			return nil
		}
		return c.relabel(archive, o)
	})
	if err != nil || question == "" {
		return err
	}
	// The archive is closed meanwhile, so that a question left open holds up nobody.
	if !agrees(ctx, question+" Type yes to go on: ") {
		return errors.New("the label was not changed: answer yes, or add --yes")
	}
	c.Session = shown.Session.ID
	return c.withSession(func(archive *store.Store, _ *store.Outgoing) error { return c.relabel(archive, &shown) })
}

// withSession holds the archive open for one piece of work on the session.
func (c labelCmd) withSession(work func(*store.Store, *store.Outgoing) error) error {
	archive, err := openExistingArchive(c.DB)
	if err != nil {
		return err
	}
	defer archive.Close()
	var o store.Outgoing
	session, err := archive.Find(c.Session, store.Figures)
	if err == nil {
		o, err = archive.Outgoing(session.ID)
	}
	if err == nil {
		err = work(archive, &o)
	}
	return errors.Join(err, printNotices(archive))
}

// question is what to ask a person before the label of a sent session changes. A script is asked nothing.
func (c labelCmd) question(o *store.Outgoing) string {
	label := cmp.Or(o.Session.Patient, o.HeldPatient)
	if c.Yes || !o.WasSent() || label == "" || label == c.Patient || c.Undo && !o.CanUndo || !onTerminal() {
		return ""
	}
	change := "Replace " + label + " with " + c.Patient
	if c.Remove {
		change = "Remove the label " + label
	} else if c.Undo {
		change = "Undo the change that made it " + label
	}
	return describeTicket(&o.Session) + " was sent to a server, and the next sync will correct it there.\n" + wording.Printable(change) + "?"
}

// onTerminal looks at the output too, because a script keeps the input of the terminal that started it.
func onTerminal() bool {
	return !slices.ContainsFunc([]*os.File{os.Stdin, os.Stdout, os.Stderr}, func(f *os.File) bool { return !term.IsTerminal(int(f.Fd())) })
}

// describeTicket gives the time and the rate too, so that the user can see that this is the session on the chart.
func describeTicket(session *store.Session) string {
	about := []string{session.ID, wording.Time(session)}
	if session.BPM != nil {
		about = append(about, wording.Rate(*session.BPM)+" bpm")
	}
	if session.Simulated {
		about = append(about, "simulated")
	}
	return fmt.Sprintf("Ticket %s (%s)", wording.Ticket(session), strings.Join(about, ", "))
}

func (c labelCmd) setTime(archive *store.Store, o *store.Outgoing) (err error) {
	outcome := "has the time that you gave"
	if c.RemoveTime {
		outcome, err = "has no time again", archive.RemoveTime(o.Session.ID)
	} else if at, unread := clock.ParseMinute(c.Time, time.Local); unread != nil {
		return usageError{fmt.Errorf("--time: %w", unread)}
	} else {
		err = archive.SetTime(o.Session.ID, at)
	}
	if err != nil {
		return err
	}
	session, err := archive.Find(o.Session.ID, store.Figures)
	if err != nil {
		return err
	}
	if o.WasSent() && !session.StartedAt.Equal(o.Session.StartedAt) {
		fmt.Fprintln(os.Stderr, "Warning: the server has this session with the earlier time until sync corrects it.")
	}
	_, err = fmt.Printf("%s %s.\n", describeTicket(&session), outcome)
	return err
}

func exactlyOne(given ...bool) bool {
	first := slices.Index(given, true)
	return first >= 0 && !slices.Contains(given[first+1:], true)
}

func listChanges(archive *store.Store, session *store.Session) error {
	changes, err := archive.LabelChanges(session.ID)
	if err == nil && len(changes) == 0 {
		fmt.Fprintf(os.Stderr, "No change of ticket %s's label is recorded.\n", wording.Ticket(session))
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

// relabel changes the label, unless it is no longer the one in o.
func (c labelCmd) relabel(archive *store.Store, o *store.Outgoing) (err error) {
	session, patient, was := &o.Session, c.Patient, cmp.Or(o.Session.Patient, o.HeldPatient)
	var sentTo []string
	if c.Undo {
		patient, sentTo, err = archive.UndoLabelIf(session.ID, session.Patient)
	} else {
		sentTo, err = archive.LabelIf(session.ID, session.Patient, patient)
	}
	if err != nil {
		return err
	}
	outcome := "has no label"
	if patient != "" {
		outcome = "is labelled " + patient
	}
	if was != "" && was != patient {
		outcome += " (was " + was + ")"
		for _, server := range sentTo {
			fmt.Fprintf(os.Stderr, "Warning: %s has this session under an earlier label until sync corrects it.\n", wording.Printable(server))
		}
	}
	if !fhirsync.Sendable(patient) {
		fmt.Fprintln(os.Stderr, "Warning: sync leaves out a label that holds a |. Use another sign if this session is to be sent.")
	}
	_, err = fmt.Printf("%s %s.\n", describeTicket(session), outcome)
	return err
}
