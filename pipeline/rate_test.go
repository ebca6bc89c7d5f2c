package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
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

func TestARateBeyondTheRangeGoesToStaff(t *testing.T) {
	for bpm, want := range map[float64]pipeline.RateAlert{15: pipeline.Slow, 20: pipeline.Slow, 23: pipeline.Slow, 250: pipeline.Fast, 280: pipeline.Fast} {
		_, trace := film(synth.Resting(bpm, 1), 60)
		if r := analyze(t, pipeline.Auto, trace); r.BPM != nil || r.Reason != pipeline.OutOfRange || r.RateAlert != want || !r.NeedsStaff() {
			t.Errorf("%g bpm: reason %q, alert %q", bpm, r.Reason, r.RateAlert)
		}
		if live := watch(t, trace)[45*30]; live.BPM != 0 || live.Reason != pipeline.OutOfRange {
			t.Errorf("%g bpm, live: %+v", bpm, live)
		}
	}
}

func TestRateAlerts(t *testing.T) {
	for _, c := range []struct {
		bpm  float64
		cfg  pipeline.Config
		want pipeline.RateAlert
	}{
		{25, pipeline.Config{}, pipeline.Slow},
		{40.3, pipeline.Config{}, pipeline.Slow},
		{41, pipeline.Config{}, ""},
		{130, pipeline.Config{}, ""},
		{130.7, pipeline.Config{}, pipeline.Fast},
		{220, pipeline.Config{}, pipeline.Fast},
		{48, pipeline.Config{SlowBPM: 50}, pipeline.Slow},
		{140, pipeline.Config{FastBPM: 160}, ""},
	} {
		_, trace := film(synth.Heart{BPM: c.bpm, Dicrotic: 0.2, Seed: 1}, 40)
		r, err := pipeline.Analyze(c.cfg, trace)
		wantNear(t, "rate", r.BPM, c.bpm, 0.1)
		if err != nil || r.RateAlert != c.want || r.Rhythm != pipeline.Regular {
			t.Errorf("%g bpm: alert %q, rhythm %s, %v", c.bpm, r.RateAlert, r.Rhythm, err)
		}
	}
}

func TestAColdFingerGetsAPoorRateAndNothingElse(t *testing.T) {
	shown := 0
	for seed := range uint64(6) {
		pulse := synth.Resting(55+14*float64(seed), seed).Pulse(60)
		camera := synth.Fingertip(seed)
		camera.Depth, camera.Noise = [3]float64{0.001, 0.002, 0.001}, 0.25
		r := analyze(t, pipeline.Auto, camera.Record(pulse, 60))
		wantNear(t, "rate", r.BPM, pulse.BPM(0, 60), 1.5)
		if r.Quality != pipeline.Poor || r.Rhythm != pipeline.Unknown || r.RMSSDMs != nil || r.EarlyBeats != nil {
			t.Errorf("seed %d: %s, %s", seed, r.Quality, r.Rhythm)
		}
		for _, point := range r.Trend {
			wantNear(t, "live rate", &point.BPM, pulse.BPM(0, 60), 3)
		}
		shown += len(r.Trend)
	}
	if shown == 0 {
		t.Error("no live rate was ever shown")
	}
}

// withKeyFrames dips every colour once in so many frames, as a video encoder does, and lets it recover.
func withKeyFrames(trace samples, period int, seed uint64) samples {
	random := rand.New(rand.NewPCG(seed, 7))
	var dip [3]float64
	frame := int(seed)
	return edit(trace, 0, math.Inf(1), func(s *pipeline.Sample) {
		for c, recovery := range [3]float64{0.85, 0.6, 0.75} {
			if dip[c] *= recovery; frame%period == 0 {
				dip[c] += 0.15 * (1 + 0.15*random.NormFloat64())
			}
		}
		// A finger leaves green and blue nearly black, with little noise to hide the steps.
		s.R, s.G, s.B = s.R-dip[0], 0.6+0.01*random.NormFloat64()-dip[1], 6+0.02*random.NormFloat64()-dip[2]
		frame++
	})
}

func TestKeyFramesAreNoPulseAndHideNone(t *testing.T) {
	for _, period := range []int{12, 15, 25, 30, 50, 60} {
		for seed := range uint64(3) {
			t.Run(fmt.Sprint(period, "/", seed), func(t *testing.T) {
				wantRefusal(t, analyze(t, pipeline.Auto, withKeyFrames(still([3]float64{200, 1, 6}, 30, seed, steady), period, seed)), pipeline.NoPulse)
				// The first heart is paced, at the rate of one key frame in 30.
				pulse, trace := film([]synth.Heart{{BPM: 60}, synth.Resting(67, seed), synth.Resting(115, seed)}[seed], 30)
				r := analyze(t, pipeline.Auto, withKeyFrames(trace, period, seed))
				if wantNear(t, "rate", r.BPM, pulse.BPM(0, 30), 0.5); r.Rhythm != pipeline.Regular {
					t.Errorf("rhythm is %s", r.Rhythm)
				}
			})
		}
	}
}

func TestMonoSamplesNeedNoChannel(t *testing.T) {
	pulse, trace := film(synth.Resting(66, 1), 30)
	for _, c := range []struct{ gain, offset float64 }{{1, 0}, {-1, 0}, {400, 0}, {-400, 2e5}, {0.001, 0}} {
		for _, cfg := range []pipeline.Config{pipeline.DefaultConfig(), {}, {Channel: pipeline.Single}} {
			r, err := pipeline.Analyze(cfg, oneColumn(trace, c.gain, c.offset))
			if wantNear(t, fmt.Sprint("rate at ", c), r.BPM, pulse.BPM(0, 30), 0.3); err != nil || r.Channel != pipeline.Single {
				t.Errorf("channel %s, %v", r.Channel, err)
			}
		}
	}
}

// A filter in the sensor can make the fall steeper than the rise, and ring on after the dicrotic wave.
func TestARingingSensorIsReadOnItsUpstroke(t *testing.T) {
	pulse := synth.Resting(59, 1).Pulse(40)
	bump := func(age, at, width float64) float64 { return math.Exp(-(age - at) * (age - at) / (2 * width * width)) }
	for _, sign := range []float64{1, -1} {
		var trace samples
		for i := range 4000 {
			var v float64
			for _, beat := range pulse.Beats {
				age := float64(i)/100 - beat
				v += bump(age, 0.12, 0.06) - 0.42*bump(age, 0.28, 0.07) + 0.3*bump(age, 0.48, 0.06) - 0.22*bump(age, 0.66, 0.08)
			}
			trace = append(trace, pipeline.Mono(float64(i)/100, sign*v))
		}
		r := analyze(t, pipeline.Single, trace)
		wantNear(t, "rate", r.BPM, pulse.BPM(0, 40), 0.3)
		wantUpstrokes(t, r, pulse)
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
			// While a movement lasts, one of its swings can pass for a beat in the live rate.
			tolerance := map[bool]float64{false: 5, true: 7}[name == "burst of motion"]
			for _, point := range r.Trend {
				wantNear(t, fmt.Sprint("live rate at ", point.T), &point.BPM, 74, tolerance)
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

func TestTheFastestRateThatIsGiven(t *testing.T) {
	pulse, trace := film(synth.Resting(239, 3), 40)
	r := analyze(t, pipeline.Auto, trace)
	if wantNear(t, "rate", r.BPM, pulse.BPM(0, 40), 1); r.RateAlert != pipeline.Fast {
		t.Errorf("the alert is %q", r.RateAlert)
	}
}
