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

func TestAdviceFollowsFromTheOtherFields(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*pipeline.Result)
		want   pipeline.Advice
	}{
		"nothing amiss":           {func(*pipeline.Result) {}, pipeline.Done},
		"no rate":                 {func(r *pipeline.Result) { r.BPM = nil }, pipeline.Repeat},
		"an unknown rhythm":       {func(r *pipeline.Result) { r.Rhythm = pipeline.Unknown }, pipeline.Repeat},
		"a poor signal":           {func(r *pipeline.Result) { r.Quality = pipeline.Poor }, pipeline.Repeat},
		"a doubt":                 {func(r *pipeline.Result) { r.Doubt = "later" }, pipeline.Repeat},
		"findings not looked for": {func(r *pipeline.Result) { r.Findings = nil }, pipeline.Repeat},
		"stored as repeat":        {func(r *pipeline.Result) { r.Advice = pipeline.Repeat }, pipeline.Repeat},
		"a later advice":          {func(r *pipeline.Result) { r.Advice = "later" }, pipeline.Repeat},
		"stored as see_staff":     {func(r *pipeline.Result) { r.Advice = pipeline.SeeStaff }, pipeline.SeeStaff},
		"an irregular rhythm":     {func(r *pipeline.Result) { r.Rhythm, r.Findings = pipeline.Irregular, nil }, pipeline.SeeStaff},
		"a finding, though done":  {func(r *pipeline.Result) { r.Advice, r.Findings = pipeline.Done, []pipeline.Finding{"later"} }, pipeline.SeeStaff},
		"an alert with no rate":   {func(r *pipeline.Result) { r.BPM, r.RateAlert = nil, pipeline.Slow }, pipeline.SeeStaff},
		"a second repeat":         {func(r *pipeline.Result) { r.Advice, r.SecondRepeat = pipeline.Repeat, true }, pipeline.SeeStaff},
	} {
		r := pipeline.Result{BPM: new(70.0), Rhythm: pipeline.Regular, Quality: pipeline.Fair, Findings: []pipeline.Finding{}}
		c.change(&r)
		if got := r.Advise(); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func advises(advice pipeline.Advice, doubt pipeline.Doubt) func(*testing.T, pipeline.Result, synth.Pulse) {
	return func(t *testing.T, r pipeline.Result, _ synth.Pulse) {
		t.Helper()
		if r.Advice != advice || r.Doubt != doubt {
			t.Errorf("got %s (%q) with %v and the alert %q, want %s (%q)", r.Advice, r.Doubt, r.Findings, r.RateAlert, advice, doubt)
		}
	}
}

func TestDoneNeedsThePulseToBeSeenThroughout(t *testing.T) {
	shaken := func(from, to float64) func(samples) samples {
		shake := synth.Shake(0.1, 1)
		return func(trace samples) samples {
			return edit(trace, from, to, func(s *pipeline.Sample) { scale(s, shake(s.T)) })
		}
	}
	t.Run("still", func(t *testing.T) { act(t, 60, healthy, nil, advises(pipeline.Done, "")) })
	t.Run("settling", func(t *testing.T) { act(t, 60, healthy, shaken(0, 4), advises(pipeline.Done, "")) })
	t.Run("short", func(t *testing.T) { act(t, 20, healthy, nil, advises(pipeline.Repeat, pipeline.DoubtShort)) })
	for _, from := range []float64{25, 55} {
		t.Run(fmt.Sprint("moved at ", from), func(t *testing.T) {
			act(t, 60, healthy, shaken(from, from+5), advises(pipeline.Repeat, pipeline.DoubtHidden))
		})
	}
}

func TestWhatComesCloseToAFindingIsNotThankedFor(t *testing.T) {
	twitch := func(at, size float64) func(samples) samples {
		return func(trace samples) samples {
			return edit(trace, 0, 90, func(s *pipeline.Sample) { scale(s, 1-size*math.Exp(-(s.T-at)*(s.T-at)/0.04)) })
		}
	}
	for name, c := range map[string]struct {
		script  script
		seconds float64
		spoil   func(samples) samples
	}{
		"early beats that a longer time would dilute": {during(51, 72, everyThird), 90, nil},
		"a pause and a twitch near the start":         {stops(1.5, 12), 60, twitch(3.8, 0.08)},
		"a beat as a twitch could make, in a pause":   {during(25, 28, func(moment) (float64, float64) { return 1.6, 1 }), 60, nil},
		"a run of which some beats are lost":          {during(25, 26.6, func(moment) (float64, float64) { return 0.33, 0 }), 60, nil},
		"a short episode with no pattern":             {during(22, 37, fibrillating), 60, nil},
	} {
		t.Run(name, func(t *testing.T) {
			act(t, c.seconds, c.script, c.spoil, func(t *testing.T, r pipeline.Result, _ synth.Pulse) {
				if r.Advice == pipeline.Done {
					t.Error("thanked")
				}
			})
		})
	}
}

func TestDeepBreathsAreNoDroppedBeats(t *testing.T) {
	for beats := 2.6; beats < 6; beats += 0.2 {
		_, trace := film(synth.Heart{BPM: 62, Breathing: 0.16, BreathS: beats * 60 / 62, Jitter: 0.015, Seed: 1}, 60)
		if r := analyze(t, pipeline.Auto, trace); slices.Contains(r.Findings, pipeline.MissedBeats) {
			t.Errorf("with %.1f beats to a breath, %d are missed", beats, *r.MissedBeats)
		}
	}
}

func TestLaxSettingsFindNothingInNothing(t *testing.T) {
	cfg := pipeline.DefaultConfig()
	cfg.MinRateS, cfg.AmpleRateS = 0, 0
	if r, err := pipeline.Analyze(cfg, still([3]float64{200, 40, 20}, 1, 1, steady)); err != nil || r.Advice != pipeline.Repeat {
		t.Errorf("got %s (%v)", r.Advice, err)
	}
}

func TestARateNearALimit(t *testing.T) {
	for _, c := range []struct {
		usual, other, forS float64
		alert              pipeline.RateAlert
		doubt              pipeline.Doubt
	}{
		{46, 39, 17, pipeline.Slow, ""}, {46, 39, 8, "", pipeline.DoubtNearLimit}, {46, 42, 17, "", ""},
		{115, 134, 17, pipeline.Fast, ""}, {115, 134, 8, "", pipeline.DoubtNearLimit}, {115, 127, 17, "", ""},
	} {
		pulse := draining(c.usual, 0).Scripted(60, func(_ int, at float64) (interval, height float64) {
			share := min(max(min(at-18, 22+c.forS-at)/2, 0), 1)
			return 60 / (c.usual + share*(c.other-c.usual)), 1
		})
		r := analyze(t, pipeline.Auto, synth.Fingertip(1).Record(pulse, 60))
		if r.RateAlert != c.alert || r.Doubt != c.doubt || (r.Advice == pipeline.Done) != (c.alert == "" && c.doubt == "") {
			t.Errorf("%+v: got %s, with the alert %q and the doubt %q", c, r.Advice, r.RateAlert, r.Doubt)
		}
	}
}

func TestAGapIsAPauseByItsLengthAndTheUsualInterval(t *testing.T) {
	for _, c := range []struct {
		bpm, gapS float64
		pause     bool
	}{{70, 2.6, true}, {70, 2.4, false}, {100, 2.3, false}, {52, 2.7, false}, {52, 3.1, true}} {
		heart := draining(c.bpm, 1)
		heart.Pause = synth.Episode{AtS: 20, ForS: c.gapS}
		_, trace := film(heart, 45)
		r := analyze(t, pipeline.Auto, trace)
		if slices.Contains(r.Findings, pipeline.Pause) != c.pause || (r.PauseAtS != nil) != c.pause || c.pause && math.Abs(*r.PauseAtS-20.6) > 0.8 {
			t.Errorf("%+v: found %v", c, r.Findings)
		}
	}
}

func TestARunOfFastBeats(t *testing.T) {
	for _, c := range []struct {
		beats int
		bpm   float64
		jump  bool
	}{{4, 160, true}, {8, 200, true}, {3, 160, false}, {5, 135, false}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			act(t, 60, func(m moment) (float64, float64) {
				if m.n >= 30 && m.n < 30+c.beats {
					return 60 / c.bpm, 0.55
				}
				return healthy(m)
			}, nil, func(t *testing.T, r pipeline.Result, _ synth.Pulse) {
				// The network can doubt so short a run after slow beats, which must then be repeated.
				if slices.Contains(r.Findings, pipeline.RateJump) != c.jump && (!c.jump || r.Doubt != pipeline.DoubtHidden || c.beats > 4) {
					t.Errorf("got %s with %v", r.Advice, r.Findings)
				}
			})
		})
	}
}

