package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

// Sizes in pixels of a page 720 wide.
const (
	pageWidth   = 720.0
	waveHeight  = 256.0 // shared by the strips
	tallestRow  = 128.0
	beatBand    = 12.0 // above each strip: beat marks and intervals
	timeBand    = 14.0 // below each strip
	overviewRow = 30.0
)

// waveGapS is the time between samples that breaks the line.
const waveGapS = 0.3

// span is a stretch of a recording, in seconds.
type span struct{ from, to float64 }

// strip is one row of the wave.
type strip struct {
	span
	wave []pipeline.WavePoint
}

// waveView is what the template "wave" shows.
type waveView struct {
	Heading, Note string
	Key           waveKey
	Drawing       template.HTML
}

func viewWave(r *pipeline.Result, recording *Recording) waveView {
	r = withOpenPause(r)
	unclear := unclearSpans(r)
	v := waveView{Heading: "Pulse wave", Key: keyOf(r, unclear)}
	if v.Drawing, v.Note = drawWave(r, recording, unclear); v.Drawing != "" && r.BPM == nil && !showsHeart(r) {
		v.Heading = "Signal"
	}
	return v
}

// drawWave draws the wave on its time grid, and returns a note on what is shown.
func drawWave(r *pipeline.Result, recording *Recording, unclear []span) (template.HTML, string) {
	strips, excerpted := cutStrips(r, recording, unclear)
	if len(strips) == 0 {
		if r.DurationS == 0 {
			return "", "Nothing was recorded."
		}
		return "", "The raw trace is no longer stored, so the wave cannot be drawn. The rest of this report was worked out from it."
	}
	top, note := 0.0, "Heavy lines are 1 s apart. Numbers are ms."
	switch {
	case showsHeart(r):
		note = "Heavy lines are 1 s apart."
	case r.BPM == nil:
		note = "Shown only to help find the fault. It is not a trustworthy pulse."
	case wording.BeatsLost(r):
		note = "Heavy lines are 1 s apart. The beats are no longer stored, so nothing is marked."
	case len(r.Beats) == 0:
		note = "Too faint to mark single beats. The rate is that of the wave as a whole."
	}
	if excerpted {
		top, note = overviewRow, fmt.Sprintf("%d excerpts of %g s. The bar is the whole.", len(strips), stripS)
	}
	row := min((waveHeight-top)/float64(len(strips)), tallestRow)
	s := newSVG(pageWidth, top+row*float64(len(strips)), "Pulse wave over time")
	s.add(hatching)
	if excerpted {
		drawOverview(s, r, strips, unclear)
	}
	low, high := waveRange(strips, unclear)
	for i, st := range strips {
		y := top + row*float64(i)
		st.draw(s, r, unclear, scale{low, high, y + row - timeBand, y + beatBand})
	}
	return s.done(), note
}

func cutStrips(r *pipeline.Result, recording *Recording, unclear []span) (strips []strip, excerpted bool) {
	if len(recording.head) == 0 {
		return nil, false
	}
	// A measurement of 60 s may run a frame over, which does not deserve a strip.
	length := r.DurationS - 0.5
	if recording.last-0.5 > wholeS {
		for _, from := range excerptStarts(r, unclear, recording.last) {
			strips = append(strips, strip{span{from, from + stripS}, filtered(r.Channel, recording.excerpt(from), 0)})
		}
		return strips, true
	}
	each := stripS
	switch {
	case length <= 10:
		each = 10
	case length > maxStrips*stripS:
		each = min(5*math.Ceil(length/maxStrips/5), wholeS/maxStrips)
	}
	wave := filtered(r.Channel, recording.head, recording.head[0].T)
	for from := 0.0; from == 0 || from < min(length, wholeS); from += each {
		strips = append(strips, strip{span{from, from + each}, wave})
	}
	return strips, false
}

func (st strip) points() []pipeline.WavePoint {
	index := func(t float64) int {
		return sort.Search(len(st.wave), func(i int) bool { return st.wave[i].T >= t })
	}
	from := index(st.from)
	return st.wave[from:max(from, index(st.to))]
}

