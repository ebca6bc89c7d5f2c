package register

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/lazy"
)

// Search finds the sessions that match every term of a text, whatever its case and accents. A term matches a part of
// a label, or the start of a word that the pages print about the session. The drive's search.js does likewise.
//
// exact has the sessions whose ticket or whole label is the text, and partial has the others. Both run from newest
// to oldest. Unless only is zero, rows with none of its traits are left out.
func (r *Register) Search(text string, only Trait) (exact, partial []*Row) {
	plain := rewritten(text)
	var terms []term
	for _, found := range slices.Compact(slices.Sorted(slices.Values(termPattern().FindAllString(plain, -1)))) {
		terms = append(terms, newTerm(found))
	}
	label := unaccented(text)
	number, boxName, _ := strings.Cut(plain, " at ")
	ticket := newTerm(number).ticket
	for _, row := range r.All() {
		switch {
		case only != 0 && !row.Has(only):
		case label != "" && row.unaccentedLabel == label,
			row.Session.Ticket == ticket && (boxName == "" || folded(row.Session.BoxName) == boxName):
			exact = append(exact, row)
		case !slices.ContainsFunc(terms, func(t term) bool { return !t.matches(row) }):
			partial = append(partial, row)
		}
	}
	return exact, partial
}

var termPattern = lazy.Regexp(wording.SearchTerm)

var rewrites = sync.OnceValue(func() (all []func(string) string) {
	for _, rule := range wording.SearchRewrites() {
		pattern := regexp.MustCompile(rule[0])
		all = append(all, func(text string) string { return pattern.ReplaceAllString(text, rule[1]) })
	}
	return all
})

// rewritten leaves a search of nothing but punctuation as it is, because an empty one would list everything.
func rewritten(search string) string {
	text := " " + folded(search) + " "
	for _, rewrite := range rewrites() {
		text = rewrite(text)
	}
	if text = strings.TrimSpace(text); text == "" {
		return folded(search)
	}
	return text
}

// term is a part of a search that a session must match.
type term struct {
	// text is folded. unspaced is as it would stand in a label.
	text, unspaced string
	kind           termKind
	// ticket is 0 unless the term may be one.
	ticket int
	// whole is set if the term is too short to stand for the start of a longer word: "af" is not "after".
	whole bool
}

type termKind int

const (
	wordTerm   termKind = iota // pause
	figureTerm                 // 6.0 s, 14:05, rhythm unknown
	numberTerm                 // 20
	ticketTerm                 // ticket 20, #20
)

var (
	ticketPattern = lazy.Regexp(`^(ticket #?|#)?(\d+)$`)
	shortEnd      = lazy.Regexp(`(^| )([a-z]{1,2}|\d+)$`)
)

func newTerm(text string) term {
	t := term{text: text, unspaced: strings.ReplaceAll(text, " ", ""), whole: shortEnd().MatchString(text)}
	if parts := ticketPattern().FindStringSubmatch(text); parts != nil {
		t.ticket, _ = strconv.Atoi(parts[2])
		if t.kind = numberTerm; parts[1] != "" {
			t.kind = ticketTerm
		}
	} else if strings.ContainsAny(text, " 0123456789") {
		t.kind = figureTerm
	}
	return t
}

func (t term) matches(r *Row) bool {
	const boxIDLength = 6
	w := &r.words
	switch {
	case t.kind == ticketTerm:
		return r.Session.Ticket == t.ticket
	// Staff mean the finding, and not each name that has those letters in it.
	case t.text == "af" && t.in(r.unaccentedLabel), t.text != "af" && strings.Contains(r.unaccentedLabel, t.unspaced):
		return true
	case t.in(w.own), len(t.text) >= boxIDLength && strings.HasPrefix(r.Session.ID, t.text):
		return true
	case t.kind == numberTerm:
		return r.Session.Ticket == t.ticket
	}
	return t.in(w.result.Value()) || t.in(w.day.Value()) || t.in(r.sendingWords()) || t.kind == figureTerm && t.in(w.figures)
}

// in reports whether the term stands in a text at the start of a word. A number does not start after a point or a colon.
func (t term) in(text string) bool {
	first, _ := utf8.DecodeRuneInString(t.text)
	for from := 0; ; from++ {
		at := strings.Index(text[from:], t.text)
		if at < 0 {
			return false
		}
		from += at
		before, _ := utf8.DecodeLastRuneInString(text[:from])
		after, _ := utf8.DecodeRuneInString(text[from+len(t.text):])
		inside := inWord(before) && inWord(first) || unicode.IsDigit(first) && (before == '.' || before == ':')
		if !inside && (!t.whole || !inWord(after)) {
			return true
		}
	}
}

// inWord is false from U+2E80 on, because Chinese and Japanese put no spaces between their words.
func inWord(r rune) bool { return r < 0x2E80 && (unicode.IsLetter(r) || unicode.IsDigit(r)) }
