package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

func wantFindings(t *testing.T, r pipeline.Result, rhythm pipeline.Rhythm, findings ...pipeline.Finding) {
	t.Helper()
	if r.Rhythm != rhythm || r.Findings == nil || !slices.Equal(r.Findings, findings) || r.Rhythm != pipeline.Regular && r.RMSSDMs != nil {
		t.Errorf("got %s %v (reason %q, HRV given: %t), want %s %v", r.Rhythm, r.Findings, r.Reason, r.RMSSDMs != nil, rhythm, findings)
	}
}

func wantCount(t *testing.T, name string, got *int, want, tolerance float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s were not counted", name)
	} else {
		wantNear(t, name, new(float64(*got)), want, tolerance)
	}
}

// draining is a resting heart in a finger that goes on emptying while no beat comes.
func draining(bpm float64, seed uint64) synth.Heart {
	heart := synth.Resting(bpm, seed)
	heart.Runoff = 0.4
	return heart
}

func TestHealthyHeartsAreRegular(t *testing.T) {
	for name, heart := range map[string]synth.Heart{
		"deep breathing":           {BPM: 64, Breathing: 0.2, BreathS: 10, Jitter: 0.02},
		"young and breathing fast": {BPM: 72, Breathing: 0.15, BreathS: 3.5, Jitter: 0.02},
		"three beats to a breath":  {BPM: 58, Breathing: 0.13, BreathS: 3.2, Jitter: 0.02},
		"a child":                  {BPM: 105, Breathing: 0.1, BreathS: 2.6, Jitter: 0.02},
		"a few early beats":        {BPM: 75, Jitter: 0.02, PrematureEvery: 18},
		"paced":                    {BPM: 70},
	} {
		for seed := range uint64(4) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				heart.Seed = seed
				pulse, trace := film(heart, 60)
				r := analyze(t, pipeline.Auto, trace)
				wantNear(t, "rate", r.BPM, pulse.BPM(0, 60), 0.6)
				wantFindings(t, r, pipeline.Regular)
				if heart.PrematureEvery == 0 {
					wantCount(t, "early beats", r.EarlyBeats, 0, 1)
				}
			})
		}
	}
}

func TestFibrillationHasNoPattern(t *testing.T) {
	for _, c := range []struct{ bpm, seconds float64 }{{95, 30}, {58, 60}, {120, 200}} {
		for seed := range uint64(4) {
			pulse, trace := film(synth.Heart{BPM: c.bpm, Jitter: 0.2, Dicrotic: 0.2, Seed: seed}, c.seconds)
			r := analyze(t, pipeline.Auto, trace)
			wantNear(t, "rate", r.BPM, pulse.BPM(0, c.seconds), 0.025*c.bpm)
			wantFindings(t, r, pipeline.Irregular, pipeline.NoPattern)
			if r.EarlyBeats != nil || r.Quality == pipeline.Good {
				t.Errorf("graded %s, early beats counted: %t", r.Quality, r.EarlyBeats != nil)
			}
		}
	}
}

func TestEarlyBeatsOfAnySizeAndTiming(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 11))
		heart := draining(50+40*random.Float64(), seed)
		heart.PrematureEvery, heart.Resets = 2+int(seed%5), seed%3 == 0
		// A beat that comes sooner than this, or is smaller, does not show on a finger.
		soonest := max(0.55, 0.46*heart.BPM/60)
		heart.Coupling, heart.EarlyHeight = soonest+(0.8-soonest)*random.Float64(), 0.25+0.35*random.Float64()
		t.Run(fmt.Sprintf("%.0f bpm, 1 in %d at %.2f, height %.2f", heart.BPM, heart.PrematureEvery, heart.Coupling, heart.EarlyHeight), func(t *testing.T) {
			pulse, trace := film(heart, 60)
			r := analyze(t, pipeline.Auto, trace)
			wantNear(t, "rate", r.BPM, pulse.BPM(0, 60), 2)
			wantFindings(t, r, pipeline.Irregular, pipeline.EarlyBeats)
			early := pulse.BPM(0, 60) / float64(heart.PrematureEvery)
			wantCount(t, "early beats", r.EarlyBeats, early, 1+0.2*early)
		})
	}
}

