package register

import (
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// normalize gives the same text for labels that differ only in case, in spacing, or in how their letters are encoded.
func normalize(label string) string {
	label = norm.NFKD.String(cases.Fold().String(norm.NFKD.String(label)))
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, turkishI.Replace(label))
}

// turkishI treats the dotted and the dotless i as one letter, because Turkish writes their capitals as İ and I.
var turkishI = strings.NewReplacer("i\u0307", "i", "ı", "i")

// unaccented normalizes a text and drops its accents too, so that a search for "jose" finds "José".
func unaccented(text string) string {
	return strings.Map(func(r rune) rune {
		// From U+0900 on, such marks spell the vowels of the scripts of India and South-East Asia, so they stay.
		if r < 0x900 && unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, plainLetters.Replace(normalize(text)))
}

// folded is unaccented for running text, which keeps one space between its words.
func folded(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII || r < ' ' }) && !strings.Contains(text, "  ") {
		return strings.ToLower(strings.TrimSpace(text))
	}
	words := strings.Fields(text)
	for i, word := range words {
		words[i] = unaccented(word)
	}
	return strings.Join(words, " ")
}

// plainLetters spells the characters that Unicode does not take apart, as a keyboard without them would.
var plainLetters = strings.NewReplacer(
	"æ", "ae", "œ", "oe", "ø", "o", "đ", "d", "ð", "d", "ħ", "h", "ł", "l", "þ", "th",
	"’", "'", "‘", "'", "ʼ", "'", "‐", "-", "–", "-", "—", "-",
)
