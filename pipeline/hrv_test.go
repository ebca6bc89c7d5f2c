package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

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

func TestPoincareWidthsAgreeWithSDNNAndRMSSD(t *testing.T) {
	_, trace := film(synth.Heart{BPM: 66, Breathing: 0.07, BreathS: 7, Jitter: 0.02, Seed: 7}, 90)
	r := analyze(t, pipeline.Auto, trace)
	if r.RMSSDMs == nil || r.LFMs2 != nil || r.HFMs2 != nil {
		t.Fatalf("90 s must give HRV, but no LF or HF: %+v", r)
	}
	wantNear(t, "SD1", r.SD1Ms, *r.RMSSDMs/math.Sqrt2, 0.4)
	wantNear(t, "SD2", r.SD2Ms, math.Sqrt(2**r.SDNNMs**r.SDNNMs-*r.RMSSDMs**r.RMSSDMs/2), 1)
}

// A sine's power is half its amplitude squared.
func TestLFAndHFHaveThePowerThatWasPutIn(t *testing.T) {
	for _, c := range []struct {
		bpm, breathS, seconds float64
		prematureEvery        int
	}{{60, 10, 120, 0}, {60, 4, 120, 0}, {75, 3, 300, 0}, {50, 16, 300, 0}, {75, 10, 300, 40}, {100, 5, 180, 50}} {
		_, trace := film(synth.Heart{BPM: c.bpm, Breathing: 0.05, BreathS: c.breathS, PrematureEvery: c.prematureEvery, Seed: 3}, c.seconds)
		r := analyze(t, pipeline.Auto, trace)
		inside, outside, power := r.HFMs2, r.LFMs2, (3000/c.bpm)*(3000/c.bpm)/2
		if 1/c.breathS < 0.15 {
			inside, outside = outside, inside
		}
		wantNear(t, fmt.Sprint("power in the band of ", c), inside, power, 0.1*power)
		wantNear(t, fmt.Sprint("power in the other band of ", c), outside, 0, 0.04*power)
	}
}
