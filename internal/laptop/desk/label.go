package desk

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// question stands in a label's place until one of its choices is taken.
type question struct {
	Text string
	// Shown is the label that the choices are meant to replace.
	Shown   string
	Choices []choice
}

// choice saves a label with no further question. Choosing the present one changes nothing.
type choice struct{ Text, Label string }

// label saves a form's label. The form's field "shown" has the label that its page showed, which is the one to replace.
func (s *site) label(w http.ResponseWriter, r *http.Request) error {
	id, shown, typed := r.PostFormValue("id"), r.PostFormValue("shown"), strings.TrimSpace(r.PostFormValue("label"))
	row := s.register.Row(id)
	if row == nil {
		return errNoTicket
	}
	// Only its own button removes a label: an empty field, or a question left as it was, saves nothing.
	if r.PostFormValue("remove") == "" && (typed == "" || typed == shown) {
		return s.answer(w, r, "", nil)
	}
	if typed != "" && r.PostFormValue("sure") == "" {
		if doubt := s.doubt(&row.Session, shown, typed, r.PostFormValue("repeat") != ""); doubt != nil {
			return s.answer(w, r, "", doubt)
		}
	}
	switch err := s.register.Label(id, shown, typed); {
	case errors.Is(err, store.ErrRelabelled):
		return s.answer(w, r, "", s.overtaken(id, typed))
	case errors.Is(err, store.ErrInUse):
		return s.answer(w, r, "", &question{"Another ppgbox command is using the archive, so this is not saved yet.", shown, retry(shown, typed)})
	case err != nil:
		return mistake{http.StatusUnprocessableEntity, err}
	}
	return s.answer(w, r, "label", nil)
}

func retry(shown, typed string) []choice {
	if typed == "" {
		return []choice{{"Cancel", shown}}
	}
	return []choice{{"Save " + typed, typed}, {"Cancel", shown}}
}

// doubt asks about a label that looks like a typing mistake, or that repeats the one entered just before.
func (s *site) doubt(session *store.Session, shown, typed string, repeat bool) *question {
	back := choice{"Type it again", shown}
	similar, known := s.register.Similar(typed)
	var others []choice
	for _, other := range similar {
		// Correcting the only ticket that has a spelling leaves no second patient.
		if other.Label != session.Patient || other.Visits > 1 {
			others = append(others, choice{fmt.Sprintf("Use %s (%s)", other.Label, tickets(other.Visits)), other.Label})
		}
	}
	var twice string
	if repeat {
		twice = typed + " was just entered for another ticket. Was it scanned twice? "
	}
	if len(others) > 0 && !known {
		return &question{twice + typed + " differs from a known patient's label only in capitals or spacing.", shown,
			append(others, choice{"Save " + typed + " as another patient", typed}, back)}
	}
	if settings, _ := s.settings.get(); !s.isPractice && !settings.Pattern.fits(typed) {
		return &question{twice + fmt.Sprintf("%s does not fit the pattern %s.", typed, settings.Pattern), shown, []choice{back, {"Save " + typed + " anyway", typed}}}
	}
	if repeat {
		return &question{twice, shown, []choice{{"Save " + typed + " here too", typed}, back}}
	}
	return nil
}

// overtaken tells of a label that was changed in another tab, or by a command, while this page showed the old one.
func (s *site) overtaken(id, typed string) *question {
	var now string
	if row := s.register.Row(id); row != nil {
		now = row.Session.Patient
	}
	q := question{"Meanwhile, this ticket was labelled " + now + ".", now, []choice{{"Keep " + now, now}}}
	if now == "" {
		q = question{"Meanwhile, this ticket's label was removed.", now, []choice{{"Leave it with none", ""}}}
	}
	if q.Text += " Your change was not made."; typed != "" {
		q.Choices = append(q.Choices, choice{"Change it to " + typed, typed})
	}
	return &q
}

func (s *site) undo(w http.ResponseWriter, r *http.Request) error {
	id, shown := r.PostFormValue("id"), r.PostFormValue("shown")
	if s.register.Row(id) == nil {
		return errNoTicket
	}
	switch err := s.register.Undo(id, shown); {
	case errors.Is(err, store.ErrRelabelled):
		return s.answer(w, r, "", s.overtaken(id, ""))
	case errors.Is(err, store.ErrNoUndo):
		return mistake{http.StatusConflict, err}
	case err != nil:
		return err
	}
	return s.answer(w, r, "undo", nil)
}

// answer gives the script the session's row, and a plain form the page that it came from, or the ticket's.
func (s *site) answer(w http.ResponseWriter, r *http.Request, done string, q *question) error {
	from := s.register.Row(r.PostFormValue("id"))
	if from == nil {
		return errNoTicket
	}
	status := http.StatusOK
	if q != nil {
		status = http.StatusConflict
	}
	switch {
	case r.Header.Get("Desk-Part") != "":
		part := struct {
			Row  row
			Said string
		}{s.row(from), said(&from.Session, r.PostFormValue("shown"), q)}
		part.Row.Question = q
		return render(w, status, "answer", part)
	case q != nil:
		page, err := s.ticketView(r)
		if err != nil {
			return err
		}
		page.Row.Question = q
		return render(w, status, "ticket", page)
	case r.PostFormValue("list") != "":
		return seeOther(w, s.dayLink(from))
	}
	return seeOther(w, ticketPage(from.Session.ID)+"&done="+done)
}

func said(session *store.Session, was string, q *question) string {
	switch {
	case q != nil:
		return fmt.Sprintf("Ticket %s is not saved: answer the question in its row.", wording.Ticket(session))
	case session.Patient == "" && was != "":
		return fmt.Sprintf("Ticket %s has no label. It was %s.", wording.Ticket(session), was)
	case session.Patient == "":
		return fmt.Sprintf("Ticket %s has no label.", wording.Ticket(session))
	}
	return fmt.Sprintf("Ticket %s is labelled %s.", wording.Ticket(session), session.Patient)
}
