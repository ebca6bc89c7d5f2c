package kiosk

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/sim"
	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// script gives the interval that follows beat n, at time t.
type script func(n int, t float64, random *rand.Rand) float64

// scripted is a finger whose heart follows a script, with a little breathing. A beat is as large as its time to fill.
func scripted(bpm float64, seed uint64, next script) sim.Finger {
	heart, random := synth.Resting(bpm, seed), rand.New(rand.NewPCG(seed, 9))
	heart.Runoff = 0.4
	pulse := heart.Scripted(130, func(n int, t float64) (interval, height float64) {
		interval = next(n, t, random) * (1 + 0.01*math.Sin(1.5*t) + 0.007*random.NormFloat64())
		return interval, min(0.2+0.8*interval*bpm/60, 1.15)
	})
	return sim.Finger{Pulse: pulse, Passes: 6}
}

// changing keeps one rate, but for a time.
func changing(bpm, from, to, other float64) script {
	return func(_ int, t float64, _ *rand.Rand) float64 {
		if t >= from && t < to {
			return 60 / other
		}
		return 60 / bpm
	}
}

// twitching dims the light for a moment, twice as much as a beat does.
func twitching(scene sim.Scene, at float64) sim.Scene {
	return func(t float64, lit bool) sim.Light {
		const widthS = 0.14
		return scene(t, lit).Times(1 - 0.05*math.Exp(-(t-at)*(t-at)/(2*widthS*widthS)))
	}
}

func TestUnwellHeartsAreSentToStaff(t *testing.T) {
	const touch = 2
	for name, c := range map[string]struct {
		bpm      float64
		script   script
		twitchAt float64
		finding  pipeline.Finding
		alert    pipeline.RateAlert
	}{
		"12 s without a beat, and a twitch": {bpm: 70, script: changing(70, 25, 36, 5), twitchAt: 31, finding: pipeline.Pause},
		"5 s without a beat, and a twitch":  {bpm: 70, script: changing(70, 25, 29, 12), twitchAt: 28, finding: pipeline.Pause},
		"25 s at 150 after 105":             {bpm: 105, script: changing(105, 35, 130, 150), alert: pipeline.Fast},
		"30 s at 35 after 50":               {bpm: 50, script: changing(50, 30, 130, 35), alert: pipeline.Slow},
		"eight beats at 180":                {bpm: 72, script: changing(72, 28, 30.65, 180), finding: pipeline.RateJump},
		"two gaps of 2.9 s": {bpm: 64, finding: pipeline.Pause, script: func(n int, _ float64, _ *rand.Rand) float64 {
			if n == 20 || n == 42 {
				return 2.87
			}
			return 60.0 / 64
		}},
		"0.8 or 1.0 s at random": {bpm: 67, finding: pipeline.NoPattern, script: func(_ int, _ float64, r *rand.Rand) float64 {
			return []float64{0.8, 1}[r.IntN(2)]
		}},
		"uneven at 46": {bpm: 46, finding: pipeline.NoPattern, script: func(_ int, _ float64, r *rand.Rand) float64 {
			return 1.3 * math.Exp(0.13*r.NormFloat64())
		}},
		"every fourth beat dropped": {bpm: 75, finding: pipeline.MissedBeats, script: func(n int, _ float64, _ *rand.Rand) float64 {
			return []float64{0.97, 0.88, 1.35}[n%3]
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(3) {
				scene := scripted(c.bpm, seed, c.script).Light
				if c.twitchAt > 0 {
					scene = twitching(scene, c.twitchAt)
				}
				r := visitors(stay{touch, 120, func(t float64, lit bool) sim.Light { return scene(t-touch, lit) }})
				r.options.OpenPanel = nil
				r.run(t, 102).wantPath(t, "idle measuring showing")
				s, shown := r.sessions[0], r.first(in(showing))
				said, code := words(screenAt[display.Screen](t, r, shown+1)), screenAt[display.Code](t, r, shown+pageTime+1)
				if s.Advice != pipeline.SeeStaff || said != seeStaff || !code.SeeStaff || s.RMSSDMs != nil && c.finding != "" {
					t.Errorf("seed %d: stored %s (%s), said %q, and coded %q", seed, s.Advice, s.Doubt, said, code.Text)
				}
				if c.finding != "" && !slices.Contains(s.Findings, c.finding) || c.alert != "" && s.RateAlert != c.alert {
					t.Errorf("seed %d: found %v, with the alert %q", seed, s.Findings, s.RateAlert)
				}
			}
		})
	}
}

// wantTold checks each session's advice, and the words of each result screen.
func (r *rig) wantTold(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	for i := 1; i < len(r.moments); i++ {
		if m := r.moments[i]; m.state == showing && r.moments[i-1].state != showing {
			got = append(got, string(r.sessions[len(got)].Advice)+": "+words(m.screen))
		}
	}
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("told %q, want %q", got, want)
	}
}

func wantReplay(t *testing.T, s *store.Session) {
	t.Helper()
	if again, err := pipeline.Analyze(pipeline.DefaultConfig(), s.Trace); err != nil || again.Advice != s.Advice || show(again.BPM) != show(s.BPM) {
		t.Errorf("stored %s at %s, but the trace gives %s at %s (%v)", s.Advice, show(s.BPM), again.Advice, show(again.BPM), err)
	}
}

