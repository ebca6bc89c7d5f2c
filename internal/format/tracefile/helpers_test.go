package tracefile

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// point is a made sample whose time is whole milliseconds and whose levels have two decimals,
// so that every form can write it without loss.
type point struct {
	index, ms  int
	t, r, g, b float64
}

func made(seconds float64) []point {
	var points []point
	round := func(v float64) float64 { return math.Round(v*100) / 100 }
	for i, s := range synth.Trace(72, seconds, 1) {
		ms := math.Round(s.T * 1000)
		points = append(points, point{i, int(ms), ms / 1000, round(s.R), round(s.G), round(s.B)})
	}
	return points
}

// at gives the point's time on a clock that crosses midnight, and the month's end, after five seconds.
func (p point) at(layout string) string {
	return time.Date(2026, 1, 31, 23, 59, 55, 0, time.UTC).Add(time.Duration(p.ms) * time.Millisecond).Format(layout)
}

// render writes a line for each point. In row, {t} {ms} {i} {r} {g} {b} stand for its fields,
// and {@LAYOUT} for its clock time.
func render(points []point, head, row string) string {
	return renderWith(points, head, func(p point) string {
		text := strings.NewReplacer("{t}", fmt.Sprintf("%.3f", p.t), "{ms}", fmt.Sprint(p.ms), "{i}", fmt.Sprint(p.index),
			"{r}", fmt.Sprint(p.r), "{g}", fmt.Sprint(p.g), "{b}", fmt.Sprint(p.b)).Replace(row)
		for {
			before, rest, found := strings.Cut(text, "{@")
			if !found {
				return text
			}
			layout, after, _ := strings.Cut(rest, "}")
			text = before + p.at(layout) + after
		}
	})
}

func renderWith(points []point, head string, row func(point) string) string {
	var text strings.Builder
	if head != "" {
		text.WriteString(head + "\n")
	}
	for _, p := range points {
		text.WriteString(row(p) + "\n")
	}
	return text.String()
}

func colours(points []point) (samples []pipeline.Sample) {
	for _, p := range points {
		samples = append(samples, pipeline.Sample{T: p.t, R: p.r, G: p.g, B: p.b})
	}
	return samples
}

func reds(points []point) (samples []pipeline.Sample) {
	for _, p := range points {
		samples = append(samples, pipeline.Mono(p.t, p.r))
	}
	return samples
}

// withLine returns the text with one line, counted from 1, replaced.
func withLine(text string, number int, line string) string {
	lines := strings.Split(text, "\n")
	lines[number-1] = line
	return strings.Join(lines, "\n")
}

func openText(text io.Reader, options Options) (*Reader, error) {
	r := &Reader{path: "trace.csv"}
	return r, r.open(context.Background(), "", bufio.NewReader(text), options)
}

func drain(r *Reader) (samples []pipeline.Sample, err error) {
	for {
		s, err := r.Next()
		if errors.Is(err, io.EOF) {
			return samples, nil
		}
		if err != nil {
			return samples, err
		}
		samples = append(samples, s)
	}
}

func readText(text string, options Options) (samples []pipeline.Sample, notes string, err error) {
	r, err := openText(strings.NewReader(text), options)
	if err != nil {
		return nil, "", err
	}
	samples, err = drain(r)
	return samples, strings.Join(r.Notes(), "\n"), err
}

// expect reads the text and requires exactly these samples, and a note with the given words.
func expect(t *testing.T, text string, options Options, want []pipeline.Sample, note string) {
	t.Helper()
	got, notes, err := readText(text, options)
	if err != nil {
		t.Fatalf("%v\nin %.200q", err, text)
	}
	if len(got) != len(want) {
		t.Fatalf("%d samples, want %d; notes %q\nin %.200q", len(got), len(want), notes, text)
	}
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("sample %d is %v, want %v\nin %.200q", i, got[i], want[i], text)
		}
	}
	if !strings.Contains(notes, note) {
		t.Errorf("notes %q lack %q", notes, note)
	}
}
