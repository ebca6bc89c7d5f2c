package desk

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// outcomeForm is the choices of an outcome, with what was entered if it could not be saved.
type outcomeForm struct {
	Actions []action
	Note    string
	Longest int
}

type action struct {
	Name   store.Action
	Text   string
	Chosen bool
}

// newOutcomeForm offers to close a ticket with no record only for many at once, as after an upgrade.
func newOutcomeForm(r *http.Request, many bool) outcomeForm {
	form := outcomeForm{Note: typedNote(r), Longest: store.MaxNoteLength}
	for _, a := range store.Actions() {
		if many || a != store.NotRecorded {
			form.Actions = append(form.Actions, action{a, wording.Action(a), string(a) == r.PostFormValue("action")})
		}
	}
	return form
}

func typedNote(r *http.Request) string {
	return strings.Join(strings.Fields(r.PostFormValue("note")), " ")
}

// outcome is what staff did, as a page shows it.
type outcome struct {
	Text, Note, At string
	// Stamp names the outcome to an undo, so that an old page cannot take back a newer one.
	Stamp string
}

func viewOutcome(o store.Outcome) *outcome {
	if o.At.IsZero() {
		return nil
	}
	return &outcome{wording.Outcome(o), o.Note, o.At.Local().Format(dayAndTime), o.At.Format(time.RFC3339Nano)}
}

// undoneOutcomes lists the outcomes of a session that no longer stand, the latest first.
func (s *site) undoneOutcomes(session *store.Session) (undone []*outcome) {
	all, _ := s.archive.Outcomes(session.ID) // the page says so if the archive is too busy
	for _, o := range slices.Backward(all) {
		if o.Action != "" && !o.At.Equal(session.Outcome.At) {
			undone = append(undone, viewOutcome(o))
		}
	}
	return undone
}

// setOutcome records an outcome for the ticket of a page or, from the list, for all that are ticked.
func (s *site) setOutcome(w http.ResponseWriter, r *http.Request) error {
	chosen, note := store.Action(r.PostFormValue("action")), typedNote(r)
	if r.PostFormValue("list") != "" {
		return s.setOutcomes(w, r, chosen, note)
	}
	id := r.PostFormValue("id")
	return s.backToTicket(w, r, "outcome", s.register.RefreshAfter(s.archive.SetOutcome(id, chosen, note)))
}

func (s *site) setOutcomes(w http.ResponseWriter, r *http.Request, chosen store.Action, note string) error {
	// The undo must leave alone what someone else has dealt with meanwhile.
	ids := slices.DeleteFunc(slices.Clone(r.PostForm["id"]), func(id string) bool {
		row := s.register.Row(id)
		return row == nil || !row.Session.Open()
	})
	err := mistakef("nothing was saved, because no open ticket was ticked")
	if len(ids) > 0 {
		err = s.register.RefreshAfter(s.archive.SetOutcomes(ids, chosen, note))
	}
	if err != nil {
		page := s.attentionPage(r)
		return render(w, page.fail(err), "attention", page)
	}
	page := struct {
		frame
		Rows []row
	}{frame: s.frame(r, "attention", "Dealt with")}
	for _, id := range ids {
		if from := s.register.Row(id); from != nil && from.Session.Outcome.Action != "" {
			page.Rows = append(page.Rows, s.row(from))
		}
	}
	return render(w, http.StatusOK, "dealt-with", page)
}

// reopen undoes the outcome of each id, which the form pairs with a stamp.
func (s *site) reopen(w http.ResponseWriter, r *http.Request) error {
	fromList := r.PostFormValue("list") != ""
	ids, stamps := r.PostForm["id"], r.PostForm["stamp"]
	var err error
	for i := range min(len(ids), len(stamps)) {
		recorded, _ := time.Parse(time.RFC3339Nano, stamps[i]) // a bad stamp matches no outcome
		if failure := s.archive.Reopen(ids[i], recorded); failure != nil {
			if err = failure; errors.Is(err, store.ErrInUse) {
				break
			}
		}
	}
	if err = s.register.RefreshAfter(err); !fromList {
		return s.backToTicket(w, r, "reopen", err)
	} else if err != nil {
		return err
	}
	return seeOther(w, "attention?done=reopen")
}

// backToTicket shows a failure above the form, which keeps what was entered.
func (s *site) backToTicket(w http.ResponseWriter, r *http.Request, done string, failure error) error {
	address := ticketPage(r.PostFormValue("id"))
	if failure == nil {
		return seeOther(w, address+"&done="+done)
	}
	page, err := s.ticketView(r)
	if err != nil {
		return err
	}
	if page.Row.Outcome != nil && page.Form.Note != "" {
		failure = fmt.Errorf("%w. Your note was: %s", failure, page.Form.Note)
	}
	return render(w, page.fail(failure), "ticket", page)
}