func TestMissedBeatsLowerTheRate(t *testing.T) {
	for _, every := range []int{3, 4, 5, 8} {
		for _, bpm := range []float64{58, 75, 110} {
			t.Run(fmt.Sprint("1 in ", every, " at ", bpm), func(t *testing.T) {
				heart := draining(bpm, uint64(every))
				heart.DropEvery = every
				pulse, trace := film(heart, 60)
				r := analyze(t, pipeline.Auto, trace)
				wantNear(t, "rate", r.BPM, pulse.BPM(0, 60), 1.5)
				wantFindings(t, r, pipeline.Irregular, pipeline.MissedBeats)
				wantCount(t, "missed beats", r.MissedBeats, bpm/float64(every), 2.5)
			})
		}
	}
}

func TestAPauseIsFoundWhereverItFalls(t *testing.T) {
	for i, pause := range []synth.Episode{{AtS: 8, ForS: 3.2}, {AtS: 25, ForS: 6}, {AtS: 30, ForS: 12}, {AtS: 52, ForS: 4}, {AtS: 54, ForS: 20}, {AtS: 20, ForS: 30}} {
		for _, bpm := range []float64{45, 74, 120} {
			t.Run(fmt.Sprint(pause, " at ", bpm), func(t *testing.T) {
				heart := draining(bpm, uint64(i))
				heart.Pause = pause
				pulse, trace := film(heart, 60)
				r := analyze(t, pipeline.Auto, trace)
				if !r.NeedsStaff() {
					t.Errorf("not sent to staff: %s, reason %q", r.Rhythm, r.Reason)
				}
				if pause.AtS+pause.ForS < 58 && pause.ForS < 15 {
					wantFindings(t, r, pipeline.Irregular, pipeline.Pause)
					wantNear(t, "rate", r.BPM, pulse.BPM(0, 60), 0.5)
					wantNear(t, "longest interval", r.LongestIntervalS, pause.ForS, 0.1)
				}
			})
		}
	}
}

func TestAPauseAfterAnEarlyBeatIsAPause(t *testing.T) {
	heart := draining(70, 1)
	heart.PrematureEvery, heart.EarlyHeight = 40, 0.4
	heart.Pause = synth.Episode{AtS: heart.Pulse(60).Beats[39] - 0.01, ForS: 4}
	_, trace := film(heart, 60)
	r := analyze(t, pipeline.Auto, trace)
	wantFindings(t, r, pipeline.Irregular, pipeline.Pause)
	if i := slices.IndexFunc(r.Intervals, func(v pipeline.Interval) bool { return v.Kind == pipeline.KindPause }); i < 1 || r.Intervals[i-1].Kind != pipeline.KindEarly {
		t.Errorf("no early beat before the pause: %v", r.Intervals)
	}
}

func TestARunAtAnotherRateIsAJump(t *testing.T) {
	for i, c := range []struct{ bpm, runBPM, atS, forS float64 }{
		{74, 172, 22, 15}, {60, 150, 30, 7}, {66, 132, 20, 10}, {90, 190, 10, 20}, {80, 160, 45, 20}, {100, 50, 20, 12}, {70, 35, 30, 40},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			heart := draining(c.bpm, uint64(i))
			heart.Run, heart.RunBPM = synth.Episode{AtS: c.atS, ForS: c.forS}, c.runBPM
			pulse, trace := film(heart, 60)
			r := analyze(t, pipeline.Auto, trace)
			wantFindings(t, r, pipeline.Irregular, pipeline.RateJump)
			wantNear(t, "rate", r.BPM, pulse.BPM(0, 60), 3)
			wantNear(t, "slowest", r.MinBPM, min(c.bpm, c.runBPM), 3)
			wantNear(t, "fastest", r.MaxBPM, max(c.bpm, c.runBPM), 5)
		})
	}
}