func TestALittleMoreSignalSettlesTheRhythm(t *testing.T) {
	// Neither heart has a finding or is regular when its minute is up.
	speedsUp, startsToSkip := changing(112, 53, 130, 140), func(n int, t float64, _ *rand.Rand) float64 {
		if t < 51 {
			return 0.8
		}
		return []float64{0.5, 1.1, 0.8}[n%3]
	}
	for name, c := range map[string]struct {
		finger          sim.Finger
		seconds, length float64
		told            string
	}{
		"a steady minute needs none":      {scripted(72, 1, changing(72, 0, 0, 72)), 60, 60, "done: Thank you"},
		"a short setting":                 {scripted(72, 1, changing(72, 0, 0, 72)), 20, rhythmTime, "done: Thank you"},
		"the shortest setting":            {scripted(72, 1, changing(72, 0, 0, 72)), 5, rhythmTime, "done: Thank you"},
		"a rate that has just gone up":    {scripted(112, 1, speedsUp), 60, 90, "see_staff: " + seeStaff},
		"a rate that went up and settled": {scripted(112, 1, changing(112, 30, 38, 140)), 60, 90, "repeat: Sit and rest, try again"},
		"early beats that have just come": {scripted(75, 1, startsToSkip), 60, 90, "see_staff: " + seeStaff},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := visitors(visiting(c.finger, 2, 120))
			r.options.OpenPanel, r.options.Seconds = nil, c.seconds
			r.run(t, 96).wantTold(t, c.told)
			if s := r.sessions[0]; math.Abs(s.DurationS-c.length) > 0.2 {
				t.Errorf("measured for %.1f s, want %v", s.DurationS, c.length)
			}
			wantReplay(t, r.sessions[0])
			if c.length == c.seconds {
				return
			}
			screen := screenAt[display.Measurement](t, r, r.first(in(measuring))+c.seconds+1)
			if screen.Advice != display.LittleLonger || screen.Total != c.length {
				t.Errorf("when the time was up, the screen said %q and counted to %v", screen.Advice, screen.Total)
			}
		})
	}
}

func TestAVisitorWhoLeavesInTheExtraTimeKeepsTheirMeasurement(t *testing.T) {
	r := visitors(visiting(scripted(112, 1, changing(112, 30, 38, 140)), 2, 64), stay{68, 140, finger(70)})
	r.options.OpenPanel = nil
	r.run(t, 140).wantRates(t, 116, 70)
	r.wantTold(t, "repeat: Try again, stay longer", "done: Thank you")
}

func TestAFaultOfTheCameraIsNotTheVisitorsRepeat(t *testing.T) {
	r, next := visitors(stay{2, 99, finger(72)}), 20.0
	r.fault = func(t float64) error {
		if t < next {
			return nil
		}
		next += 25
		return camera.ErrLost
	}
	r.run(t, 50).wantTold(t, "repeat: Not sure", "repeat: Not sure")
}

func TestARepeatSaysWhatToChange(t *testing.T) {
	uneven := synth.Resting(90, 1)
	uneven.Jitter = 0.2
	unevenFinger := sim.Finger{Pulse: uneven.Pulse(80), Passes: 6}
	for name, c := range map[string]struct {
		stays []stay
		doubt pipeline.Doubt
		told  string
	}{
		"a steady pulse, lifted early":  {[]stay{{2, 20, finger(72)}}, pipeline.DoubtShort, "Try again, stay longer"},
		"an uneven pulse, lifted early": {[]stay{visiting(unevenFinger, 2, 22)}, pipeline.DoubtUneven, "Try again, stay longer"},
		"a slip that could hide a pause": {
			[]stay{{2, 30, finger(72)}, {32.5, 80, finger(72)}}, pipeline.DoubtHidden, "Keep still, try again"},
	} {
		t.Run(name, func(t *testing.T) {
			r := visitors(c.stays...).run(t, 72)
			if r.wantTold(t, "repeat: "+c.told); r.sessions[0].Doubt != c.doubt {
				t.Errorf("the doubt is %q, want %q", r.sessions[0].Doubt, c.doubt)
			}
			if code := screenAt[display.Code](t, r, r.first(in(showing))+pageTime+1); !strings.Contains(code.Text, "repeat") || strings.Contains(code.Text, "good") {
				t.Errorf("the code is %q", code.Text)
			}
		})
	}
}

func TestTheSecondRepeatInARowSendsToStaff(t *testing.T) {
	const again, staff = "repeat: Try again, stay longer", "see_staff: " + havePulseTaken
	brief := func(at float64) stay {
		return visiting(sim.Finger{Pulse: synth.Resting(72, 1).Pulse(20), Passes: 6}, at, 18)
	}
	for name, c := range map[string]struct {
		stays []stay
		told  []string
	}{
		"and the next visitor starts afresh": {[]stay{brief(2), brief(35), brief(70)}, []string{again, staff, again}},
		"but not minutes later":              {[]stay{brief(2), brief(30 + repeatTime)}, []string{again, again}},
		"nor after someone else was thanked": {[]stay{brief(2), {35, 75, finger(80)}, brief(90)}, []string{again, "done: Thank you", again}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := visitors(c.stays...)
			r.options.OpenPanel = nil
			r.run(t, c.stays[len(c.stays)-1].to+5).wantTold(t, c.told...)
			for i, s := range r.sessions {
				if s.SecondRepeat != (c.told[i] == staff) || s.SecondRepeat && s.Doubt != pipeline.DoubtShort {
					t.Errorf("ticket %d has second_repeat %t, and the doubt %q", s.Ticket, s.SecondRepeat, s.Doubt)
				}
			}
		})
	}
}
