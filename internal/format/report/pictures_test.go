package report

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// These tests hold a report's pictures to its words.

func measured(t *testing.T, pulse synth.Pulse, seconds float64) *store.Session {
	t.Helper()
	s := store.Session{Trace: synth.Fingertip(1).Record(pulse, seconds)}
	var err error
	if s.Result, err = pipeline.Analyze(pipeline.DefaultConfig(), s.Trace); err != nil {
		t.Fatal(err)
	}
	return &s
}

func pausing(at, seconds float64) synth.Heart {
	heart := synth.Resting(70, 1)
	heart.Pause, heart.Runoff = synth.Episode{AtS: at, ForS: seconds}, 0.4
	return heart
}

func pageOf(t *testing.T, s *store.Session) string {
	t.Helper()
	var page strings.Builder
	if err := Quick(&page, s, Links{}); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestAPauseIsMarkedAsOffTheScaleOfTheIntervals(t *testing.T) {
	s := measured(t, pausing(25, 6).Pulse(60), 60)
	chart := string(drawIntervals(&s.Result))
	if !strings.Contains(chart, "6.0 s, off the scale") || strings.Count(outline(chart, "off-scale"), "M") != 1 || outline(chart, "odd") != "" {
		t.Errorf("the chart is %s", chart)
	}
}

func TestAPauseWhoseEndWasNotSeenIsDrawn(t *testing.T) {
	for name, at := range map[string]float64{"with a rate": 53, "with none": 9} {
		s := measured(t, pausing(at, 70).Pulse(60), 60)
		page := pageOf(t, s)
		said := regexp.MustCompile(`a pause of ([\d.]+ s)`).FindStringSubmatch(page)
		if said == nil || !strings.Contains(page, `class="mark">pause `+said[1]) || (s.BPM == nil) != (at < 15) {
			t.Errorf("%s: the words are %q, and the wave has the frames %q", name, said, outline(page, "gap"))
		}
	}
}

func TestTheRateIsDrawnFromTheBeatsAndNotFromTheLiveGuesses(t *testing.T) {
	s := measured(t, synth.Resting(44, 1).Pulse(40), 40)
	before := drawRate(&s.Result)
	if s.Trend[len(s.Trend)-1].BPM = 66; drawRate(&s.Result) != before {
		t.Error("the live rate moves the chart")
	}
	lines := slices.DeleteFunc(rateLines(s.Intervals), func(line []pipeline.TrendPoint) bool { return line == nil })
	if len(lines) != 1 || len(lines[0]) < 20 || slices.ContainsFunc(lines[0], func(p pipeline.TrendPoint) bool { return math.Abs(p.BPM-44) > 1.5 }) {
		t.Errorf("want one flat line at 44, but got %v", lines)
	}
	s.RMSSDMs, s.SDNNMs, s.Rhythm, s.Doubt = nil, nil, pipeline.Unknown, pipeline.DoubtFaint
	if page := pageOf(t, s); strings.Contains(page, "30 s of") || !strings.Contains(page, "too faint to show every beat") {
		t.Error("40 s of clear beats are said to be too few")
	}
}

func TestTheStripsOfALongRecordingShowTheFinding(t *testing.T) {
	const seconds = 400
	during := func(from, to float64, intervals ...float64) synth.Pulse {
		return pausing(0, 0).Scripted(seconds, func(n int, t float64) (interval, height float64) {
			if interval = 0.85 + 0.02*math.Sin(1.5*t); t >= from && t < to {
				interval = intervals[n%len(intervals)]
			}
			return interval, min(0.2+interval, 1.1)
		})
	}
	for name, c := range map[string]struct {
		pulse    synth.Pulse
		from, to float64
	}{
		"a pause at 40 s":  {during(40, 41, 6), 41, 46},
		"a pause at 200 s": {during(200, 201, 6), 201, 206},
		"a fast run":       {during(190, 193, 0.35), 191, 193},
		"a slow stretch":   {during(170, 190, 1.7), 179, 181},
		"early beats":      {during(310, 345, 0.55, 1.15, 0.85), 320, 335},
	} {
		s := measured(t, c.pulse, seconds)
		strips, _ := cutStrips(&s.Result, traceOf(s), nil)
		shows := func(st strip) bool {
			return len(st.points()) > 400 && (st.from <= c.from && st.to >= c.to || c.to-c.from >= stripS && st.from < c.to && st.to > c.from)
		}
		if !s.NeedsStaff() || len(strips) != maxStrips || !slices.ContainsFunc(strips, shows) {
			t.Errorf("%s: the advice is %s, and the strips start at %v", name, s.Advice, excerptStarts(&s.Result, nil, seconds))
		}
	}
}
