package register

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

// Search finds the sessions that match every word of a text, whatever its case and accents. A word matches a ticket
// (42, 0042, #42), a session's id, a part of a label, a day or a month (2026-03-02, 2026-03), or the start of a word
// for a finding, a rate alert or "no reading". The whole text may also be a date with its month's name.
//
// exact has the sessions whose ticket or whole label is the text, and partial has the others. Both run from newest
// to oldest. Unless only is zero, rows with none of its traits are left out.
func (r *Register) Search(text string, only Trait) (exact, partial []*Row) {
	var terms []term
	for _, word := range slices.Compact(slices.Sorted(strings.FieldsSeq(text))) {
		terms = append(terms, newTerm(word))
	}
	if named, ok := r.namedDate(text); ok {
		terms = []term{named}
	}
	whole := newTerm(text)
	for _, row := range r.All() {
		switch {
		case only != 0 && !row.Has(only):
		case row.Session.Ticket == whole.ticket || whole.text != "" && row.unaccentedLabel == whole.text:
			exact = append(exact, row)
		case !slices.ContainsFunc(terms, func(t term) bool { return !t.matches(row) }):
			partial = append(partial, row)
		}
	}
	return exact, partial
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
			if day.Format("01-02") > now.Format("01-02") {
				year--
			}
			return newTerm(strconv.Itoa(year) + day.Format("-01-02")), true
		}
	}
	return term{}, false
}

// term is a word of a search, read in each way that it can be.
type term struct {
	// text is the word without its accents. finding is that as it would stand in findingWords.
	text, finding string
	ticket        int    // 0 unless the word is a number
	date          string // empty unless the word is a day or a month: 2026-03-02 or 2026-03
}

func newTerm(word string) term {
	t := term{text: unaccented(word)}
	t.finding = " " + strings.ReplaceAll(t.text, "_", " ")
	if ticket, err := strconv.ParseUint(strings.TrimPrefix(t.text, "#"), 10, 31); err == nil {
		t.ticket = int(ticket)
	}
	if day, err := time.Parse("2006-1-2", t.text); err == nil {
		t.date = day.Format(time.DateOnly)
	} else if month, err := time.Parse("2006-1", t.text); err == nil {
		t.date = month.Format("2006-01")
	}
	return t
}

func (t term) matches(r *Row) bool {
	return r.Session.Ticket == t.ticket ||
		r.Session.ID == t.text ||
		t.date != "" && !r.Has(Undated) && strings.HasPrefix(r.day, t.date) ||
		strings.Contains(r.unaccentedLabel, t.text) ||
		strings.Contains(r.findings, t.finding)
}

// findingWords lists the words by which a search finds a result that needs attention, each after a space.
// Figures are left out, so that a search for ticket 12 does not find "12 early beats".
func findingWords(r *pipeline.Result) string {
	if !needsAttention(r) {
		return ""
	}
	phrases := append(wording.Concerns(r), "attention")
	for _, finding := range r.Findings {
		phrases = append(phrases, string(finding))
	}
	if r.Rhythm == pipeline.Irregular {
		phrases = append(phrases, string(pipeline.Irregular))
	}
	if r.RateAlert != "" {
		phrases = append(phrases, "rate alert")
	}
	if r.BPM == nil {
		phrases = append(phrases, "no reading")
	}
	words := strings.FieldsFunc(strings.ToLower(strings.Join(phrases, " ")), func(r rune) bool { return !unicode.IsLetter(r) })
	return " " + strings.Join(words, " ")
}
