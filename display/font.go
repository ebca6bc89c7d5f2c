package display

import (
	_ "embed"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// font is a proportional bitmap font.
type font struct {
	// find returns nil for a character that the font lacks.
	find func(rune) shape
	// gap lies between letters, space between words, and leading from one line's top to the next one's.
	gap, space, leading int
}

// The fonts that were drawn for this panel. They hold what English needs.
var (
	//go:embed fonts/small.txt
	smallSheet string
	//go:embed fonts/bold.txt
	boldSheet string
	//go:embed fonts/large.txt
	largeSheet string

	small = font{find: fromSheet(smallSheet), gap: 1, space: 2, leading: 10}
	bold  = font{find: fromSheet(boldSheet), gap: 1, space: 3, leading: 13}
	large = font{find: fromSheet(largeSheet), gap: 3}
	// largeTight gives the 1 no more room than it needs, which a number that stands still can afford.
	largeTight = font{find: derived(large.find, trimmed), gap: 3}

	// ticketFonts are ever narrower, for ever longer numbers.
	ticketFonts = []font{tall(10, 2), tall(8, 2), tall(6, 2), tall(6, 1), small}
)

// fromSheet reads a sheet of ASCII glyphs on first use, so that commands which draw no screen do not pay for it.
func fromSheet(sheet string) func(rune) shape {
	ascii := sync.OnceValue(func() *[utf8.RuneSelf]shape {
		var glyphs [utf8.RuneSelf]shape
		for name, glyph := range readSheet(sheet) {
			glyphs[name[0]] = glyph
		}
		return &glyphs
	})
	return func(r rune) shape {
		if r >= utf8.RuneSelf {
			return nil
		}
		return ascii()[r]
	}
}

// tall is the bold digits at the height of a ticket's number, and the given width.
func tall(width, gap int) font {
	const digitHeight = 10
	return font{find: derived(bold.find, func(s shape) shape { return s[:digitHeight].resized(width, 18) }), gap: gap}
}

// derived alters each of a font's glyphs, once.
func derived(find func(rune) shape, alter func(shape) shape) func(rune) shape {
	var mu sync.Mutex
	made := map[rune]shape{}
	return func(r rune) shape {
		mu.Lock()
		defer mu.Unlock()
		glyph, known := made[r]
		if !known {
			if glyph = find(r); glyph != nil {
				glyph = alter(glyph)
			}
			made[r] = glyph
		}
		return glyph
	}
}

func (f font) glyph(r rune) shape {
	if glyph := f.find(r); glyph != nil {
		return glyph
	}
	return small.find('?')
}

// lacks returns the first character of the text that the font cannot draw.
func (f font) lacks(text string) (rune, bool) {
	for _, r := range text {
		if !unicode.IsSpace(r) && f.find(r) == nil {
			return r, true
		}
	}
	return 0, false
}

func (f font) has(text string) bool {
	_, lacking := f.lacks(text)
	return !lacking
}

func (f font) advance(r rune) int {
	if r == ' ' {
		return f.space + f.gap
	}
	return f.glyph(r).width() + f.gap
}

func (f font) width(text string) int {
	total := -f.gap
	for _, r := range text {
		total += f.advance(r)
	}
	return total
}

// orSmall returns the font, or the small one if the text would be too wide in it.
func (f font) orSmall(text string, width int) font {
	if f.width(text) > width {
		return small
	}
	return f
}

// wrap breaks text into lines at each newline, and between words where it must.
func (f font) wrap(text string, width int) []string {
	var lines []string
	for paragraph := range strings.Lines(text) {
		first := len(lines)
		for word := range strings.FieldsSeq(paragraph) {
			if last := len(lines) - 1; last >= first && f.width(lines[last]+" "+word) <= width {
				lines[last] += " " + word
			} else {
				lines = append(lines, word)
			}
		}
	}
	return lines
}

// write draws text with its top left corner at x, y.
func (p *Picture) write(f font, x, y int, text string) {
	for _, r := range text {
		if r != ' ' {
			p.stamp(x, y, f.glyph(r))
		}
		x += f.advance(r)
	}
}

// centre draws text with its middle at x and its top at y.
func (p *Picture) centre(f font, x, y int, text string) {
	p.write(f, x-(f.width(text)+1)/2, y, text)
}