// A twitch of any size, width and sign, anywhere in a gap of 3 to 12 s or at the same time in a steady pulse.
func TestATwitchNeitherHidesAPauseNorMakesOne(t *testing.T) {
	const tries = 40
	random, found := rand.New(rand.NewPCG(1, 2)), 0
	for seed := range uint64(tries) {
		steady := draining(55+40*random.Float64(), seed)
		paused := steady
		paused.Pause = synth.Episode{AtS: 20, ForS: 3.2 + 9*random.Float64()*random.Float64()}
		at, width := 21.3+(paused.Pause.ForS-1.6)*random.Float64(), 0.06+0.25*random.Float64()
		size := (0.007 + 0.05*random.Float64()) * []float64{1, -1}[seed%2]
		twitched := func(heart synth.Heart) pipeline.Result {
			_, trace := film(heart, 45)
			return analyze(t, pipeline.Auto, edit(trace, 0, 45, func(s *pipeline.Sample) {
				scale(s, 1+size*math.Exp(-(s.T-at)*(s.T-at)/(2*width*width)))
			}))
		}
		if r := twitched(steady); r.NeedsStaff() {
			t.Errorf("seed %d: a steady pulse has %v", seed, r.Findings)
		}
		switch r := twitched(paused); {
		case r.Advice == pipeline.Done:
			t.Errorf("seed %d: a gap of %.1f s is thanked for", seed, paused.Pause.ForS)
		case slices.Contains(r.Findings, pipeline.Pause):
			found++
		}
	}
	if found < tries*3/4 {
		t.Errorf("%d of %d pauses were named", found, tries)
	}
}

