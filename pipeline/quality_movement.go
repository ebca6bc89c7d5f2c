package pipeline

import (
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// movement keeps the times at which the finger moved, was pressed or went unseen. Beats that are lost at such a time
// say nothing about the heart.
type movement struct {
	spans [][2]float64
	// plane is where the pulse was last seen, and calm how much each plane changed then, as a running mean.
	plane int
	calm  levels
}

func (m *movement) mark(from, to float64) {
	if n := len(m.spans); n > 0 && from <= m.spans[n-1][1] && to >= m.spans[n-1][0] {
		m.spans[n-1] = [2]float64{min(from, m.spans[n-1][0]), max(to, m.spans[n-1][1])}
		return
	}
	m.spans = append(m.spans, [2]float64{from, to})
}

// between tells whether the finger moved at any time in a stretch.
func (m *movement) between(from, to float64) bool {
	return slices.ContainsFunc(m.spans, func(s [2]float64) bool { return s[0] < to && s[1] > from })
}

// watch compares part of a window with the time when the pulse was clear. A heart that stops or races changes the
// picture less than before, or hardly more.
func (m *movement) watch(w *window, d *detector, from, to float64) {
	const movingFactor, memory = 1.8, 0.7
	first, last := grid.Points(from-w.from), grid.Points(to-w.from)
	isClear := false
	for _, b := range w.beats {
		if b.t > from && b.t <= to && b.view == clean && b.evidence > 0 && b.snr > alikeSNR {
			m.plane, isClear = b.plane, true
		}
	}
	s := d.slopes[m.plane]
	if s.values == nil || !w.couldBeFinger && !isClear || overlaps(s.masked, first, last) {
		m.mark(from, to)
		return
	}
	change, calm := rms(around(d.filter(m.plane, 0), first, last)), &m.calm[m.plane]
	switch {
	case *calm > 0 && change > movingFactor**calm && !isClear:
		m.mark(from, to)
	case isClear && *calm == 0:
		*calm = change
	case isClear:
		*calm = memory**calm + (1-memory)*change
	}
}
