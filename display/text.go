package display

import (
	"math"
	"strings"
	"unicode"
)

// room is the space that a text may take, in pixels. A minor text is never bold.
type room struct {
	width, height int
	minor         bool
}

// block is a text broken into lines, and measured by its lit pixels.
type block struct {
	font          font
	lines         []string
	width, height int
	// blank counts the font's dark rows above the first line.
	blank int
}

func (f font) set(text string, width int) block {
	b := block{font: f, lines: f.wrap(text, width)}
	top, bottom := math.MaxInt, 0
	for i, line := range b.lines {
		b.width = max(b.width, f.width(line))
		for _, r := range strings.ReplaceAll(line, " ", "") {
			from, to := f.glyph(r).ink()
			top, bottom = min(top, i*f.leading+from), max(bottom, i*f.leading+to)
		}
	}
	if len(b.lines) > 0 {
		b.blank, b.height = top, bottom-top
	}
	return b
}

// fonts lists those that suit a text, the largest first. One text never mixes the panel's letters with the library's.
func (r room) fonts(text string) []font {
	switch own := small.has(text); {
	case own && (r.minor || !bold.has(text)):
		return []font{small}
	case own:
		return []font{bold, small}
	case r.minor:
		return []font{world}
	case strings.ContainsFunc(text, func(r rune) bool { return unicode.Is(unicode.Han, r) }):
		return []font{worldDouble, world}
	}
	return []font{worldBold, world}
}

// set lays text out in the largest font in which it fits, or else in the smallest.
func (r room) set(text string) (b block, fits bool) {
	for _, f := range r.fonts(text) {
		if b = f.set(text, r.width); b.width <= r.width && b.height <= r.height {
			return b, true
		}
	}
	return b, false
}

// put draws a block with its top left corner at x, y.
func (p *Picture) put(b block, x, y int) {
	for i, line := range b.lines {
		p.write(b.font, x+(b.width-b.font.width(line))/2, y-b.blank+i*b.font.leading, line)
	}
}

// say draws text in the middle of a room whose top left corner is at x, y.
func (p *Picture) say(r room, x, y int, text string) {
	b, _ := r.set(text)
	p.put(b, x+(r.width-b.width)/2, y+max(r.height-b.height, 0)/2)
}
