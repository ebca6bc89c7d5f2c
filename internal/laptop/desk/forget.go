package desk

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/laptop/archivetext"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/store"
)

// listedToForget is how many sessions the question shows.
const listedToForget = 20

type forgetPage struct {
	frame
	What               string
	Sessions, Mentions excerpt
	Undated, Unsent    int
	// Owed names the tickets that a server may have under the wrong patient.
	Owed       string
	OutOfReach []string
	// Fields carry the selection and the plan's digest to the answer.
	Fields map[string]string
}

// excerpt is the start of a list of Count sessions.
type excerpt struct {
	Rows        []row
	Count, More int
}

// outline is what the question tells of a store.Erasure, without a copy of each session.
type outline struct {
	erased, kept []*store.Session
	undated      int
	servers      []string
}

func outlineOf(plan *store.Erasure) outline {
	o := outline{undated: plan.Undated, servers: plan.Servers}
	for i := range plan.Sessions {
		o.erased = append(o.erased, &plan.Sessions[i])
	}
	for i := range plan.Mentions {
		o.kept = append(o.kept, &plan.Mentions[i])
	}
	return o
}

// digest stands for what is erased and kept, in whatever order.
func (o outline) digest() string {
	var all [sha256.Size]byte
	var text []byte
	for fate, sessions := range [][]*store.Session{o.erased, o.kept} {
		for _, s := range sessions {
			text = append(append(append(text[:0], s.ID...), byte(fate)), s.Patient...)
			one := sha256.Sum256(text)
			subtle.XORBytes(all[:], all[:], one[:])
		}
	}
	return fmt.Sprintf("%x", all)
}

// preview takes a span of years from memory, where the archive would need seconds to read it.
// The answer is held against the archive's own plan.
func (s *site) preview(selection store.Selection) (outline, error) {
	if err := s.register.Refresh(); err != nil {
		return outline{}, err
	}
	if selection.Before.IsZero() {
		plan, err := s.archive.PlanForget(selection)
		return outlineOf(&plan), err
	}
	o := outline{undated: s.register.Count(register.Undated)}
	for _, r := range slices.Backward(s.register.Search(register.Query{}).Rows) {
		if !r.Session.ClockTrusted || !r.Session.StartedAt.Before(selection.Before) {
			continue
		}
		o.erased = append(o.erased, &r.Session)
		for _, d := range r.Deliveries {
			if d.Receipt != store.NotSent && !slices.Contains(o.servers, d.Server) {
				o.servers = append(o.servers, d.Server)
			}
		}
	}
	return o, nil
}

func (s *site) askForget(w http.ResponseWriter, r *http.Request) error {
	page, err := s.forgetPage(r, s.preview)
	if err != nil {
		return s.backToCare(w, r, err)
	}
	s.render(w, http.StatusOK, "ask-forget", page)
	return nil
}

func (s *site) forget(w http.ResponseWriter, r *http.Request) error {
	// Nothing may reach the server between naming what it has and the erasing.
	if !s.isPractice {
		defer s.sender.hold()()
	}
	var plan store.Erasure
	page, err := s.forgetPage(r, func(selection store.Selection) (_ outline, err error) {
		plan, err = s.archive.PlanForget(selection)
		return outlineOf(&plan), cmp.Or(err, s.register.Refresh())
	})
	if err != nil {
		return s.backToCare(w, r, err)
	}
	switch {
	case r.PostFormValue("plan") != page.Fields["plan"]:
		err = store.ErrChanged
	case !strings.EqualFold(strings.TrimSpace(r.PostFormValue("agreed")), "yes"):
		s.render(w, page.fail(mistakef("nothing was forgotten: type yes to go on")), "ask-forget", page)
		return nil
	default:
		err = s.archive.Forget(plan)
		_ = s.register.Refresh() // its Health tells of a failure
	}
	if errors.Is(err, store.ErrChanged) {
		s.render(w, page.fail(mistakef("nothing was forgotten, as the archive has changed since you were asked: look again")), "ask-forget", page)
		return nil
	} else if err != nil {
		return err
	}
	page.frame = s.frame(r, "care", "Forgotten")
	s.render(w, http.StatusOK, "forgot", page)
	return nil
}

