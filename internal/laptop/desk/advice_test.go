package desk

import (
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

func measuring(heart synth.Heart, seconds float64) func(*store.Session) {
	return func(s *store.Session) {
		s.Trace = synth.Fingertip(1).Record(heart.Pulse(seconds), seconds)
		s.Result = must(pipeline.Analyze(pipeline.DefaultConfig(), s.Trace))
	}
}

func TestATicketSaysAllThatItsRowDoesAndWhatToDo(t *testing.T) {
	t.Parallel()
	early, uneven := synth.Resting(70, 1), synth.Resting(90, 1)
	early.PrematureEvery, early.EarlyHeight, uneven.Jitter = 20, 0.45, 0.2
	again := func(s *store.Session) { s.SecondRepeat = true }
	sessions := []store.Session{
		visit(1, "", measuring(synth.Resting(70, 1), 20)), visit(2, "", measuring(early, 60)), visit(3, "", measuring(uneven, 60)),
		visit(4, "", measuring(synth.Resting(70, 1), 20), again), visit(5, "", measuring(synth.Resting(20, 1), 60)),
	}
	f := start(t, sessions...)
	for i, want := range [][]string{
		{"Repeat: the measurement was too short to judge the rhythm", "measure again, or take the pulse by hand"},
		{"no finding, but 3 early beats", "Early beats 3", "nothing to do"},
		{"Attention: uneven with no pattern", "Atrial fibrillation is possible", "12-lead ECG"},
		{"two measurements in a row were not clear, this one because the measurement was too short", "Take the pulse by hand"},
		{"Attention now: pulse too slow to measure", "Call a clinician now"},
	} {
		s := &sessions[i]
		_, inList := wording.Found(&s.Result)
		page := f.get(ticketPage(s.ID)).shows(want...).shows(inList, wording.NextStep(&s.Result), "Pulse wave")
		if !strings.Contains(page.html, `<path class="wave"`) {
			t.Errorf("ticket %d has no wave", s.Ticket)
		}
		if s.Advise() != pipeline.Done {
			f.get("report?id="+s.ID).shows(wording.NextStep(&s.Result), "for adults")
		}
	}
}

func TestAVisitWithAnAlertAndNoRateIsChartedAsAnAlert(t *testing.T) {
	t.Parallel()
	tooSlow := measuring(synth.Resting(20, 1), 60)
	f := start(t, visit(1, "A", daysAgo(2)), visit(2, "A", daysAgo(1), tooSlow), visit(3, "A", fhirtest.NoRate), visit(4, "B", tooSlow))
	for label, crosses := range map[string]int{"A": 1, "B": 0} {
		pulse, _, _ := strings.Cut(f.get("patient?label="+label).html, "</figure>")
		if strings.Count(pulse, `class="marked"`) != 1 || strings.Count(pulse, `class="unknown"`) != crosses || !strings.Contains(pulse, "too slow to measure</title>") {
			t.Errorf("patient %s: want one alert and %d crosses in\n%s", label, crosses, pulse)
		}
	}
}
