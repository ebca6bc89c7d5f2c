package register

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/store"
)

// Query is a search. The zero value finds every session.
type Query struct {
	// Text has words, of which a session must match each, whatever their case and accents. A word matches a ticket
	// (42, 0042, #42), a session's id, a part of a label, a day or a month (2026-03-02, 2026-03), or the start of a word
	// for a finding, a rate alert or "no reading". The whole text also matches a label that differs only in spacing,
	// and may be a date with its month's name.
	Text string
	// Only, if set, keeps the rows that have any of these traits.
	Only Trait
	// Offset rows are passed over, and at most Limit returned. A Limit of 0 is none.
	Offset, Limit int
}

// Found is a page of a search.
type Found struct {
	// Rows has first the sessions whose ticket or whole label is the text, then the others, each from newest to oldest.
	Rows []*Row
	// Total counts the matches on all pages, and Exact those of them that come first.
	Total, Exact int
}

// Search finds sessions.
func (r *Register) Search(q Query) Found {
	var terms []term
	for _, word := range slices.Compact(slices.Sorted(strings.FieldsSeq(q.Text))) {
		terms = append(terms, newTerm(word))
	}
	whole := newTerm(strings.TrimSpace(q.Text))
	if named, ok := r.namedDate(q.Text); ok {
		terms = []term{named}
	}
	offset, limit := max(q.Offset, 0), q.Limit
	var found Found
	var exact, others []*Row
	keep := func(rows *[]*Row, l *line) {
		if found.Total++; limit <= 0 || len(*rows)-offset < limit {
			*rows = append(*rows, l.row)
		}
	}
	r.each(func(l *line) {
		switch {
		case q.Only != 0 && l.traits&q.Only == 0:
		case l.ticket == whole.ticket || l.folded == whole.text && l.folded != "":
			found.Exact++
			keep(&exact, l)
		case matchesAll(terms, l):
			keep(&others, l)
		}
	})
	rows := slices.Concat(exact, others)
	rows = rows[min(offset, len(rows)):]
	if limit > 0 {
		rows = rows[:min(limit, len(rows))]
	}
	found.Rows = rows
	return found
}

// namedDate reads a whole search as a date that the pages write, such as 2 Mar 2026. With no year it is the latest such day.
func (r *Register) namedDate(text string) (term, bool) {
	now, spaced := time.Now().In(r.zone), strings.Join(strings.Fields(text), " ")
	for _, month := range []string{"Jan", "January"} {
		if day, err := time.Parse("2 "+month+" 2006", spaced); err == nil {
			return newTerm(day.Format(time.DateOnly)), true
		}
		if first, err := time.Parse(month+" 2006", spaced); err == nil {
			return newTerm(first.Format("2006-01")), true
		}
		if day, err := time.Parse("2 "+month, spaced); err == nil {
			year := now.Year()
			if dateOf(day)%10000 > dateOf(now)%10000 {
				year--
			}
			return newTerm(strconv.Itoa(year) + day.Format("-01-02")), true
		}
	}
	return term{}, false
}

// term is a word of a search, read in each way that it can be.
type term struct {
	// text is folded, and start is that after a space.
	text, start string
	id          string
	ticket      int32 // or 0
	from, to    date  // or 0
}

func newTerm(word string) term {
	t := term{text: fold(word)}
	t.start = " " + strings.ReplaceAll(t.text, "_", " ")
	if ticket, err := strconv.ParseUint(strings.TrimPrefix(t.text, "#"), 10, 31); err == nil {
		t.ticket = int32(ticket)
	}
	if store.ValidID(t.text) {
		t.id = t.text
	}
	if day, err := time.Parse("2006-1-2", t.text); err == nil {
		t.from, t.to = dateOf(day), dateOf(day)
	} else if month, err := time.Parse("2006-1", t.text); err == nil {
		t.from, t.to = dateOf(month), dateOf(month.AddDate(0, 1, -1))
	}
	return t
}

func matchesAll(terms []term, l *line) bool {
	for i := range terms {
		if !terms[i].matches(l) {
			return false
		}
	}
	return true
}

func (t *term) matches(l *line) bool {
	return l.ticket == t.ticket ||
		t.from != 0 && l.traits&Undated == 0 && t.from <= l.day && l.day <= t.to ||
		strings.Contains(l.folded, t.text) ||
		l.findings != "" && strings.Contains(l.findings, t.start) ||
		t.id != "" && l.row.Session.ID == t.id
}