func TestAPulseThatStopsTooSoonForARateStillSendsToStaff(t *testing.T) {
	act(t, 60, stops(10, 70), nil, func(t *testing.T, r pipeline.Result, _ synth.Pulse) {
		if r.Advice != pipeline.SeeStaff || !slices.Contains(r.Findings, pipeline.Pause) {
			t.Errorf("got %s with %v (%s)", r.Advice, r.Findings, r.Reason)
		}
	})
}

func TestAFaintSlowPulseRaisesTheAlertWithoutARate(t *testing.T) {
	unrated := 0
	for seed := range uint64(6) {
		camera := synth.Fingertip(seed)
		camera.Noise = 1.4
		r := analyze(t, pipeline.Auto, camera.Record(synth.Resting(33, seed).Pulse(60), 60))
		if r.RateAlert != pipeline.Slow {
			t.Errorf("seed %d: got %s (%s)", seed, r.Advice, r.Reason)
		}
		if r.BPM == nil {
			unrated++
		}
	}
	if unrated == 0 {
		t.Error("the finger is not faint enough to be refused")
	}
}

func TestAnInterimResultChangesNothing(t *testing.T) {
	_, trace := film(synth.Resting(72, 1), 40)
	p, _ := pipeline.New(pipeline.DefaultConfig())
	var advice []pipeline.Advice
	for i, s := range trace {
		if p.Add(s); i%100 == 0 {
			advice = append(advice, p.Interim().Advice)
		}
	}
	if want := []pipeline.Advice{pipeline.Repeat, pipeline.Done}; !slices.Equal(slices.Compact(advice), want) {
		t.Errorf("the advice went through %v, want %v", advice, want)
	}
	if got, want := p.Finish(), analyze(t, pipeline.Auto, trace); !slices.Equal(got.Intervals, want.Intervals) {
		t.Error("the intervals differ from those of an undisturbed run")
	}
}
