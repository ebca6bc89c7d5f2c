package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

// moment is what a script knows when it places a beat.
type moment struct {
	n int
	// t is the time of the beat before, and usual the interval that a healthy heart would now make.
	t, usual float64
	random   *rand.Rand
}

// A script returns an interval and the height of the beat that ends it. A height of 0 follows from the interval.
type script func(moment) (interval, height float64)

func healthy(m moment) (interval, height float64) { return m.usual, 0 }

func fibrillating(m moment) (interval, height float64) {
	return max(0.85*m.usual*math.Exp(0.22*m.random.NormFloat64()), 0.36), 0
}

func everyThird(m moment) (interval, height float64) {
	return m.usual * []float64{0.65, 1.35, 1}[m.n%3], []float64{0.4, 0, 0}[m.n%3]
}

// during follows a script between two times, and is healthy otherwise.
func during(from, to float64, s script) script {
	return func(m moment) (interval, height float64) {
		if m.t < from || m.t >= to {
			return healthy(m)
		}
		return s(m)
	}
}

func stops(at, seconds float64) script {
	return during(at, at+seconds-0.1, func(moment) (float64, float64) { return seconds, 0 })
}

// act films a script for each of several hearts, and hands each result to check.
func act(t *testing.T, seconds float64, s script, spoil func(samples) samples, check func(*testing.T, pipeline.Result, synth.Pulse)) {
	t.Helper()
	for seed, bpm := range []float64{58, 72, 84, 96} {
		t.Run(fmt.Sprint(bpm), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), 5))
			pulse := draining(bpm, 0).Scripted(seconds, func(n int, at float64) (float64, float64) {
				interval, height := s(moment{n, at, 60 / bpm * (1 + 0.03*math.Sin(1.5*at) + 0.012*random.NormFloat64()), random})
				if height == 0 {
					height = min(0.2+0.8*interval*bpm/60, 1.2)
				}
				return interval, height
			})
			trace := synth.Fingertip(uint64(seed)).Record(pulse, seconds)
			if spoil != nil {
				trace = spoil(trace)
			}
			check(t, analyze(t, pipeline.Auto, trace), pulse)
		})
	}
}

func finds(findings ...pipeline.Finding) func(*testing.T, pipeline.Result, synth.Pulse) {
	return func(t *testing.T, r pipeline.Result, _ synth.Pulse) {
		t.Helper()
		wantFindings(t, r, pipeline.Irregular, findings...)
	}
}

func notRegular(t *testing.T, r pipeline.Result, _ synth.Pulse) {
	t.Helper()
	if r.Rhythm == pipeline.Regular {
		t.Error("called regular")
	}
}

func TestFibrillationThatStartsOrStops(t *testing.T) {
	for _, c := range []struct{ from, to, seconds float64 }{{-9, 30, 60}, {30, 60, 60}, {18, 42, 60}, {200, 330, 600}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			act(t, c.seconds, during(c.from, c.to, fibrillating), nil, finds(pipeline.NoPattern))
		})
	}
}

func TestAMinuteOfEarlyBeatsIsNotAveragedAway(t *testing.T) {
	act(t, 360, during(100, 160, everyThird), nil, finds(pipeline.EarlyBeats))
}

func TestRunsOfEarlyBeats(t *testing.T) {
	for _, length := range []int{2, 3, 6} {
		t.Run(fmt.Sprint(length), func(t *testing.T) {
			act(t, 60, func(m moment) (float64, float64) {
				switch at := m.n % (length + 10); {
				case at < length:
					return max(0.56*m.usual, 0.42), 0.45
				case at == length:
					return 1.4 * m.usual, 0
				}
				return healthy(m)
			}, nil, finds(pipeline.EarlyBeats))
		})
	}
}