func (s *site) forgetPage(r *http.Request, plan func(store.Selection) (outline, error)) (page forgetPage, err error) {
	page.frame = s.frame(r, "care", "Forget")
	page.Poll = "alive" // what is asked must not change under the reader
	selection, err := s.selection(r, &page)
	if err != nil {
		return page, err
	}
	o, err := plan(selection)
	if err != nil {
		return page, err
	}
	if len(o.erased)+len(o.kept) == 0 {
		return page, mistakef("there is nothing to forget: the archive has no record of %s", page.What)
	}
	page.Sessions, page.Mentions, page.Undated = s.excerpt(o.erased), s.excerpt(o.kept), o.undated
	unsettled := map[string]*register.Row{}
	for _, row := range s.register.With(register.Due | register.Owed) {
		unsettled[row.Session.ID] = row
	}
	var owed []int
	for _, session := range o.erased {
		if row := unsettled[session.ID]; row != nil && len(fhirsync.OwedTo(row.Outgoing)) > 0 {
			owed = append(owed, session.Ticket)
		} else if row != nil {
			page.Unsent++
		}
	}
	page.Owed, page.Fields["plan"] = nameTickets(owed), o.digest()
	if !s.isPractice {
		page.OutOfReach = append(archivetext.OutOfReach(o.servers, s.archive.Leftovers()), "this browser's history, which has the labels that were looked up: clear it")
	}
	return page, nil
}

// selection reads what is to be forgotten, and sets the page's What and Fields.
func (s *site) selection(r *http.Request, page *forgetPage) (selection store.Selection, err error) {
	field := func(name string) string { return strings.TrimSpace(r.FormValue(name)) }
	switch {
	case field("patient") != "":
		selection.Patient = field("patient")
		page.What, page.Fields = "the patient "+selection.Patient, map[string]string{"patient": selection.Patient}
	case field("before") != "":
		if selection.Before, err = time.ParseInLocation(time.DateOnly, field("before"), time.Local); err != nil {
			return selection, mistakef("a day is written as year-month-day, such as 2026-03-02")
		}
		page.What, page.Fields = "sessions before "+selection.Before.Format(shortDay), map[string]string{"before": field("before")}
	default:
		row, err := s.find(field("id"))
		if err != nil {
			return selection, err
		}
		selection.ID = row.Session.ID
		page.What, page.Fields = fmt.Sprint("ticket ", row.Session.Ticket), map[string]string{"id": selection.ID}
	}
	return selection, nil
}

// find returns the session with an id, or with a ticket that no other has.
func (s *site) find(idOrTicket string) (*register.Row, error) {
	if row := s.register.Row(idOrTicket); row != nil {
		return row, nil
	}
	ticket, err := strconv.Atoi(idOrTicket)
	if err != nil {
		return nil, errNoTicket
	}
	rows := slices.DeleteFunc(s.register.Search(register.Query{Text: idOrTicket}).Rows, func(r *register.Row) bool { return r.Session.Ticket != ticket })
	switch len(rows) {
	case 0:
		return nil, errNoTicket
	case 1:
		return rows[0], nil
	}
	return nil, mistakef("%d sessions have the ticket %d: search for it, open the right one, and forget it there", len(rows), ticket)
}

func (s *site) excerpt(sessions []*store.Session) excerpt {
	e := excerpt{Count: len(sessions), More: max(len(sessions)-listedToForget, 0)}
	// The newest are the likeliest to be there by mistake.
	for i := len(sessions) - 1; i >= e.More; i-- {
		e.Rows = append(e.Rows, s.row(&register.Row{Outgoing: &store.Outgoing{Session: *sessions[i]}}))
	}
	return e
}

// nameTickets gives "ticket 4" or "tickets 4, 7", and nothing for none.
func nameTickets(numbers []int) string {
	const mostNamed = 10
	var names []string
	for _, number := range numbers[:min(len(numbers), mostNamed)] {
		names = append(names, strconv.Itoa(number))
	}
	switch more := len(numbers) - mostNamed; {
	case len(numbers) == 0:
		return ""
	case len(numbers) == 1:
		return "ticket " + names[0]
	case more > 0:
		return fmt.Sprintf("tickets %s and %d more", strings.Join(names, ", "), more)
	}
	return "tickets " + strings.Join(names, ", ")
}
