package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/ppgbox/ppgbox/internal/wording"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

type historyCmd struct {
	DB      string `name:"db" placeholder:"FILE" help:"Store or archive to read. Default: the box's store, else the archive, else the demo's."`
	JSON    bool   `name:"json" help:"Print each whole session as one line of JSON."`
	NoTrace bool   `help:"Leave the raw trace out of the JSON."`
	Last    int    `placeholder:"N" help:"List only the newest N sessions."`
	Session string `arg:"" optional:"" help:"A session's id, or its ticket number."`
}

func (historyCmd) Help() string {
	return `Lists sessions, newest first. It works while the kiosk runs.

Examples:

  ppgbox history --last 20
  ppgbox history 42
  ppgbox history --json --no-trace > sessions.jsonl`
}

func (c historyCmd) Validate() error {
	if c.Last < 0 {
		return errors.New("--last takes a number of sessions, such as 20")
	}
	return nil
}

func (c historyCmd) Run(ctx context.Context) error {
	reader, err := openHistory(c.DB)
	if err != nil {
		return err
	}
	defer reader.Close()
	defer context.AfterFunc(ctx, func() { reader.Close() })()

	out := bufio.NewWriter(os.Stdout)
	if c.Session != "" {
		err = c.show(out, reader)
	} else {
		err = c.list(out, reader)
	}
	if flushErr := out.Flush(); err == nil {
		err = flushErr
	}
	if ctx.Err() != nil {
		return errors.New("interrupted")
	}
	if noticeErr := printNotices(reader); err == nil {
		err = noticeErr
	}
	return err
}

func (c historyCmd) detail() store.Detail {
	switch {
	case c.JSON && !c.NoTrace:
		return store.Everything
	case c.JSON || c.Session != "":
		return store.Beats
	}
	return store.Figures
}

func (c historyCmd) show(out io.Writer, reader store.Reader) error {
	session, err := reader.Find(c.Session, c.detail())
	if err != nil {
		return err
	}
	if c.JSON {
		return json.NewEncoder(out).Encode(session)
	}
	_, err = fmt.Fprintf(out, "%s\n%s\n", wording.Session(&session), wording.Notice)
	return err
}

func (c historyCmd) list(out io.Writer, reader store.Reader) error {
	count := 0
	for session, err := range reader.Sessions(c.detail()) {
		switch {
		case err != nil:
		case c.JSON:
			err = json.NewEncoder(out).Encode(session)
		default:
			if count == 0 {
				fmt.Fprintln(out, historyLine("TICKET", "TIME", "BPM", "QUALITY", "ID", "NOTES"))
			}
			_, err = fmt.Fprintln(out, historyRow(&session))
		}
		if count++; err != nil || count == c.Last {
			return err
		}
	}
	if count == 0 {
		fmt.Fprintln(os.Stderr, "No sessions yet.")
	}
	return nil
}

func historyRow(s *store.Session) string {
	var notes []string
	if s.Simulated {
		notes = append(notes, "simulated")
	}
	rate, quality := "--", ""
	if s.BPM != nil {
		rate, quality = wording.Rate(*s.BPM), string(s.Quality)
	} else {
		notes = append(notes, wording.Reason(s.Reason))
	}
	if s.Rhythm == pipeline.Irregular {
		notes = append(notes, "irregular pulse")
	}
	if s.Patient != "" {
		notes = append(notes, "patient "+s.Patient)
	}
	return historyLine(fmt.Sprint(s.Ticket), wording.Time(s), rate, quality, s.ID, strings.Join(notes, "; "))
}

// historyLine has fixed widths, so that a long history streams.
func historyLine(ticket, time, rate, quality, id, notes string) string {
	line := fmt.Sprintf("%6s  %-23s  %3s  %-7s  %-24s  %s", ticket, time, rate, quality, id, notes)
	return wording.Printable(strings.TrimRight(line, " "))
}