func TestWenckebachSendsToStaff(t *testing.T) {
	// Each cycle adds up to one more beat of the atria than it has intervals.
	for _, cycle := range [][]float64{{1.17, 1.83}, {1.15, 1.05, 1.8}, {1.2, 1.1, 1.05, 1.65}, {1.25, 1.12, 1.06, 1.04, 1.53},
		{1.15, 1.05, 1.02, 1.42}, {1.3, 1.15, 1.07, 1.04, 1.45}} {
		t.Run(fmt.Sprint(cycle), func(t *testing.T) {
			act(t, 60, func(m moment) (float64, float64) { return 0.85 * m.usual * cycle[m.n%len(cycle)], 0 }, nil, advises(pipeline.SeeStaff, ""))
		})
	}
}

func TestBeatsLostAtEitherEndAreNotRegular(t *testing.T) {
	for name, s := range map[string]script{
		"a pause under way":     stops(-1.2, 6),
		"a pause after a beat":  stops(0.3, 4),
		"a run too weak to see": during(42, 60, func(moment) (float64, float64) { return 0.3, 0.12 }),
	} {
		t.Run(name, func(t *testing.T) { act(t, 60, s, nil, notRegular) })
	}
}

func TestStirringAfterAPauseDoesNotExcuseIt(t *testing.T) {
	shake := synth.Shake(0.03, 1)
	act(t, 60, stops(25, 7), func(trace samples) samples {
		return edit(trace, 31, 35, func(s *pipeline.Sample) { scale(s, shake(s.T)) })
	}, notRegular)
}

func TestAPauseIsFoundUnderDeepBreaths(t *testing.T) {
	act(t, 60, stops(25, 4.5), func(trace samples) samples {
		return edit(trace, 0, 60, func(s *pipeline.Sample) {
			k := 1.6 * math.Sin(2*math.Pi*s.T/4.3)
			s.R, s.G, s.B = s.R*(1+0.015*k), s.G*(1+0.03*k), s.B*(1+0.01*k)
		})
	}, finds(pipeline.Pause))
}

// A window can end within an upstroke, which must not pass for the tail of the beat before.
func TestAPauseIsFoundAtAnyPhaseOfTheWindows(t *testing.T) {
	for at := 14.0; at < 19; at += 0.6 {
		t.Run(fmt.Sprintf("%.1f", at), func(t *testing.T) {
			act(t, 30, stops(at, 3.5), nil, finds(pipeline.Pause))
		})
	}
}

func TestAPulseThatFadesUnderPressureIsNoPause(t *testing.T) {
	for _, from := range []float64{42, 52} {
		t.Run(fmt.Sprint(from), func(t *testing.T) {
			act(t, 60, healthy, func(trace samples) samples {
				empty := still([3]float64{204, 47, 20.4}, 60, 1, steady)
				return edit(trace, from, 60, func(s *pipeline.Sample) {
					k, e := min((s.T-from)/3, 1), empty[int(30*s.T)]
					s.R, s.G, s.B = s.R+k*(e.R-s.R), s.G+k*(e.G-s.G), s.B+k*(e.B-s.B)
				})
			}, func(t *testing.T, r pipeline.Result, pulse synth.Pulse) {
				if wantNear(t, "rate", r.BPM, pulse.BPM(0, from), 1); r.NeedsStaff() {
					t.Errorf("sent to staff for %v", r.Findings)
				}
			})
		})
	}
}

func TestAnAlternatingPulseCountsEveryBeat(t *testing.T) {
	for _, weak := range []float64{0.7, 0.45, 0.25} {
		t.Run(fmt.Sprint(weak), func(t *testing.T) {
			alternating := func(m moment) (float64, float64) { return 0.8 * m.usual, []float64{1, weak}[m.n%2] }
			act(t, 60, alternating, nil, func(t *testing.T, r pipeline.Result, pulse synth.Pulse) {
				wantNear(t, "rate", r.BPM, pulse.BPM(0, 60), 1)
				wantFindings(t, r, pipeline.Regular)
			})
		})
	}
}
