package desk

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
)

const (
	// barLength is how many open tickets the bar names. It must leave room for the page in a low window.
	barLength = 3
	// mostOpen is how many the page Attention lists at a time.
	mostOpen = 500
	// recentRows is how many of the newest tickets show which boxes are in use.
	recentRows = 200
)

// bar stands above every page for as long as a ticket is open.
type bar struct {
	// Real is about the clinic's archive, also on a page of the practice desk.
	Real, Practice openTickets
	// Title goes before the tab's own.
	Title    string
	Sound    bool
	Erasures uint64
}

// openTickets names some of an archive's open tickets.
type openTickets struct {
	// Folder leads to that archive's pages.
	Folder string
	// Mark tells the real tickets from the simulated ones, where both are shown.
	Mark          string
	Rows          []row
	Count, Urgent int
	// Newest is the id of the latest, by which the script knows that one has arrived.
	Newest string
}

func (s *site) bar() bar {
	saved, _ := s.settings.get()
	b := bar{Erasures: s.register.Erasures(), Sound: saved.Sound, Real: s.clinic.openTickets()}
	if s.isPractice {
		b.Practice = s.openTickets()
		b.Real.Folder, b.Real.Mark, b.Practice.Mark = "../", "Real desk", "Practice"
	}
	if b.Real.Count > 0 {
		b.Title = fmt.Sprintf("(%d) %s · ", b.Real.Count, b.Real.Rows[0].Attention)
	}
	return b
}

func (s *site) serveBar(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Desk-Revision", s.revision())
	return render(w, http.StatusOK, "bar", s.bar())
}

func (s *site) openTickets() openTickets {
	open := s.register.With(register.Open)
	if len(open) == 0 {
		return openTickets{}
	}
	newest := open[0]
	o := openTickets{Count: len(open), Newest: newest.Session.ID}
	open, o.Urgent = byUrgency(open, s.options.Now())
	length := barLength
	if s.isPractice {
		length = 1
	}
	named := slices.Clone(open[:min(len(open), length)])
	// The visitor who has just been measured must not hide behind older tickets.
	if length > 1 && !slices.Contains(named, newest) {
		named[length-1] = newest
	}
	all := s.register.All()
	showBox := severalBoxes(slices.Concat(named, all[:min(len(all), recentRows)]))
	for _, each := range named {
		r := s.row(each)
		if r.ShowBox = showBox; r.Today {
			r.Date = ""
		}
		o.Rows = append(o.Rows, r)
	}
	return o
}

// byUrgency puts those who need a clinician now first, and counts them. Within each group, today's visitors lead,
// because they may still be waiting. Then the findings decide, and rows that tie keep their order.
func byUrgency(rows []*register.Row, now time.Time) (sorted []*register.Row, urgent int) {
	type ranked struct {
		row                   *register.Row
		canWait, age, urgency int
	}
	today, all := midnight(now), make([]ranked, len(rows))
	for i, r := range rows {
		all[i] = ranked{row: r, canWait: 1, urgency: wording.Urgency(&r.Session.Result)}
		if wording.Urgent(&r.Session.Result) {
			all[i].canWait = 0
			urgent++
		}
		switch {
		case !r.Session.ListedAt().Before(today):
		case r.Has(register.Undated): // it may be of today
			all[i].age = 1
		default:
			all[i].age = 2
		}
	}
	slices.SortStableFunc(all, func(a, b ranked) int { return cmp.Or(a.canWait-b.canWait, a.age-b.age, b.urgency-a.urgency) })
	for _, each := range all {
		sorted = append(sorted, each.row)
	}
	return sorted, urgent
}

type attentionPage struct {
	frame
	Rows []row
	More int
	// Earlier and Undated say whether any row is of an earlier day, or of unknown time.
	Earlier, Undated bool
	Form             outcomeForm
}

func (s *site) attentionPage(r *http.Request) attentionPage {
	page := attentionPage{frame: s.frame(r, "attention", "Open tickets"), Form: newOutcomeForm(r, true)}
	open, _ := byUrgency(s.register.With(register.Open), s.options.Now())
	page.Rows, page.More = s.rows(open[:min(len(open), mostOpen)]), max(len(open)-mostOpen, 0)
	page.Earlier = slices.ContainsFunc(page.Rows, func(r row) bool { return r.Earlier })
	page.Undated = slices.ContainsFunc(page.Rows, func(r row) bool { return r.Time == "" })
	return page
}

func (s *site) attention(w http.ResponseWriter, r *http.Request) error {
	return render(w, http.StatusOK, "attention", s.attentionPage(r))
}
