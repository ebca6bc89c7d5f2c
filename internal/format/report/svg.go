package report

import (
	"fmt"
	"html/template"
	"math"
	"strconv"

	"github.com/ppgbox/ppgbox/pipeline"
)

// svg builds one drawing. Nothing from a user goes into it: only numbers, and this package's own words.
// Coordinates are written as whole tenths of a pixel, which is compact and several times quicker than decimals.
type svg struct{ text []byte }

func newSVG(width, height float64, label string) *svg {
	s := &svg{text: make([]byte, 0, 4096)}
	s.text = fmt.Appendf(s.text, `<svg viewBox="0 0 %d %d" role="img" aria-label="%s" class="drawing">`, tenths(width), tenths(height), label)
	return s
}

func (s *svg) done() template.HTML { return template.HTML(append(s.text, "</svg>"...)) }

// tenths rounds a coordinate. It is total, because a record from a drive may hold any number at all.
func tenths(px float64) int {
	if !(px > 0) {
		return 0
	}
	return int(min(px, 10_000)*10 + 0.5)
}

func (s *svg) add(text string) { s.text = append(s.text, text...) }

func (s *svg) number(before string, n int) {
	s.text = strconv.AppendInt(append(s.text, before...), int64(n), 10)
}

// path writes one path element, whose outline draw makes with the methods below.
func (s *svg) path(class string, draw func()) {
	start := len(s.text)
	s.add(`<path class="` + class + `" d="`)
	empty := len(s.text)
	if draw(); len(s.text) == empty {
		s.text = s.text[:start]
		return
	}
	s.add(`"/>`)
}

func (s *svg) move(x, y float64) {
	s.number("M", tenths(x))
	s.number(" ", tenths(y))
}

func (s *svg) vertical(x, top, bottom float64) {
	s.move(x, top)
	s.number("V", tenths(bottom))
}

func (s *svg) horizontal(left, right, y float64) {
	s.move(left, y)
	s.number("H", tenths(right))
}

func (s *svg) box(left, right, top, bottom float64) {
	s.horizontal(left, right, top)
	s.number("V", tenths(bottom))
	s.number("H", tenths(left))
	s.add("z")
}

// label writes centred text, unless the class says otherwise.
func (s *svg) label(class string, x, y float64, text string) {
	s.number(`<text x="`, tenths(x))
	s.number(`" y="`, tenths(y))
	if class != "" {
		s.add(`" class="`)
		s.add(class)
	}
	s.add(`">`)
	s.add(text)
	s.add("</text>")
}

// line writes a path that draw makes with a pen.
func (s *svg) line(class string, draw func(*pen)) {
	s.path(class, func() {
		p := pen{svg: s}
		draw(&p)
		p.lift()
	})
}

// wave draws a line through the points, and breaks it where they are more than gapS apart.
func (s *svg) wave(class string, points []pipeline.WavePoint, gapS float64, x, y scale) {
	s.line(class, func(line *pen) {
		for i, p := range points {
			if i > 0 && p.T-points[i-1].T > gapS {
				line.lift()
			}
			line.to(x.at(p.T), y.at(p.Value))
		}
	})
}

// pen draws a line from left to right. Of points that crowd within one pixel it keeps the highest and the
// lowest, so a day's recording takes no more room than a minute's and still shows its extremes.
type pen struct {
	*svg
	down bool
	x, y int
	// first and second are the extremes of the present column, in the order in which they came.
	first, second point
	held          bool
}

type point struct{ x, y int }

func (p *pen) to(x, y float64) {
	at := point{tenths(x), tenths(y)}
	if p.held && at.x/10 != p.first.x/10 {
		p.flush()
	}
	switch {
	case !p.held:
		p.first, p.second, p.held = at, at, true
	case (at.y-p.first.y)*(at.y-p.second.y) <= 0:
	case (at.y > p.second.y) == (p.second.y > p.first.y):
		p.second = at
	default:
		p.first, p.second = p.second, at
	}
}

func (p *pen) flush() {
	p.step(p.first)
	if p.second != p.first {
		p.step(p.second)
	}
	p.held = false
}

func (p *pen) step(to point) {
	if p.down {
		p.number(" ", to.x-p.x)
		p.number(" ", to.y-p.y)
	} else {
		p.number("M", to.x)
		p.number(" ", to.y)
		p.add("l0 0")
	}
	p.x, p.y, p.down = to.x, to.y, true
}

// lift ends the line, so that the next point starts another.
func (p *pen) lift() {
	if p.held {
		p.flush()
	}
	p.down = false
}

// Outlines of a point. A dot is the round end of a very short line.
const (
	dot     = "h1"
	cross   = "m-18-18l36 36m0-36l-36 36"
	diamond = "m0-28l28 28-28 28-28-28z"
	arrowUp = "m0-40l40 60h-27v60h-26v-60h-27z"
	pointer = "l-26-50h52z"
)

// dots writes a path with a shape at each point that draw gives. It leaves out those that would lie on an earlier one.
func (s *svg) dots(class, shape string, draw func(dotAt func(x, y float64))) {
	const cell = 15 // tenths of a pixel: under half a dot
	taken := map[point]bool{}
	s.path(class, func() {
		draw(func(x, y float64) {
			if place := (point{tenths(x) / cell, tenths(y) / cell}); !taken[place] {
				taken[place] = true
				s.move(x, y)
				s.add(shape)
			}
		})
	})
}

// scale maps values to pixels, holding those out of range at the edge.
type scale struct{ low, high, from, to float64 }

func (s scale) at(value float64) float64 {
	return s.from + (s.to-s.from)*min(max((value-s.low)/(s.high-s.low), 0), 1)
}

// RoundStep returns the smallest of 1, 2 and 5 times a power of ten that is at least the given step.
func RoundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range [...]float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}
