package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ppgbox/ppgbox/internal/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

func TestRhythm(t *testing.T) {
	for _, c := range []struct {
		name    string
		heart   synth.Heart
		seconds float64
		want    pipeline.Rhythm
	}{
		{"fibrillation", synth.Heart{BPM: 95, Jitter: 0.2, Dicrotic: 0.2}, 30, pipeline.Irregular},
		{"slow fibrillation", synth.Heart{BPM: 58, Jitter: 0.2, Dicrotic: 0.2}, 60, pipeline.Irregular},
		{"long fibrillation", synth.Heart{BPM: 120, Jitter: 0.17}, 200, pipeline.Irregular},
		{"every third beat early", synth.Heart{BPM: 70, Jitter: 0.01, PrematureEvery: 3}, 40, pipeline.Irregular},
		{"deep breathing", synth.Heart{BPM: 64, Breathing: 0.2, BreathS: 10, Jitter: 0.02}, 60, pipeline.Regular},
		{"young and breathing fast", synth.Heart{BPM: 72, Breathing: 0.15, BreathS: 3.5, Jitter: 0.02}, 60, pipeline.Regular},
		{"a few early beats", synth.Heart{BPM: 75, Jitter: 0.02, PrematureEvery: 14}, 60, pipeline.Regular},
		{"paced", synth.Heart{BPM: 70}, 30, pipeline.Regular},
		{"too short to tell", synth.Heart{BPM: 95, Jitter: 0.2}, 20, pipeline.Unknown},
	} {
		for seed := range uint64(4) {
			t.Run(fmt.Sprint(c.name, "/", seed), func(t *testing.T) {
				c.heart.Seed = seed
				pulse, trace := film(c.heart, c.seconds)
				r := analyze(t, pipeline.Auto, trace)
				wantNear(t, "rate", r.BPM, pulse.BPM(0, c.seconds), 0.025*c.heart.BPM)
				if r.Rhythm != c.want || (r.RMSSDMs != nil) != (c.want == pipeline.Regular) {
					t.Errorf("rhythm %s, HRV given: %t; want %s", r.Rhythm, r.RMSSDMs != nil, c.want)
				}
			})
		}
	}
}

func TestPrematureBeatsStayOutOfHRV(t *testing.T) {
	heart := synth.Resting(72, 6)
	normal := heart.Pulse(60).Intervals(0, 60)
	heart.PrematureEvery = 15
	_, trace := film(heart, 60)
	wantNear(t, "RMSSD", analyze(t, pipeline.Auto, trace).RMSSDMs, rmssd(normal), 3)
}

func TestHRVFollowsFromTheAcceptedIntervals(t *testing.T) {
	heart := synth.Heart{BPM: 66, Breathing: 0.07, BreathS: 4, Jitter: 0.02, PrematureEvery: 20, Seed: 7}
	_, trace := film(heart, 60)
	r := analyze(t, pipeline.Auto, trace)
	var count, total, squares, steps, stepSquares, large float64
	for i, interval := range r.Intervals {
		wantNear(t, "interval", &interval.Ms, 1000*(r.Beats[i+1]-r.Beats[i]), 0.2)
		if !interval.Accepted {
			continue
		}
		count, total, squares = count+1, total+interval.Ms, squares+interval.Ms*interval.Ms
		if i > 0 && r.Intervals[i-1].Accepted {
			step := interval.Ms - r.Intervals[i-1].Ms
			steps, stepSquares = steps+1, stepSquares+step*step
			if math.Abs(step) > 50.01 {
				large++
			}
		}
	}
	wantNear(t, "mean NN", r.MeanNNMs, total/count, 0.06)
	wantNear(t, "SDNN", r.SDNNMs, math.Sqrt((squares-total*total/count)/(count-1)), 0.06)
	wantNear(t, "RMSSD", r.RMSSDMs, math.Sqrt(stepSquares/steps), 0.06)
	wantNear(t, "pNN50", r.PNN50Pct, 100*large/steps, 0.06)
	wantNear(t, "rejected ratio", r.RejectedRatio, 1-count/float64(len(r.Intervals)), 0.001)
}

func TestLateFrameStampsDoNotInflateHRV(t *testing.T) {
	pulse := synth.Resting(68, 8).Pulse(60)
	camera := synth.Fingertip(8)
	camera.TimeJitter = 0
	random := rand.New(rand.NewPCG(8, 8))
	trace := edit(camera.Record(pulse, 60), 0, 60, func(s *pipeline.Sample) { s.T += min(0.012*random.ExpFloat64(), 0.032) })
	wantNear(t, "RMSSD", analyze(t, pipeline.Auto, trace).RMSSDMs, rmssd(pulse.Intervals(0, 60)), 2)
}

func TestNoisyTimingGivesARateButNoHRV(t *testing.T) {
	pulse := synth.Heart{BPM: 70, Jitter: 0.005, Seed: 9}.Pulse(60)
	camera := synth.Fingertip(9)
	camera.Noise = 0.7
	r := analyze(t, pipeline.Red, camera.Record(pulse, 60))
	wantNear(t, "rate", r.BPM, 70, 1)
	if r.RMSSDMs != nil {
		t.Errorf("RMSSD %.1f, where the truth is %.1f", *r.RMSSDMs, rmssd(pulse.Intervals(0, 60)))
	}
}
