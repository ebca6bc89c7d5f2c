package pipeline

import (
	"cmp"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// movement keeps the times at which the finger moved, was pressed or went unseen. Beats that are lost at such a time
// say nothing about the heart.
type movement struct {
	spans [][2]float64
	// calm is how much each plane changed while the pulse was clear, as a running mean.
	calm grid.Levels
	// early holds the first seconds, until there is a calm to compare them with.
	early []stir
	// oddColour is set if the picture did not look like a finger even then.
	oddColour bool
}

// stir is how much each plane changed in about a second.
type stir struct {
	from, to float64
	change   grid.Levels
}

func (m *movement) mark(from, to float64) {
	if n := len(m.spans); n > 0 && from <= m.spans[n-1][1] {
		m.spans[n-1] = [2]float64{min(from, m.spans[n-1][0]), max(to, m.spans[n-1][1])}
		return
	}
	m.spans = append(m.spans, [2]float64{from, to})
}

// between tells whether the finger moved at any time in a stretch.
func (m *movement) between(from, to float64) bool {
	return slices.ContainsFunc(m.spans, func(s [2]float64) bool { return s[0] < to && s[1] > from })
}

// before returns how long the finger moved for, up to a time.
func (m *movement) before(t float64) (seconds float64) {
	for _, s := range m.spans {
		seconds += max(min(s[1], t)-s[0], 0)
	}
	return seconds
}

// watch compares about a second of a window with the time when the pulse was clear. A heart that stops or races changes the
// picture less than before, or hardly more. Last is the newest beat up to then.
func (m *movement) watch(w *window, last beat, from, to float64, cfg *Config) {
	const movingFactor = 1.8
	planes, first, end := w.channel.planes(), w.point(from), w.point(to)
	plane := planes[max(slices.Index(planes, last.plane), 0)]
	var change grid.Levels
	for _, p := range planes {
		level := integral(pulseBand.lowPass(around(w.slopes[p].values, first, end)))
		change[p] = quantile(level, 1) - quantile(level, 0)
	}
	if m.calm[plane] > 0 {
		for _, s := range append(m.early, stir{from, to, change}) {
			if s.change[plane] > movingFactor*m.calm[plane] {
				m.mark(s.from, s.to)
			}
		}
		m.early = nil
	} else if to < windowS {
		m.early = append(m.early, stir{from, to, change})
	}
	isClear, unlike := last.t > from && last.isSeen(), !w.couldBeFinger(to, cfg)
	if w.slopes[plane].joltsBetween(first, end) || w.widestGap(from, to) > cfg.BlindGapS || unlike && !isClear && !m.oddColour {
		m.mark(from, to)
	}
	if isClear {
		m.oddColour = unlike
		for _, p := range planes {
			m.calm[p] = (2*cmp.Or(m.calm[p], change[p]) + change[p]) / 3
		}
	}
}
