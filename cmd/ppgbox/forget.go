package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/archivetext"
	"github.com/ppgbox/ppgbox/internal/laptop/desk"
	"github.com/ppgbox/ppgbox/store"
)

// listedToForget is how many sessions the question shows.
const listedToForget = 20

type forgetCmd struct {
	DB         string `name:"db" placeholder:"FILE" help:"Archive to erase from. Default: the one that pull fills."`
	Patient    string `placeholder:"LABEL" help:"Every session with exactly this label, and every record of the label."`
	Before     string `placeholder:"DATE" help:"Every session that began before this day, as 2026-03-02, in this computer's time zone."`
	AsInBackup bool   `help:"Every session that a restored backup had forgotten."`
	Yes        bool   `help:"Do not ask first."`
	Session    string `arg:"" optional:"" help:"A session's id, or its ticket: 7, or '7 at North'."`
}

func (forgetCmd) Help() string {
	return `Erases sessions from the archive for good: no pull or restore brings them back. It shows them and asks first,
and then names the copies that it cannot reach.

Examples:

  ppgbox forget 42
  ppgbox forget --patient MRN-104233
  ppgbox forget --before 2020-01-01 --yes`
}

func (c forgetCmd) Run(ctx context.Context) error {
	plan, err := c.plan()
	if err != nil {
		return err
	}
	if plan.Undated > 0 {
		fmt.Fprintf(os.Stderr, "Left alone, as the time is unknown: %s. 'ppgbox history' lists such sessions; forget each by its id.\n", wording.Count(plan.Undated, "session"))
	}
	if len(plan.Sessions)+len(plan.Mentions) == 0 {
		switch {
		case c.AsInBackup:
			fmt.Println("This archive holds no session that a restored backup had forgotten, so nothing was forgotten.")
			return nil
		case c.Patient != "":
			return fmt.Errorf("no session has or had exactly the label %q, so nothing was forgotten", plan.Selection.Patient)
		}
		fmt.Printf("No session is known to be from before %s, so nothing was forgotten.\n", c.Before)
		return nil
	}
	listToForget("To be erased: %s\n", plan.Sessions)
	listToForget("To be kept, but with this label erased from their past labels and notes: %s\n", plan.Mentions)
	unfinished := archivetext.UnfinishedIn(&plan)
	if unfinished.Owed != "" {
		fmt.Fprintf(os.Stderr, "Warning: a correction is still owed to the server for %s. Once forgotten, a session can no longer be corrected, "+
			"and may stay there under the wrong patient. Run 'ppgbox sync' first.\n", unfinished.Owed)
	}
	if unfinished.Open != "" {
		fmt.Fprintf(os.Stderr, "Warning: nobody has dealt with %s, which needed staff. Record the outcome at the desk first.\n", unfinished.Open)
	}
	// The archive is closed meanwhile, so that a question left open holds up nobody.
	if !c.Yes && !agrees(ctx, "This cannot be undone. Type yes to go on: ") {
		return errors.New("nothing was forgotten: answer yes, or add --yes")
	}
	archive, err := openExistingArchive(c.DB)
	if err != nil {
		return err
	}
	defer archive.Close()
	if err := archive.Forget(plan); err != nil {
		return err
	}
	fmt.Printf("Forgot %s. Copies that this cannot reach:\n", wording.Count(len(plan.Sessions), "session"))
	for _, place := range archivetext.OutOfReach(plan.Servers, archive.Leftovers()) {
		fmt.Println("  -", place)
	}
	if unfinished.Owed != "" {
		fmt.Printf("The server may still have %s under the wrong patient. Tell those who run it.\n", unfinished.Owed)
	}
	return printNotices(archive)
}

func (c forgetCmd) plan() (plan store.Erasure, err error) {
	selection := store.Selection{Patient: strings.TrimSpace(c.Patient), ForgottenInBackup: c.AsInBackup}
	if !exactlyOne(c.Session != "", selection.Patient != "", c.Before != "", c.AsInBackup) {
		return plan, usageError{errors.New("give one of a session, --patient, --before or --as-in-backup, as in: ppgbox forget --patient MRN-104233")}
	}
	if c.Before != "" {
		if selection.Before, err = clock.ParseDay(c.Before, time.Local); err != nil {
			return plan, usageError{fmt.Errorf("--before takes a day as year-month-day, such as 2026-03-02, not %q", c.Before)}
		}
	}
	archive, err := openExistingArchive(c.DB)
	if err != nil {
		return plan, err
	}
	defer archive.Close()
	// An earlier release kept patients' ids in the desk's settings, where a forget would miss them.
	path, err := archiveOrDefault(c.DB)
	if err == nil {
		err = desk.MoveCreated(archive, path)
	}
	if err != nil {
		return plan, err
	}
	if c.Session != "" {
		session, err := archive.Find(c.Session, store.Figures)
		if err != nil {
			return plan, err
		}
		selection.ID = session.ID
	}
	return archive.PlanForget(selection)
}

func listToForget(heading string, sessions []store.Session) {
	if len(sessions) == 0 {
		return
	}
	fmt.Fprintf(os.Stderr, heading, wording.Count(len(sessions), "session"))
	for i := range min(len(sessions), listedToForget) {
		fmt.Fprintln(os.Stderr, historyRow(&sessions[i]))
	}
	if more := len(sessions) - listedToForget; more > 0 {
		fmt.Fprintf(os.Stderr, "        and %d more\n", more)
	}
}

// agrees takes anything but yes for no, an interrupt and the end of input included.
func agrees(ctx context.Context, question string) bool {
	fmt.Fprint(os.Stderr, question)
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		answer <- line
	}()
	select {
	case line := <-answer:
		if !strings.HasSuffix(line, "\n") {
			fmt.Fprintln(os.Stderr)
		}
		return strings.EqualFold(strings.TrimSpace(line), "yes")
	case <-ctx.Done():
		fmt.Fprintln(os.Stderr)
		return false
	}
}
