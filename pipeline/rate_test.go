package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ppgbox/ppgbox/internal/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

func TestEveryRateFromTenSeconds(t *testing.T) {
	for _, bpm := range []float64{30, 36, 45, 60, 80, 110, 140, 170, 200, 220} {
		for seed := range uint64(3) {
			t.Run(fmt.Sprint(bpm, "/", seed), func(t *testing.T) {
				pulse, trace := film(synth.Resting(bpm, seed), 10)
				wantNear(t, "rate", analyze(t, pipeline.Auto, trace).BPM, pulse.BPM(0, 10), 0.015*bpm)
			})
		}
	}
}

func TestDicroticWaveDoesNotDoubleTheRate(t *testing.T) {
	for _, bpm := range []float64{40, 52, 64, 85} {
		heart := synth.Resting(bpm, 1)
		heart.Dicrotic = 0.7
		pulse, trace := film(heart, 40)
		wantNear(t, "rate", analyze(t, pipeline.Auto, trace).BPM, pulse.BPM(0, 40), 0.5)
	}
}

func TestAStretchReadAtTwiceOrHalfTheRateIsLeftOut(t *testing.T) {
	for _, c := range []struct{ bpm, stretchBPM, seconds float64 }{{66, 132, 7}, {100, 50, 9}} {
		pulse, trace := film(synth.Resting(c.bpm, 1), 50)
		_, other := film(synth.Resting(c.stretchBPM, 1), 50)
		from, to := 20*30, int(20+c.seconds)*30
		copy(trace[from:to], other[from:to])
		wantNear(t, "rate", analyze(t, pipeline.Auto, trace).BPM, pulse.BPM(0, 50), 1)
	}
}

func TestEverySampleRateEitherWayUp(t *testing.T) {
	pulse := synth.Resting(71, 2).Pulse(40)
	for _, fps := range []float64{15, 25, 60, 125, 300, 1000} {
		for _, gain := range []float64{-1e-4, 3000} {
			t.Run(fmt.Sprint(fps, "/", gain), func(t *testing.T) {
				camera := synth.Fingertip(2)
				camera.FPS = fps
				r := analyze(t, pipeline.Single, oneColumn(camera.Record(pulse, 40), gain, -7))
				wantNear(t, "rate", r.BPM, pulse.BPM(0, 40), 0.3)
				wantNear(t, "RMSSD", r.RMSSDMs, rmssd(pulse.Intervals(0, 40)), 3)
				wantNear(t, "fps", r.FPS, fps, 0.01*fps)
				wantUpstrokes(t, r, pulse)
			})
		}
	}
}

// wantUpstrokes fails if the beats are timed on the wrong side of the wave.
func wantUpstrokes(t *testing.T, r pipeline.Result, pulse synth.Pulse) {
	t.Helper()
	for _, beat := range r.Beats {
		if rise := pulse.At(beat+0.03) - pulse.At(beat-0.03); rise < 0.3 {
			t.Fatalf("the beat at %.2f s is not on an upstroke", beat)
		}
	}
}

func TestEveryChannel(t *testing.T) {
	pulse, trace := film(synth.Resting(66, 3), 30)
	for _, channel := range []pipeline.Channel{pipeline.Red, pipeline.Green, pipeline.Blue, pipeline.Luma, pipeline.Hue} {
		r := analyze(t, channel, trace)
		wantNear(t, string(channel), r.BPM, pulse.BPM(0, 30), 0.5)
		if r.Channel != channel {
			t.Errorf("asked for %s, got %s", channel, r.Channel)
		}
	}
	wantNear(t, "perfusion", analyze(t, pipeline.Green, trace).PerfusionPct, 3, 0.7)
	wantRefusal(t, analyze(t, pipeline.Green, edit(trace, 0, 30, func(s *pipeline.Sample) { s.G = 0 })), pipeline.NoPulse)
}

