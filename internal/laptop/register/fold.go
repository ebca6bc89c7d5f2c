package register

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

// likeness is the same for labels that differ only in case, in spacing, or in how the same letters are encoded.
func likeness(label string) string {
	if strings.ContainsFunc(label, func(r rune) bool { return r >= utf8.RuneSelf }) {
		label = norm.NFKD.String(cases.Fold().String(norm.NFKD.String(label)))
		// In Turkish, the capitals of these two are İ and I.
		label = strings.ReplaceAll(strings.ReplaceAll(label, "i\u0307", "i"), "ı", "i")
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r >= utf8.RuneSelf && unicode.Is(unicode.Cf, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, label)
}

// fold is likeness with no regard to accents either.
func fold(text string) string {
	text = likeness(text)
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return text
	}
	var folded strings.Builder
	for _, r := range text {
		if plain := plainLetters(r); plain != "" {
			folded.WriteString(plain)
		} else if !isAccent(r) {
			folded.WriteRune(r)
		}
	}
	return folded.String()
}

// isAccent leaves out the marks that spell vowels in the scripts of India and South-East Asia.
func isAccent(r rune) bool { return r < 0x900 && unicode.Is(unicode.Mn, r) }

// plainLetters spells the letters that Unicode does not take apart, as a keyboard without them would.
func plainLetters(r rune) string {
	switch r {
	case 'æ':
		return "ae"
	case 'œ':
		return "oe"
	case 'ø':
		return "o"
	case 'đ', 'ð':
		return "d"
	case 'ħ':
		return "h"
	case 'ł':
		return "l"
	case 'þ':
		return "th"
	case '’', '‘', 'ʼ':
		return "'"
	case '‐', '–', '—':
		return "-"
	}
	return ""
}

// findingWords has the words for why a result needs attention, each after a space. Figures stay out, so that a
// ticket's number does not find a count of beats.
func findingWords(r *pipeline.Result) string {
	if attention(r) != AttentionNeeded {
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
