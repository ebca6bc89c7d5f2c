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
	// Insist is set while an urgent one may be of today. The sound then repeats.
	Insist bool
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
	today := midnight(s.options.Now())
	open, o.Urgent = byUrgency(open, today)
	length := barLength
	if s.isPractice {
		length = 1
	}
	o.Insist = slices.ContainsFunc(open[:o.Urgent], func(r *register.Row) bool { return ageOf(r, today) != earlier })
	// The most urgent always has a line. After it, visitors who may still be waiting must not hide behind old tickets.
	o.Rows = s.rows(choose(open, length, func(i int) int {
		switch age := ageOf(open[i], today); {
		case i == 0, open[i] == newest && age != earlier && i < o.Urgent:
			return 0
		case age == ofToday && i < o.Urgent:
			return 1
		case open[i] == newest && age != earlier:
			return 2
		default:
			return 3 + int(age)
		}
	}))
	for i := range o.Rows {
		if o.Rows[i].Today {
			o.Rows[i].Date = ""
		}
	}
	return o
}

// choose keeps the rows of a list that come first in a queue, at most some number of them, in the list's own order.
func choose(rows []*register.Row, most int, queue func(i int) int) (chosen []*register.Row) {
	places, turns := make([]int, len(rows)), make([]int, len(rows))
	for i := range rows {
		places[i], turns[i] = i, queue(i)
	}
	slices.SortStableFunc(places, func(a, b int) int { return turns[a] - turns[b] })
	for _, i := range slices.Sorted(slices.Values(places[:min(len(places), most)])) {
		chosen = append(chosen, rows[i])
	}
	return chosen
}

// age says how likely a ticket's visitor is to be waiting still.
type age int

const (
	ofToday age = iota
	ofUnknownTime
	earlier
)

func ageOf(r *register.Row, today time.Time) age {
	switch {
	case !r.Session.ListedAt().Before(today):
		return ofToday
	case r.Has(register.Undated):
		return ofUnknownTime
	}
	return earlier
}

// byUrgency puts those who need a clinician now first, and counts them. Within each group, today's visitors lead,
// because they may still be waiting. Then the findings decide, and rows that tie keep their order.
func byUrgency(rows []*register.Row, today time.Time) (sorted []*register.Row, urgent int) {
	type ranked struct {
		row                   *register.Row
		canWait, age, urgency int
	}
	all := make([]ranked, len(rows))
	for i, r := range rows {
		all[i] = ranked{row: r, canWait: 1, age: int(ageOf(r, today)), urgency: wording.Urgency(&r.Session.Result)}
		if wording.Urgent(&r.Session.Result) {
			all[i].canWait = 0
			urgent++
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
	// Ticked keeps the ticks of a form that could not be saved.
	Ticked map[string]bool
}

func (s *site) attentionPage(r *http.Request) attentionPage {
	page := attentionPage{frame: s.frame(r, "attention", "Open tickets"), Form: newOutcomeForm(r, true)}
	today := midnight(s.options.Now())
	open, _ := byUrgency(s.register.With(register.Open), today)
	page.Rows = s.rows(choose(open, mostOpen, func(i int) int { return int(ageOf(open[i], today)) }))
	page.More, page.Ticked = len(open)-len(page.Rows), map[string]bool{}
	for _, id := range r.PostForm["id"] {
		page.Ticked[id] = true
	}
	page.Earlier = slices.ContainsFunc(page.Rows, func(r row) bool { return r.Earlier })
	page.Undated = slices.ContainsFunc(page.Rows, func(r row) bool { return r.Time == "" })
	return page
}

func (s *site) attention(w http.ResponseWriter, r *http.Request) error {
	return render(w, http.StatusOK, "attention", s.attentionPage(r))
}