// waveRange fits the height of the strips to the trusted beats, so that one jolt does not flatten them.
func waveRange(strips []strip, unclear []span) (low, high float64) {
	const probes = 100 // for each strip
	var trusted, all []float64
	for _, st := range strips {
		points := st.points()
		for i := 0; i < len(points); i += 1 + len(points)/probes {
			all = append(all, points[i].Value)
			if rest := spansFrom(unclear, points[i].T); len(rest) == 0 || rest[0].from > points[i].T {
				trusted = append(trusted, points[i].Value)
			}
		}
	}
	if len(trusted) < probes/4 {
		trusted = all
	}
	if len(trusted) == 0 {
		return -1, 1
	}
	slices.Sort(trusted)
	skip := len(trusted) / 100
	low, high = trusted[skip], trusted[len(trusted)-1-skip]
	margin := max(0.14*(high-low), 1e-12)
	return low - margin, high + margin
}

func (st strip) draw(s *svg, r *pipeline.Result, unclear []span, y scale) {
	x := scale{st.from, st.to, 0.5, pageWidth - 0.5}
	top, bottom := y.to, y.from
	st.drawStretches(s, r, unclear, x, top, bottom)
	st.drawGrid(s, x, top, bottom, r.DurationS)
	class := "wave"
	if r.BPM == nil && !showsHeart(r) {
		class = "wave untrusted"
	}
	s.wave(class, st.points(), waveGapS, x, y)
	if r.BPM != nil || showsHeart(r) {
		st.drawBeats(s, r, x, top)
	}
}

func (st strip) drawGrid(s *svg, x scale, top, bottom, end float64) {
	const fine = 5 // lines a second, as on ECG paper
	seconds := int(min(st.to-st.from, wholeS))
	s.path("fine", func() {
		for i := range seconds * fine {
			if i%fine != 0 {
				s.vertical(x.at(st.from+float64(i)/fine), top, bottom)
			}
		}
	})
	s.path("grid", func() {
		for i := 1; i < seconds; i++ {
			s.vertical(x.at(st.from+float64(i)), top, bottom)
		}
		s.box(x.from, x.to, top, bottom)
	})
	every := 5
	if seconds <= 10 {
		every = 1
	}
	for i := 0; i <= seconds; i += every {
		t := st.from + float64(i)
		s.label(map[int]string{0: "left", seconds: "right"}[i], x.at(t), bottom+9.5, elapsed(t, end))
	}
}

// drawOverview draws the whole recording as a bar, with its unclear share, its pauses and the places of the excerpts.
func drawOverview(s *svg, r *pipeline.Result, strips []strip, unclear []span) {
	const top, bottom, columns = 10.0, 24.0, 240
	x := scale{0, r.DurationS, 0.5, pageWidth - 0.5}
	s.path("lost", func() {
		for i := range columns {
			column, lost := span{r.DurationS * float64(i) / columns, r.DurationS * float64(i+1) / columns}, 0.0
			for _, gap := range spansFrom(unclear, column.from) {
				if gap.from >= column.to {
					break
				}
				lost += min(gap.to, column.to) - max(gap.from, column.from)
			}
			if lost > 0 {
				s.box(x.at(column.from), x.at(column.to), bottom-(bottom-top)*lost/(column.to-column.from), bottom)
			}
		}
	})
	s.path("grid", func() { s.box(x.from, x.to, top, bottom) })
	labelled := math.Inf(-1)
	for _, in := range r.Intervals {
		if at := x.at(in.T); in.Kind == pipeline.KindPause && at-labelled > 32 {
			s.label("mark", at, top-3, "pause")
			labelled = at
		}
	}
	s.path("excerpt", func() {
		for _, st := range strips {
			left := min(x.at(st.from), x.to-2)
			s.box(left, max(x.at(st.to), left+2), top-2, bottom+2)
		}
	})
}

// elapsed writes a time from the start, in the form that suits an axis ending at end.
func elapsed(t, end float64) string {
	switch n := int64(t); {
	case end <= wholeS+0.5:
		return strconv.FormatInt(n, 10) + " s"
	case end < 3600:
		return fmt.Sprintf("%d:%02d", n/60, n%60)
	default:
		return fmt.Sprintf("%d:%02d:%02d", n/3600, n/60%60, n%60)
	}
}
