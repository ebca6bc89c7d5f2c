package display

import (
	_ "embed"
	"strings"
)

// shape is a glyph or an icon: rows of # and dots.
type shape []string

func (s shape) width() int { return len(s[0]) }

// font is a proportional bitmap font, drawn for this panel.
type font struct {
	glyphs map[rune]shape
	// gap lies between letters, space between words, and leading from one line's top to the next one's.
	gap, space, leading int
}

var (
	//go:embed fonts/small.txt
	smallSheet string
	//go:embed fonts/bold.txt
	boldSheet string
	//go:embed fonts/large.txt
	largeSheet string
	//go:embed fonts/icons.txt
	iconSheet string

	small = font{glyphs: readSheet(smallSheet), gap: 1, space: 2, leading: 10}
	bold  = font{glyphs: readSheet(boldSheet), gap: 1, space: 3, leading: 13}
	large = font{glyphs: readSheet(largeSheet), gap: 3}

	icons      = readSheet(iconSheet)
	fullHeart  = icons['H']
	smallHeart = icons['h']
	fingerIcon = icons['F']
	clipIcon   = icons['C']
)

// readSheet reads blocks of shapes that stand side by side, each block under a line that names them.
func readSheet(sheet string) map[rune]shape {
	shapes := map[rune]shape{}
	for block := range strings.SplitSeq(strings.ReplaceAll(sheet, "\r", ""), "\n\n") {
		header, rows, _ := strings.Cut(block, "\n")
		names := strings.Fields(header)
		for i, row := range strings.Fields(rows) {
			name := rune(names[i%len(names)][0])
			shapes[name] = append(shapes[name], row)
		}
	}
	return shapes
}

func (f font) glyph(r rune) shape {
	if glyph, ok := f.glyphs[r]; ok {
		return glyph
	}
	return small.glyphs['?']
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
