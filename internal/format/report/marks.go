package report

import (
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

// Each mark has a shape or a word of its own, so that a grey print and a colour-blind reader lose nothing.

// hatching is the fill of what was not seen clearly.
const hatching = `<defs><pattern id="hatch" width="50" height="50" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">` +
	`<path class="hatch" d="M25 0V50"/></pattern></defs>`

// seenClearly reports whether an interval is the heart's own, normal or not. One that was stored without a kind
// is known to be so only if it was accepted.
func seenClearly(in pipeline.Interval) bool {
	return in.Accepted || in.Kind != "" && in.Kind != pipeline.KindUnclear
}

// touchingS is the most that rounding puts between one interval's end and the next one's start.
const touchingS = 0.05

func start(in pipeline.Interval) float64 { return in.T - in.Ms/1000 }

// showsHeart tells whether a result with no rate still has something to say of the pulse in its wave.
func showsHeart(r *pipeline.Result) bool {
	return r.BPM == nil && (r.RateAlert != "" || len(r.Findings) > 0)
}

// withOpenPause returns a result whose intervals hold its longest pause, even if no beat was seen to start or end it.
func withOpenPause(r *pipeline.Result) *pipeline.Result {
	if r.PauseAtS == nil || r.LongestIntervalS == nil {
		return r
	}
	pause := pipeline.Interval{T: *r.PauseAtS + *r.LongestIntervalS, Ms: 1000 * *r.LongestIntervalS, Kind: pipeline.KindPause}
	middle, drawn := pause.T-pause.Ms/2000, *r
	from := sort.Search(len(r.Intervals), func(i int) bool { return r.Intervals[i].T > middle })
	to := from
	if from < len(r.Intervals) && start(r.Intervals[from]) < middle {
		if seenClearly(r.Intervals[from]) {
			return r
		}
		to++
	}
	drawn.Intervals = slices.Replace(slices.Clone(r.Intervals), from, to, pause)
	return &drawn
}

// clarityUnknown tells whether a result lacks the intervals that would show where its pulse was clear.
func clarityUnknown(r *pipeline.Result) bool {
	return showsHeart(r) || wording.BeatsLost(r)
}

// unclearSpans returns the stretches that no clearly seen interval covers.
func unclearSpans(r *pipeline.Result) []span {
	switch {
	case clarityUnknown(r):
		return nil
	case r.BPM == nil:
		return []span{{0, r.DurationS}}
	}
	// Any recording may start and end with this much between beats.
	edge := max(2, 1.2*60 / *r.BPM)
	var spans []span
	covered, least := 0.0, edge
	for _, in := range r.Intervals {
		if seenClearly(in) {
			if start(in)-covered > least {
				spans = append(spans, span{covered, start(in)})
			}
			covered = in.T
		}
		least = touchingS
	}
	endsUnclear := len(r.Intervals) > 0 && !seenClearly(r.Intervals[len(r.Intervals)-1])
	if r.DurationS-covered > edge || endsUnclear || covered == 0 {
		spans = append(spans, span{covered, r.DurationS})
	}
	return spans
}

// spansFrom drops the spans that end before t.
func spansFrom(spans []span, t float64) []span {
	return spans[sort.Search(len(spans), func(i int) bool { return spans[i].to > t }):]
}

// intervals returns those that reach into the strip.
func (st strip) intervals(r *pipeline.Result) []pipeline.Interval {
	rest := r.Intervals[sort.Search(len(r.Intervals), func(i int) bool { return r.Intervals[i].T >= st.from }):]
	return rest[:sort.Search(len(rest), func(i int) bool { return start(rest[i]) >= st.to })]
}

func isGap(in pipeline.Interval) bool {
	return in.Kind == pipeline.KindMissed || in.Kind == pipeline.KindPause
}

// drawStretches goes under the wave: hatching where it was unclear, and a frame round each missed beat and pause.
func (st strip) drawStretches(s *svg, r *pipeline.Result, unclear []span, x scale, top, bottom float64) {
	s.path("unclear", func() {
		for _, gap := range spansFrom(unclear, st.from) {
			if gap.from >= st.to {
				break
			}
			s.box(x.at(gap.from), x.at(gap.to), top, bottom)
		}
	})
	s.path("gap", func() {
		for _, in := range st.intervals(r) {
			if isGap(in) {
				s.box(x.at(start(in)), x.at(in.T), top, bottom)
			}
		}
	})
}

// drawBeats fills the band above the strip: a mark at each beat, and between them each interval's length or name.
func (st strip) drawBeats(s *svg, r *pipeline.Result, x scale, top float64) {
	intervals, early := st.intervals(r), map[int]bool{}
	s.add(`<g class="ms">`)
	for _, in := range intervals {
		left, right := x.at(start(in)), x.at(in.T)
		if class, text := intervalLabel(in, right-left, start(in) >= st.from && in.T <= st.to); text != "" {
			s.label(class, (left+right)/2, top-2.5, text)
		}
		if in.Kind == pipeline.KindEarly && in.T < st.to {
			s.label("mark", right, top-1, "E")
			early[tenths(right)] = true
		}
	}
	s.add("</g>")
	s.path("beat", func() {
		for _, t := range r.Beats[sort.SearchFloat64s(r.Beats, st.from):] {
			if t >= st.to {
				break
			}
			if !early[tenths(x.at(t))] {
				s.move(x.at(t), top+1)
				s.add(pointer)
			}
		}
	})
}

// intervalLabel returns what fits over an interval, of which the strip shows room pixels and perhaps not the whole.
func intervalLabel(in pipeline.Interval, room float64, entire bool) (class, text string) {
	const letter, number, word, words = 8, 22, 40, 62
	switch {
	case in.Kind == pipeline.KindPause && room >= words:
		return "mark", "pause " + wording.Seconds(in.Ms/1000)
	case isGap(in) && room >= word:
		return "mark", string(in.Kind)
	case in.Kind == pipeline.KindMissed && room >= letter:
		return "mark", "M"
	case seenClearly(in) && !isGap(in) && entire && room >= number:
		return "", strconv.Itoa(int(math.Round(in.Ms)))
	}
	return "", ""
}

// waveKey says which marks a page explains.
type waveKey struct {
	Beats, Early, Gaps bool
	// Unlabelled intervals are from an earlier release, which also rejected beats for being unusual.
	Unlabelled bool
	// Unclear names the hatching, and gives its length. It is empty if the hatching has no meaning.
	Unclear string
}

func keyOf(r *pipeline.Result, unclear []span) waveKey {
	key, name, seconds := waveKey{Beats: r.BPM != nil && len(r.Beats) > 0}, "unclear: ", 0.0
	for _, in := range r.Intervals {
		key.Early, key.Gaps = key.Early || in.Kind == pipeline.KindEarly, key.Gaps || isGap(in)
		if in.Kind == "" {
			key.Unlabelled, name = true, "rejected: "
		}
	}
	for _, gap := range unclear {
		seconds += gap.to - gap.from
	}
	if !clarityUnknown(r) {
		key.Unclear = name + wording.Duration(seconds)
	}
	return key
}
