package desk

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/archivetext"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/store"
)

// listedToForget is how many sessions the question shows.
const listedToForget = 100

type forgetPage struct {
	frame
	What               string
	Sessions, Mentions excerpt
	Undated, Unsent    int
	archivetext.Unfinished
	OutOfReach []string
	// Fields carry the selection and the plan's digest to the answer.
	Fields map[string]string
}

// excerpt shows some of Count sessions, and leaves out More.
type excerpt struct {
	Rows        []row
	Count, More int
}

func (s *site) askForget(w http.ResponseWriter, r *http.Request) error {
	page, _, err := s.planForget(r)
	if err != nil {
		return s.backToCare(w, r, err)
	}
	return render(w, http.StatusOK, "ask-forget", page)
}

func (s *site) forget(w http.ResponseWriter, r *http.Request) error {
	// Sending stops meanwhile, so that the page names every server that has a copy.
	if !s.isPractice {
		defer s.sender.hold()()
	}
	page, plan, err := s.planForget(r)
	if err != nil {
		return s.backToCare(w, r, err)
	}
	switch {
	case r.PostFormValue("plan") != page.Fields["plan"]:
		err = store.ErrChanged
	case !strings.EqualFold(strings.TrimSpace(r.PostFormValue("agreed")), "yes"):
		return render(w, page.fail(mistakef("nothing was forgotten: type yes to go on")), "ask-forget", page)
	default:
		err = s.register.Forget(plan)
	}
	if errors.Is(err, store.ErrChanged) {
		return render(w, page.fail(mistakef("nothing was forgotten, as the archive has changed since you were asked: look again")), "ask-forget", page)
	} else if err != nil {
		return err
	}
	page.frame, page.OutOfReach = s.frame(r, "care", "Forgotten"), s.outOfReach(plan.Servers, s.archive.Leftovers())
	return render(w, http.StatusOK, "forgot", page)
}

// planForget returns the archive's plan for what a request selects, and the page that asks about it.
func (s *site) planForget(r *http.Request) (page forgetPage, plan store.Erasure, err error) {
	page.frame = s.frame(r, "care", "Forget")
	page.Poll = "alive" // the question must not change while it is being read
	selection, err := s.selection(r, &page)
	if err == nil {
		plan, err = s.archive.PlanForget(selection)
	}
	if err == nil {
		err = s.register.Refresh()
	}
	if err != nil {
		return page, plan, err
	}
	if len(plan.Sessions)+len(plan.Mentions) == 0 {
		return page, plan, mistakef("there is nothing to forget: the archive has no record of %s", page.What)
	}
	erased := slices.Clone(plan.Sessions)
	// The plan is in the order of ids, in which one box's sessions would hide another's latest.
	slices.SortStableFunc(erased, func(a, b store.Session) int { return a.ListedAt().Compare(b.ListedAt()) })
	for i := range erased {
		if row := s.register.Row(erased[i].ID); row != nil && row.Has(register.Due) && !row.Has(register.Owed) {
			page.Unsent++
		}
	}
	page.Sessions, page.Mentions, page.Undated = s.excerpt(erased), s.excerpt(plan.Mentions), plan.Undated
	page.Unfinished, page.Fields["plan"] = archivetext.UnfinishedIn(&plan), digest(&plan)
	page.OutOfReach = s.outOfReach(plan.Servers, nil) // which files stay is known only afterwards
	return page, plan, nil
}

func (s *site) outOfReach(servers, leftovers []string) []string {
	if s.isPractice {
		return nil
	}
	return append(archivetext.OutOfReach(servers, leftovers), "this browser's history, which has the labels that were looked up: clear it")
}

// digest identifies a plan's sessions and their labels. The question's form carries it, and the answer is carried out
// only if a fresh plan has the same digest. So the desk erases exactly what it showed, or nothing.
func digest(plan *store.Erasure) string {
	hash := sha256.New()
	for _, sessions := range [][]store.Session{plan.Sessions, plan.Mentions} {
		fmt.Fprintln(hash, len(sessions))
		for i := range sessions {
			fmt.Fprintf(hash, "%q %q\n", sessions[i].ID, sessions[i].Patient)
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// selection reads what is to be forgotten, and sets the page's What and Fields.
func (s *site) selection(r *http.Request, page *forgetPage) (selection store.Selection, err error) {
	field := func(name string) string { return strings.TrimSpace(r.FormValue(name)) }
	switch {
	case field("patient") != "":
		selection.Patient = field("patient")
		page.What, page.Fields = "the patient "+selection.Patient, map[string]string{"patient": selection.Patient}
	case field("before") != "":
		if selection.Before, err = clock.ParseDay(field("before"), time.Local); err != nil {
			return selection, errNoDay
		}
		page.What, page.Fields = "sessions before "+selection.Before.Format(shortDay), map[string]string{"before": field("before")}
	case field("in_backup") != "":
		selection.ForgottenInBackup = true
		page.What, page.Fields = "the sessions that a restored backup had forgotten", map[string]string{"in_backup": "yes"}
	default:
		session, err := s.archive.Find(field("id"), store.Figures)
		if errors.Is(err, store.ErrAmbiguous) {
			return selection, mistakef("several sessions have the ticket %s: search for it, open the right one, and forget it there", field("id"))
		} else if err != nil {
			return selection, err
		}
		selection.ID = session.ID
		page.What, page.Fields = "ticket "+wording.Ticket(&session), map[string]string{"id": selection.ID}
	}
	return selection, nil
}

func (s *site) excerpt(sessions []store.Session) excerpt {
	e := excerpt{Count: len(sessions), More: max(len(sessions)-listedToForget, 0)}
	// The newest are the likeliest to be there by mistake.
	for i := len(sessions) - 1; i >= e.More; i-- {
		e.Rows = append(e.Rows, s.row(&register.Row{Outgoing: &store.Outgoing{Session: sessions[i]}}))
	}
	return e
}
