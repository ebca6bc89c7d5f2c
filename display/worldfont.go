package display

import (
	"image"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"

	"github.com/hajimehoshi/bitmapfont/v3"
	"golang.org/x/image/math/fixed"
)

// The fonts for text that has a character beyond the panel's own. All are made from bitmapfont's 12-pixel face, with
// its Simplified Chinese forms.
var (
	world     = font{find: derived(libraryGlyph, trimmed), gap: 1, space: 2, leading: 13}
	worldBold = font{find: derived(world.find, emboldened), gap: 1, space: 3, leading: 13}
	// worldDouble is for Chinese characters, whose strokes lie too close to be made bold.
	worldDouble = font{find: derived(world.find, func(s shape) shape { return s.resized(2*s.width(), 2*len(s)) }), gap: 2, space: 4, leading: 26}
)

// The library's cells are this high, and a letter's is at most this wide.
const cellHeight, letterWidth = 16, 6

var libraryUnpacked atomic.Bool

// unpackLibrary hands back at once the buffers that unpacking takes, which are several times the face. They sit in a
// sync.Pool, and so outlive one collection.
var unpackLibrary = sync.OnceFunc(func() {
	bitmapfont.FaceSC.Metrics()
	runtime.GC()
	debug.FreeOSMemory()
	libraryUnpacked.Store(true)
})

// libraryGlyph returns nil where the face is blank, and for what would mislead if set singly from left to right.
func libraryGlyph(r rune) shape {
	if r == unicode.ReplacementChar || !unicode.IsGraphic(r) || unicode.In(r, unicode.Mark, unicode.Arabic, unicode.Hebrew) {
		return nil
	}
	unpackLibrary()
	area, mask, corner, _, ok := bitmapfont.FaceSC.Glyph(fixed.Point26_6{}, r)
	if !ok {
		return nil
	}
	glyph := newShape(area.Dx(), cellHeight, func(x, y int) bool {
		at := corner.Add(image.Pt(x, y))
		_, _, _, alpha := mask.At(at.X, at.Y).RGBA()
		return alpha > 0
	})
	if top, bottom := glyph.ink(); top == bottom {
		return nil
	}
	return glyph
}

// trimmed drops the dark columns at the sides, which makes a font of fixed width proportional.
func trimmed(s shape) shape {
	left, right := s.width(), 0
	for _, row := range s {
		if first := strings.IndexByte(row, '#'); first >= 0 {
			left, right = min(left, first), max(right, strings.LastIndexByte(row, '#')+1)
		}
	}
	return newShape(right-left, len(s), func(x, y int) bool { return s.lit(left+x, y) })
}

// emboldened thickens a letter's strokes to the right, but leaves open each gap between two of them.
func emboldened(s shape) shape {
	if s.width() > letterWidth {
		return s
	}
	// A letter of three stems, such as m or ш, needs more room between them first.
	if narrow := s; slices.Contains(s, "#.#.#") {
		columns := [...]int{0, 1, 1, 2, 3, 3, 4}
		s = newShape(len(columns), len(s), func(x, y int) bool { return narrow.lit(columns[x], y) })
	}
	return newShape(s.width()+1, len(s), func(x, y int) bool { return s.lit(x, y) || s.lit(x-1, y) && !s.lit(x+1, y) })
}
