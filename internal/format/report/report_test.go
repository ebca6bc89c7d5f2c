package report

import (
	"encoding/xml"
	"flag"
	"io"
	"math"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// The pages are opened, searched and printed in Chromium by the tests of package export.

func recordingOf(samples []pipeline.Sample) *Recording {
	var r Recording
	for _, s := range samples {
		r.Add(s)
	}
	return &r
}

// A mark beside its beat would mislead, and excerpts are filtered apart from the run that found the beats.
func TestBeatsLieOnTheUpstrokesOfEveryStrip(t *testing.T) {
	for seconds, want := range map[float64]int{10: 1, 16: 2, 30.2: 2, 60.3: 4, 100: 4, 122: 4, 500: 4} {
		trace := synth.Trace(66, seconds, 1)
		for i := range trace {
			trace[i].T += 1000
		}
		result, err := pipeline.Analyze(pipeline.DefaultConfig(), trace)
		strips, excerpted := cutStrips(&result, recordingOf(trace), nil)
		if err != nil || len(strips) != want || excerpted != (seconds > wholeS) {
			t.Fatalf("%v s: %d strips, want %d; excerpted: %v; %v", seconds, len(strips), want, excerpted, err)
		}
		if end := strips[want-1].to; end < 0.85*seconds || !excerpted && end < seconds-0.5 {
			t.Errorf("%v s: the strips end at %v s", seconds, end)
		}
		for _, st := range strips {
			for _, beat := range result.Beats {
				if beat < st.from || beat >= st.to {
					continue
				}
				around := strip{span{beat - 0.04, beat + 0.04}, st.wave}.points()
				if len(around) < 2 || around[len(around)-1].Value-around[0].Value < 0.3 {
					t.Errorf("%v s: the wave does not rise at the beat at %.2f s: %v", seconds, beat, around)
				}
			}
		}
	}
}

func TestHoursOfSamplesAreKeptCompactly(t *testing.T) {
	var r Recording
	const hours = 5
	for at := 0.0; at < hours*3600; at += 1.0 / 135 {
		r.Add(pipeline.Mono(at, 1))
	}
	if bytes := len(r.rest) * int(reflect.TypeFor[packedSample]().Size()); bytes > hours*2<<20 {
		t.Errorf("%d bytes are kept", bytes)
	}
	starts := excerptStarts(new(pipeline.Result), nil, r.last)
	for i := range maxStrips {
		if want := float64(i) * hours * 3600 / (maxStrips - 1); math.Abs(starts[i]-want) > 2*stripS || len(r.excerpt(starts[i])) < 30*stripS {
			t.Errorf("excerpt %d has %d samples from %v s, want about %v", i, len(r.excerpt(starts[i])), starts[i], want)
		}
	}
}

func TestUnclearSpans(t *testing.T) {
	good := func(at float64) pipeline.Interval { return pipeline.Interval{T: at, Ms: 1000, Accepted: true} }
	bad := func(at float64) pipeline.Interval { return pipeline.Interval{T: at, Ms: 1000} }
	for name, c := range map[string]struct {
		intervals []pipeline.Interval
		want      []span
	}{
		"the ends between beats are not rejected": {[]pipeline.Interval{good(2), good(3), good(4), good(5)}, nil},
		"neighbours merge":                        {[]pipeline.Interval{good(2), bad(3), bad(4), good(5)}, []span{{2, 4}}},
		"a gap with no beats":                     {[]pipeline.Interval{good(1), good(5)}, []span{{1, 4}}},
		"bad ends":                                {[]pipeline.Interval{bad(2), good(3), good(4), bad(5)}, []span{{0, 2}, {4, 6}}},
		"a late start and an early end":           {[]pipeline.Interval{good(3.5)}, []span{{0, 2.5}, {3.5, 6}}},
		"odd beats are not unclear": {[]pipeline.Interval{
			{T: 1, Ms: 600, Kind: pipeline.KindEarly}, {T: 4, Ms: 3000, Kind: pipeline.KindPause}, {T: 5, Ms: 1000, Kind: pipeline.KindUnclear},
			{T: 6, Ms: 1000, Kind: pipeline.KindNormal},
		}, []span{{4, 5}}},
		"nothing": {nil, []span{{0, 6}}},
	} {
		result := pipeline.Result{BPM: new(60.0), DurationS: 6, Intervals: c.intervals}
		if got := unclearSpans(&result); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
		if result.BPM = nil; !reflect.DeepEqual(unclearSpans(&result), []span{{0, 6}}) {
			t.Errorf("%s: part of a refused recording is shown as trusted", name)
		}
	}
}

// outline returns the commands of a drawing's paths of one class.
func outline(drawing, class string) (commands string) {
	for _, match := range regexp.MustCompile(`class="`+class+`" d="([^"]*)"`).FindAllStringSubmatch(drawing, -1) {
		commands += match[1]
	}
	return commands
}

func TestOddBeatsAreMarkedByNameAndApartFromWhatWasUnclear(t *testing.T) {
	s := store.Session{Trace: synth.Trace(60, 30, 1), Result: pipeline.Result{BPM: new(50.0), DurationS: 30, Beats: []float64{1}}}
	for _, in := range []pipeline.Interval{
		{Ms: 1000, Kind: pipeline.KindNormal}, {Ms: 600, Kind: pipeline.KindEarly}, {Ms: 1400, Kind: pipeline.KindAfterEarly},
		{Ms: 2000, Kind: pipeline.KindMissed}, {Ms: 6000, Kind: pipeline.KindUnclear},
		{Ms: 6000, Kind: pipeline.KindPause}, // from 12 to 18 s, so in both strips
	} {
		in.T = s.Beats[len(s.Beats)-1] + in.Ms/1000
		s.Beats, s.Intervals = append(s.Beats, in.T), append(s.Intervals, in)
	}
	unclear := unclearSpans(&s.Result)
	drawing, _ := drawWave(&s.Result, recordingOf(s.Trace), unclear)
	var marks []string
	for _, match := range regexp.MustCompile(`class="mark">([^<]*)`).FindAllStringSubmatch(string(drawing), -1) {
		marks = append(marks, match[1])
	}
	if got, want := strings.Join(marks, ", "), "E, missed, pause 6.0 s, pause 6.0 s"; got != want {
		t.Errorf("marked %q, want %q", got, want)
	}
	for class, want := range map[string]int{"gap": 3, "unclear": 2, "beat": len(s.Beats) - 1} {
		if got := strings.Count(outline(string(drawing), class), "M"); got != want {
			t.Errorf("%d of %s, want %d", got, class, want)
		}
	}
	if got, want := keyOf(&s.Result, unclear), (waveKey{Beats: true, Early: true, Gaps: true, Unclear: "unclear: 18 s"}); got != want {
		t.Errorf("the key is %+v, want %+v", got, want)
	}
}

func TestPoincarePairsOnlyAdjacentAcceptedIntervals(t *testing.T) {
	result := pipeline.Result{BPM: new(67.0), DurationS: 10, Intervals: []pipeline.Interval{
		{T: 1, Ms: 800, Accepted: true}, {T: 2, Ms: 1000, Accepted: true}, {T: 2.5, Ms: 820},
		{T: 3.4, Ms: 900, Accepted: true}, {T: 8, Ms: 850, Accepted: true},
	}}
	// The axes run from 800 to 1000 ms, so the one pair is the top left corner.
	want := "M" + strconv.Itoa(tenths(chartLeft)) + " " + strconv.Itoa(tenths(chartTop)) + dot
	if got := outline(string(drawPoincare(&result)), "dot"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	tachogram := string(drawIntervals(&result))
	if dots, crosses := strings.Count(outline(tachogram, "dot"), "M"), strings.Count(outline(tachogram, "cross"), "M"); dots != 4 || crosses != 1 {
		t.Errorf("%d dots and %d crosses, want 4 and 1", dots, crosses)
	}
}

func TestTheBreathingWaveHasACrestForEachBreath(t *testing.T) {
	for seconds, breaths := range map[float64]int{30: 0, 60: 14, 300: 28} {
		s := storetest.Session(72, seconds, 1)
		var page strings.Builder
		if err := Session(&page, &s, Links{}); err != nil {
			t.Fatal(err)
		}
		// The line is a start, and then steps in x and y.
		var numbers []int
		for _, word := range regexp.MustCompile(`-?\d+`).FindAllString(outline(page.String(), "breath"), -1) {
			n, _ := strconv.Atoi(word)
			numbers = append(numbers, n)
		}
		crests, y, middle := 0, 0, tenths((breathHeight-timeBand)/2)
		for i := 1; i < len(numbers); i += 2 {
			if y >= middle && y+numbers[i] < middle {
				crests++
			}
			y += numbers[i]
		}
		if crests < breaths-1 || crests > breaths+1 || strings.Contains(page.String(), "Breathing wave") != (breaths > 0) {
			t.Errorf("%v s: %d crests, want %d", seconds, crests, breaths)
		}
	}
}

func TestThePenKeepsExtremesAndGaps(t *testing.T) {
	s := &svg{}
	line := pen{svg: s}
	for _, y := range []float64{5, 6, 9, 4, 1, 3} {
		line.to(0, y)
	}
	line.to(2, 5)
	line.lift()
	line.to(8, 5)
	line.lift()
	if got, want := string(s.text), "M0 90l0 0 0 -80 20 40M80 50l0 0"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// A record from a drive passes its checksum whatever numbers it holds, and the kiosk must outlive drawing it.
func TestAnyNumbersGiveAWellFormedPage(t *testing.T) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		_ = seed.Set("1")
	}
	base := storetest.Session(70, 10, 1)
	drawings := regexp.MustCompile(`<svg.*?</svg>`)
	number := rapid.OneOf(rapid.Float64(), rapid.Float64Range(-5, 200), rapid.SampledFrom([]float64{0, math.NaN(), math.Inf(1), math.Inf(-1)}))
	kind := rapid.SampledFrom([]pipeline.Kind{"", pipeline.KindEarly, pipeline.KindMissed, pipeline.KindPause, pipeline.KindUnclear, "<later>"})
	rapid.Check(t, func(t *rapid.T) {
		s := store.Session{Result: base.Result, Trace: base.Trace[:rapid.IntRange(0, 100).Draw(t, "samples"):100]}
		s.BPM, s.DurationS = rapid.Ptr(number, true).Draw(t, "bpm"), number.Draw(t, "duration")
		s.PauseAtS, s.LongestIntervalS = rapid.Ptr(number, true).Draw(t, "pause"), rapid.Ptr(number, true).Draw(t, "longest")
		s.RateAlert = rapid.SampledFrom([]pipeline.RateAlert{"", pipeline.Slow, pipeline.Fast}).Draw(t, "alert")
		s.Channel = rapid.SampledFrom([]pipeline.Channel{"", pipeline.Auto, pipeline.Red, "<later>"}).Draw(t, "channel")
		s.Beats, s.Intervals, s.Trend = rapid.SliceOfN(number, 0, 5).Draw(t, "beats"), nil, nil
		s.Trace = append([]pipeline.Sample(nil), s.Trace...)
		for range rapid.IntRange(0, 4).Draw(t, "points") {
			at, value := number.Draw(t, "at"), number.Draw(t, "value")
			s.Intervals = append(s.Intervals, pipeline.Interval{T: at, Ms: value, Accepted: rapid.Bool().Draw(t, "accepted"), Kind: kind.Draw(t, "kind")})
			s.Trend, s.Trace = append(s.Trend, pipeline.TrendPoint{T: at, BPM: value}), append(s.Trace, pipeline.Mono(at, value))
		}
		var page strings.Builder
		if err := Session(&page, &s, Links{}); err != nil || page.Len() > 200_000 || strings.Contains(page.String(), "<later>") {
			t.Fatalf("%d bytes, %v", page.Len(), err)
		}
		for _, drawing := range drawings.FindAllString(page.String(), -1) {
			if err := xml.Unmarshal([]byte(drawing), new(struct{})); err != nil {
				t.Fatalf("%v in %s", err, drawing)
			}
		}
	})
}

func BenchmarkSession(b *testing.B) {
	s := storetest.Session(72, 60, 1)
	b.ReportAllocs()
	for b.Loop() {
		if err := Session(io.Discard, &s, Links{}); err != nil {
			b.Fatal(err)
		}
	}
}

func TestBeatsThatARescueLostAreNotBlamedOnTheSignal(t *testing.T) {
	faint := pipeline.Result{BPM: new(60.0), DurationS: 30, Quality: pipeline.Poor, Channel: pipeline.Green}
	lost := faint
	lost.SNRdB = new(3.0)
	for _, r := range []*pipeline.Result{&faint, &lost} {
		var text strings.Builder
		if err := new(page).write(&text, r, recordingOf(synth.Trace(60, 30, 1)), pipeline.Auto, false); err != nil {
			t.Fatal(err)
		}
		for words, of := range map[string]*pipeline.Result{
			"Too faint to mark": &faint, "no single beats timed": &faint, "unclear: ": &faint, `class="unclear"`: &faint,
			"beats are no longer stored": &lost, "beats no longer stored, green": &lost,
		} {
			if got := strings.Contains(text.String(), words); got != (r == of) {
				t.Errorf("with beats lost %t, the page has %q: %t", r == &lost, words, got)
			}
		}
	}
}
