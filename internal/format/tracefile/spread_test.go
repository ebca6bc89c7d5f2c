package tracefile

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
)

// coarseTrace stamps samples at the true times with a clock that ticks only so often.
func coarseTrace(times []float64, tick float64) string {
	var text strings.Builder
	text.WriteString("time,ppg\n")
	for i, t := range times {
		fmt.Fprintf(&text, "%.0f,%d\n", 1000*tick*math.Floor((t+0.4567)/tick), i%7)
	}
	return text.String()
}

func TestCoarseClockRecoversTrueTimes(t *testing.T) {
	for _, c := range []struct {
		name       string
		rate, tick float64
		// A gap of this length follows the thousandth sample.
		gap float64
		// within is the largest error allowed in a sample's time, and slip in the time across any second, in seconds.
		within, slip float64
	}{
		{"Windows clock", 100, 0.015625, 0, 0.003, 0.002},
		{"milliseconds, rounded", 1050, 0.001, 0, 0.001, 0.001},
		{"tenths", 30, 0.1, 0, 0.002, 0.002},
		{"whole seconds", 30, 1, 0, 0.002, 0.002},
		{"whole seconds, odd rate", 29.7, 1, 0, 0.02, 0.002},
		{"whole seconds, fast", 1000, 1, 0, 0.002, 0.002},
		{"Windows clock with a gap", 100, 0.015625, 0.6, 0.005, 0.005},
		{"whole seconds with a gap", 30, 1, 7.3, 0.002, 0.002},
	} {
		t.Run(c.name, func(t *testing.T) {
			times := make([]float64, int(70*c.rate))
			for i := range times {
				if times[i] = float64(i) / c.rate; i >= 1000 {
					times[i] += c.gap
				}
			}
			got, notes, err := readText(coarseTrace(times, c.tick), Options{})
			if err != nil || len(got) != len(times) || !strings.Contains(notes, "repeats stamps") {
				t.Fatalf("%d of %d samples, notes %q, error %v", len(got), len(times), notes, err)
			}
			for i, s := range got {
				before := max(i-int(c.rate), 0)
				if off := s.T - times[i]; math.Abs(off) > c.within || math.Abs(off-(got[before].T-times[before])) > c.slip {
					t.Fatalf("sample %d is at %.4f, want %.4f", i, s.T, times[i])
				}
			}
		})
	}
}

func TestCoarseClockFollowsAChangeOfRate(t *testing.T) {
	var times []float64
	for now := 0.0; now < 60; now += 1 / (30 - 10*math.Floor(now/30)) {
		times = append(times, now)
	}
	got, _, err := readText(coarseTrace(times, 1), Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i, s := range got {
		// Nothing shows where, within its own second, the rate changed. Elsewhere a time is right to one period.
		if math.Abs(times[i]-30) > 0.6 && math.Abs(s.T-times[i]) > 1.0/20 {
			t.Fatalf("sample %d is at %.3f, want %.3f", i, s.T, times[i])
		}
	}
}

func TestFewRowsWaitForTheirTimes(t *testing.T) {
	s := newSpreader(pace{period: 0.001, tick: 1, repeats: 0.999})
	for row := range 100_000 {
		s.add(float64(row/1000), pipeline.Sample{}, false)
		if len(s.waiting) > 2*reachRows+1 || len(s.anchors) > mostReach {
			t.Fatalf("at row %d, %d rows and %d stamps are held", row, len(s.waiting), len(s.anchors))
		}
	}
}

func TestOneRepeatedStampMovesOnlyItsOwnSample(t *testing.T) {
	points := made(12)
	points[100].t = points[99].t
	text := render(points, "t,ppg", "{t},{r}")
	points[100].t = points[99].t + (points[101].t-points[99].t)/2
	expect(t, text, Options{}, reds(points), "")
}

func TestFramesThatNowAndThenBunchKeepTheirStamps(t *testing.T) {
	points := made(12)
	for i := 5; i < len(points); i += 10 {
		points[i].ms = points[i-1].ms + 2
		points[i].t = float64(points[i].ms) / 1000
	}
	expect(t, render(points, "t,ppg", "{t},{r}"), Options{}, reds(points), "")
}

func TestRowsOfAPacketAreSpreadOut(t *testing.T) {
	const rate = 64
	for _, size := range []int{2, 6, 50} {
		for _, step := range []float64{0, 1e-6, -1e-6, 1e-3} {
			got, _, err := readText(renderWith(made(60), "timestamp\tppg", func(p point) string {
				return fmt.Sprintf("%.6f\t%v", epoch+float64(p.index/size*size)/rate+step*float64(p.index%size), p.r)
			}), Options{})
			if err != nil || len(got) != 1800 {
				t.Fatalf("packets of %d, %g s apart within: %d samples, %v", size, step, len(got), err)
			}
			for i, s := range got {
				if math.Abs(s.T-float64(i)/rate) > 1e-4 {
					t.Fatalf("packets of %d, %g s apart within: sample %d is at %.5f", size, step, i, s.T)
				}
			}
		}
	}
}
