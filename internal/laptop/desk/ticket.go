package desk

import (
	"bytes"
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/report"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

type ticketView struct {
	frame
	Row      row
	Back     string
	Advice   pipeline.Advice
	NextStep string
	Figures  []wording.Figure
	// Wave is empty when the archive was too busy to give the trace.
	Wave       template.HTML
	Changes    []change
	Deliveries []string
	Form       outcomeForm
	// Undone are the outcomes that no longer stand, the latest first.
	Undone []*outcome
	// Unread is set when the archive was too busy to give the changes.
	Unread bool
}

type change struct{ At, Was, Patient, Note string }

func (s *site) ticket(w http.ResponseWriter, r *http.Request) error {
	page, err := s.ticketView(r)
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, "ticket", page)
}

func (s *site) ticketView(r *http.Request) (page ticketView, err error) {
	page.frame = s.frame(r, "ticket", "Ticket")
	from := s.register.Row(r.FormValue("id"))
	if from == nil {
		return page, errNoTicket
	}
	session := &from.Session
	page.Title, page.Row, page.Back = "Ticket "+wording.Ticket(session), s.row(from), s.dayLink(from)
	page.Form, page.Undone = newOutcomeForm(r, false), s.undoneOutcomes(session)
	if len(page.Undone) > 0 && r.FormValue("done") == "reopen" { // so that a slip can be mended without typing it all again
		page.Form.Note = page.Undone[0].Note
	}
	page.Advice, page.NextStep = session.Advise(), wording.NextStep(&session.Result)
	page.Figures = slices.Concat(
		[]wording.Figure{{Name: "Rhythm", Value: rhythm(&session.Result)}, {Name: "Quality", Value: string(session.Quality)}},
		wording.Beats(&session.Result),
		[]wording.Figure{
			{Name: "HRV (RMSSD)", Value: page.Row.RMSSD, Unit: "ms"}, {Name: "Breathing, estimated", Value: page.Row.Breaths, Unit: "a minute"},
			{Name: "Length", Value: wording.Duration(session.DurationS)},
		})
	if whole, unread := s.archive.Find(session.ID, store.Everything); unread == nil {
		if page.Wave, err = report.Wave(&whole); err != nil {
			return page, err
		}
	}
	for _, d := range from.Deliveries {
		if d.Receipt == store.Confirmed && d.Patient != "" {
			page.Deliveries = append(page.Deliveries, fmt.Sprintf("%s has it under Patient/%s%s.", d.Server, d.Patient, sentAs(d.Label)))
		}
	}
	changes, err := s.archive.LabelChanges(session.ID)
	if errors.Is(err, store.ErrNotFound) {
		return page, err
	}
	page.Unread = err != nil
	for _, c := range slices.Backward(changes) {
		shown := change{At: c.At.Local().Format(dayAndTime + ":05"), Was: c.Was, Patient: c.Patient}
		switch {
		case c.Forgotten:
			shown.Note = "a forgotten patient's label is left out"
		case c.Undo:
			shown.Note = "by an undo"
		}
		page.Changes = append(page.Changes, shown)
	}
	return page, nil
}

func sentAs(label string) string {
	if label == "" {
		return ""
	}
	return ", sent with the label " + label
}

// rhythm does not call a pulse regular on the word of a release that did not look for pauses.
func rhythm(r *pipeline.Result) string {
	if r.Rhythm == pipeline.Unknown || r.Rhythm == pipeline.Regular && wording.PredatesFindings(r) {
		return ""
	}
	return string(r.Rhythm)
}

// dayLink leads to a session's row in its day.
func (s *site) dayLink(r *register.Row) string {
	if !r.Session.ClockTrusted || dayOf(r.Session.StartedAt) == dayOf(s.options.Now()) {
		return "./#row-" + r.Session.ID
	}
	return "./?day=" + dayOf(r.Session.StartedAt) + "#row-" + r.Session.ID
}

func (s *site) report(w http.ResponseWriter, r *http.Request) error {
	var top strings.Builder
	if err := templates().ExecuteTemplate(&top, "frame", s.frame(r, "report", "")); err != nil {
		return err
	}
	session, err := s.archive.Find(r.FormValue("id"), store.Everything)
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := report.Session(&html, &session, report.Links{Desk: ticketPage(session.ID), Frame: template.HTML(top.String())}); err != nil {
		return err
	}
	writeHTML(w, http.StatusOK, &html)
	return nil
}