func TestFaultsLeaveRateAndHRVRight(t *testing.T) {
	const end = 45
	pulse, clean := film(synth.Resting(74, 4), end)
	random := rand.New(rand.NewPCG(4, 4))
	room := func(s *pipeline.Sample) {
		s.R, s.G, s.B = 90+0.2*random.NormFloat64(), 88+0.2*random.NormFloat64(), 80+0.2*random.NormFloat64()
	}
	jostle := synth.Shake(0.05, 4)
	for name, trace := range map[string]samples{
		"green is zero":       edit(clean, 0, end, func(s *pipeline.Sample) { s.G = 0 }),
		"red saturates later": edit(clean, 20, end, func(s *pipeline.Sample) { s.R = 255 }),
		"monochrome":          oneColumn(clean, 1, 0),
		"one spike":           edit(clean, 9, 9.04, func(s *pipeline.Sample) { scale(s, 0.1) }),
		"exposure step":       edit(clean, 14, 31, func(s *pipeline.Sample) { scale(s, 0.8) }),
		"finger late":         edit(clean, 0, 7, room),
		"finger lifted":       edit(clean, 20, 24, room),
		"burst of motion":     edit(clean, 18, 23, func(s *pipeline.Sample) { scale(s, jostle(s.T)) }),
		"dropped frames":      without(clean, func(s pipeline.Sample) bool { return s.T > 0 && math.Mod(s.T*7919, 1) < 0.1 }),
		"stall":               without(clean, func(s pipeline.Sample) bool { return s.T > 20 && s.T < 21.7 }),
		"long pause":          without(clean, func(s pipeline.Sample) bool { return s.T > 20 && s.T < 26 }),
		"rate halves":         without(clean, func(s pipeline.Sample) bool { return s.T > 20 && int(s.T*30+0.5)%2 == 0 }),
		"not a number":        edit(clean, 12, 12.1, func(s *pipeline.Sample) { s.G = math.NaN() }),
	} {
		t.Run(name, func(t *testing.T) {
			r := analyze(t, pipeline.Auto, trace)
			wantNear(t, "rate", r.BPM, pulse.BPM(0, end), 0.7)
			wantNear(t, "RMSSD", r.RMSSDMs, rmssd(pulse.Intervals(0, end)), 3)
			if r.Rhythm != pipeline.Regular {
				t.Errorf("rhythm is %s", r.Rhythm)
			}
			for _, point := range r.Trend {
				wantNear(t, fmt.Sprint("live rate at ", point.T), &point.BPM, 74, 5)
			}
		})
	}
}

func TestAutoNamesTheChannelThatCarriedThePulse(t *testing.T) {
	_, trace := film(synth.Resting(70, 5), 30)
	if got := analyze(t, pipeline.Auto, trace).Channel; got != pipeline.Red {
		t.Errorf("with every channel alive: %s", got)
	}
	if got := analyze(t, pipeline.Auto, edit(trace, 5, 30, func(s *pipeline.Sample) { s.R = 255 })).Channel; got != pipeline.Green {
		t.Errorf("with red saturated: %s", got)
	}
}

func TestWorseSignalsAreRefusedAndNeverWrong(t *testing.T) {
	answered := map[float64]int{}
	for _, size := range []float64{0.001, 0.005, 0.01, 0.05} {
		for seed := range uint64(12) {
			seconds := float64(10 + 20*(seed%2))
			pulse, trace := film(synth.Resting(50+8*float64(seed), seed), seconds)
			move := synth.Shake(size, seed)
			r := analyze(t, pipeline.Single, oneColumn(edit(trace, 0, seconds, func(s *pipeline.Sample) { scale(s, move(s.T)) }), 1, 0))
			if r.BPM == nil {
				continue
			}
			answered[size]++
			tolerance := 5.0
			if r.Quality == pipeline.Good {
				tolerance = 1
			}
			wantNear(t, fmt.Sprint(r.Quality, " rate with shake ", size, ", seed ", seed), r.BPM, pulse.BPM(0, seconds), tolerance)
			if r.Rhythm == pipeline.Irregular {
				t.Errorf("shake %g, seed %d: flagged as irregular", size, seed)
			}
		}
	}
	if answered[0.001] != 12 || answered[0.05] != 0 {
		t.Errorf("answers by size of movement: %v", answered)
	}
}