func TestAnUnsteadyHandRaisesNoFinding(t *testing.T) {
	unsure := 0
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 12))
		pulse, trace := film(draining(55+6*float64(seed), seed), 60)
		hz, from, seconds, ramp := 4+5*random.Float64(), 10+30*random.Float64(), 2+5*random.Float64(), 0.2+random.Float64()
		level := trace[int(30*from)]
		for name, change := range map[string]func(*pipeline.Sample){
			"tremor": func(s *pipeline.Sample) { scale(s, 1+0.002*math.Sin(2*math.Pi*hz*s.T)) },
			"slips": func(s *pipeline.Sample) {
				scale(s, 1+0.03*min(math.Mod(s.T, 14)/ramp, 1)*float64(1-2*(int(s.T/14)%2))+0.03*float64(int(s.T/14)%2))
			},
			// Pressure empties the finger, which brightens and loses its pulse.
			"squeeze": func(s *pipeline.Sample) {
				k := max(min((s.T-from)/ramp, (from+seconds-s.T)/ramp, 1), 0)
				s.R, s.G, s.B = s.R+k*(1.08*level.R-s.R)*0.97, s.G+k*(1.2*level.G-s.G)*0.97, s.B+k*(1.2*level.B-s.B)*0.97
			},
		} {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				r := analyze(t, pipeline.Auto, edit(trace, 0, 60, change))
				wantNear(t, "rate", r.BPM, pulse.BPM(0, 60), 1.5)
				if r.Rhythm == pipeline.Unknown {
					unsure++
				} else {
					wantFindings(t, r, pipeline.Regular)
				}
			})
		}
	}
	// A squeeze that starts and ends with a beat can look too much like a pause to be called regular.
	if unsure > 2 {
		t.Errorf("%d rhythms are unknown", unsure)
	}
}

func TestRegularNeedsEvidence(t *testing.T) {
	_, sound := film(synth.Resting(70, 1), 60)
	_, uneven := film(synth.Heart{BPM: 95, Jitter: 0.2, Seed: 1}, 20)
	shake := synth.Shake(0.05, 1)
	for name, trace := range map[string]samples{
		"20 s":                 sound[:600],
		"20 s of fibrillation": uneven,
		"mostly shaken":        edit(sound, 12, 44, func(s *pipeline.Sample) { scale(s, shake(s.T)) }),
	} {
		t.Run(name, func(t *testing.T) {
			r := analyze(t, pipeline.Auto, trace)
			if wantFindings(t, r, pipeline.Unknown); r.BPM == nil || r.EarlyBeats != nil && *r.EarlyBeats+*r.MissedBeats == 0 {
				t.Errorf("rate given: %t, early beats counted: %t", r.BPM != nil, r.EarlyBeats != nil)
			}
		})
	}
}

func TestNoiseNeverMakesAnUnwellHeartRegular(t *testing.T) {
	for _, noise := range []float64{0.2, 0.4, 0.8, 1.6} {
		for seed := range uint64(3) {
			for _, rhythm := range synth.Rhythms(seed) {
				if rhythm.Heart.BPM < 70 || rhythm.Heart.BPM > 100 {
					continue
				}
				camera := synth.Fingertip(seed)
				camera.Noise = noise
				if r := analyze(t, pipeline.Auto, camera.Record(rhythm.Heart.Pulse(60), 60)); r.Rhythm == pipeline.Regular {
					t.Errorf("%s, seed %d, noise %g: regular at %.0f bpm", rhythm.Name, seed, noise, *r.BPM)
				}
			}
		}
	}
}

func TestEachIntervalHasOneKindAndOnlyNormalOnesFeedHRV(t *testing.T) {
	heart := draining(66, 2)
	heart.PrematureEvery, heart.DropEvery = 29, 45
	_, trace := film(heart, 60)
	r := analyze(t, pipeline.Auto, without(trace, func(s pipeline.Sample) bool { return s.T > 10 && s.T < 12 }))
	kinds := map[pipeline.Kind]int{}
	for _, interval := range r.Intervals {
		if kinds[interval.Kind]++; interval.Accepted && interval.Kind != pipeline.KindNormal {
			t.Errorf("accepted %+v", interval)
		}
	}
	if kinds[pipeline.KindEarly] != 2 || kinds[pipeline.KindAfterEarly] != 2 || kinds[pipeline.KindMissed] != 1 || kinds[pipeline.KindUnclear] != 1 || len(kinds) != 5 {
		t.Errorf("kinds: %v", kinds)
	}
	wantFindings(t, r, pipeline.Regular)
}
