package kiosk

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/sim"
	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

// truth is what a visitor must be told. words are those of the result screen.
type truth struct {
	finding pipeline.Finding
	alert   pipeline.RateAlert
	noRate  bool
	words   string
}

const seeStaff, havePulseTaken = "Please see staff", "Please have staff check your pulse"

var truths = map[string]truth{
	"pause":        {finding: pipeline.Pause, words: seeStaff},
	"bigeminy":     {finding: pipeline.EarlyBeats, words: seeStaff},
	"trigeminy":    {finding: pipeline.EarlyBeats, words: seeStaff},
	"early-beats":  {finding: pipeline.EarlyBeats, words: seeStaff},
	"missed-beats": {finding: pipeline.MissedBeats, words: seeStaff},
	"fast-run":     {finding: pipeline.RateJump, alert: pipeline.Fast, words: seeStaff},
	"no-pattern":   {finding: pipeline.NoPattern, words: seeStaff},
	"slow":         {alert: pipeline.Slow, words: seeStaff},
	"very-slow":    {alert: pipeline.Slow, words: seeStaff},
	"too-slow":     {alert: pipeline.Slow, noRate: true, words: havePulseTaken},
	"fast":         {alert: pipeline.Fast, words: seeStaff},
	"too-fast":     {alert: pipeline.Fast, noRate: true, words: havePulseTaken},
	"key-frames":   {words: "Thank you"},
	"cold":         {words: "Warm hand, try again"},
}

func words(screen display.Screen) (said string) {
	switch s := screen.(type) {
	case display.Result:
		said = s.Language.Text(s.Advice) + " " + strings.Join(s.Lines[:], " ")
	case display.Advice:
		said = s.Language.Text(s.Phrase)
	}
	return strings.Join(strings.Fields(said), " ")
}

func TestEachOfTheDemosVisitorsIsToldTheTruth(t *testing.T) {
	const touch = 2
	for _, c := range sim.Cases(1) {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			want, f := truths[c.Name], c.Finger(80)
			r := visitors(visiting(f, touch, 80))
			r.options.OpenPanel = nil
			// Nothing that a heart does is a slip, or another visitor.
			r.run(t, 71).wantPath(t, "idle measuring showing")
			s, from := r.sessions[0], r.first(in(measuring))-touch

			staff := want.finding != "" || want.alert != ""
			said := words(screenAt[display.Screen](t, r, 65))
			if s.RateAlert != want.alert || s.DurationS < 59.9 || strings.Contains(said, "staff") != staff {
				t.Errorf("stored %.0f s with the alert %q (%s), and said %q", s.DurationS, s.RateAlert, s.Reason, said)
			}
			if code := screenAt[display.Code](t, r, 70); strings.Contains(code.Text, "tell staff") != staff || code.SeeStaff != staff {
				t.Errorf("the code is %+v", code)
			}

			var findings []pipeline.Finding
			if want.finding != "" {
				findings = append(findings, want.finding)
			}
			if !slices.Equal(s.Findings, findings) || want.words == "" || !strings.HasPrefix(said, want.words) {
				t.Errorf("found %v, and said %q", s.Findings, said)
			}
			if bpm := f.Pulse.BPM(from, from+60); want.noRate != (s.BPM == nil) || s.BPM != nil && math.Abs(*s.BPM-bpm) > 2 {
				t.Errorf("a pulse of %.1f was stored as %s (%s)", bpm, show(s.BPM), s.Reason)
			}
			blamed := r.first(func(m moment) bool {
				screen, _ := m.screen.(display.Measurement)
				return m.t > touch+from+stillTime+0.1 && screen.Advice != ""
			})
			if staff && !math.IsInf(blamed, 1) {
				t.Errorf("at %.1f s a still finger is told %q", blamed, screenAt[display.Measurement](t, r, blamed).Advice)
			}
		})
	}
}

func TestASlipDoesNotHideWhatTheHeartDid(t *testing.T) {
	run, pause := synth.Resting(74, 1), synth.Resting(74, 1)
	run.Run, run.RunBPM = synth.Episode{AtS: 24, ForS: 15}, 172
	pause.Pause = synth.Episode{AtS: 12, ForS: 6}
	for name, c := range map[string]struct {
		before, after synth.Heart
		want          pipeline.Finding
	}{
		"a fast run that begins during it": {run, run, pipeline.RateJump},
		"a pause before it":                {pause, synth.Resting(100, 2), pipeline.Pause},
	} {
		scene := func(h synth.Heart) sim.Scene { return sim.Finger{Pulse: h.Pulse(80), Passes: 6}.Light }
		r := visitors(stay{2, 23, scene(c.before)}, stay{25, 80, scene(c.after)}).run(t, 70)
		if s := r.sessions[0]; s.DurationS < 60 || !slices.Contains(s.Findings, c.want) {
			t.Errorf("%s: kept %.0f s, with the findings %v", name, s.DurationS, s.Findings)
		}
	}
}
