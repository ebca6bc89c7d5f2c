package pipeline_test

import (
	"math"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

// watch returns what the screen would have shown after each sample.
func watch(t *testing.T, trace samples) []pipeline.Live {
	t.Helper()
	p, err := pipeline.New(pipeline.DefaultConfig())
	if err != nil {
		t.Fatal(err)
	}
	shown := make([]pipeline.Live, len(trace))
	for i, s := range trace {
		p.Add(s)
		shown[i] = p.Live()
	}
	return shown
}

func TestLiveRateComesSoonAndTheHeartBeatsWithThePulse(t *testing.T) {
	pulse, trace := film(synth.Resting(72, 1), 30)
	beats := 0
	for i, live := range watch(t, trace) {
		now := trace[i].T
		if now > 5 && math.Abs(live.BPM-72) > 4 || live.BPM == 0 && live.Reason != pipeline.TooShort || math.Abs(live.Wave) > 1 {
			t.Fatalf("at %.2f s: %+v", now, live)
		}
		if live.Beat && now > 5 {
			beats++
			if pulse.At(now) < pulse.At(now-0.1) {
				t.Errorf("the heart beat at %.2f s, off the upstroke", now)
			}
		}
	}
	if want := len(pulse.Intervals(5, 30)) + 1; beats < want-1 || beats > want+1 {
		t.Errorf("the heart beat %d times, want %d", beats, want)
	}
}

func TestLiveRateGivesWayToCoachingAndReturns(t *testing.T) {
	_, trace := film(synth.Resting(72, 2), 45)
	move := synth.Shake(0.05, 2)
	shown := watch(t, edit(trace, 15, 27, func(s *pipeline.Sample) { scale(s, move(s.T)) }))
	if live := shown[19*30]; live.BPM != 0 || live.Reason != pipeline.Motion {
		t.Errorf("4 s into the movement: %+v", live)
	}
	if live := shown[37*30]; math.Abs(live.BPM-72) > 3 {
		t.Errorf("10 s after it: %+v", live)
	}
}

func TestWaveRisesAtEachBeatAndSkipsGaps(t *testing.T) {
	_, trace := film(synth.Resting(60, 3), 30)
	trace = without(trace, func(s pipeline.Sample) bool { return s.T > 10 && s.T < 11 || s.T > 17 && s.T < 21 })
	for channel, trace := range map[pipeline.Channel]samples{pipeline.Auto: trace, pipeline.Single: oneColumn(trace, 9, 0)} {
		cfg := pipeline.DefaultConfig()
		cfg.Channel = channel
		wave, err := pipeline.Wave(cfg, trace)
		if err != nil {
			t.Fatal(err)
		}
		beats := analyze(t, channel, trace).Beats
		rises := 0
		for i := 1; i < len(wave); i++ {
			if at := wave[i].T; at > 10.1 && at < 10.9 || at > 17.1 && at < 20.9 {
				t.Fatalf("%s: a point at %.2f s, inside a gap", channel, at)
			}
			if rises < len(beats) && wave[i].T >= beats[rises] {
				if rises++; wave[i].Value-wave[i-1].Value < 0.05 {
					t.Errorf("%s: no upstroke at %.2f s", channel, wave[i].T)
				}
			}
		}
		if rises < 20 {
			t.Errorf("%s: %d beats drawn", channel, rises)
		}
	}
}
