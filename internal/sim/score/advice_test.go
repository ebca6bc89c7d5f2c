package score

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
)

func TestAdviceIsCountedByWhatTheReferenceShows(t *testing.T) {
	var outcomes []Outcome
	for text, want := range map[string]State{
		`{"bpm": 70, "subject": 1}`:                     Well,
		`{"bpm": 70}`:                                   "",
		`{"bpm": 42, "subject": 1}`:                     "",
		`{"bpm": 38, "subject": 1}`:                     Unwell,
		`{"bpm": 150, "bpm_low": 120, "alarm": "fast"}`: Alarm,
		`{"bpm": 70, "longest_rr_s": 3.2}`:              Unwell,
		`{"bpm": 30, "usable": false}`:                  "",
		`{"bpm": 90, "rhythm": "af", "usable": false}`:  Unwell,
		`{"bpm": null, "state": "unwell"}`:              Unwell,
	} {
		o := Outcome{Result: pipeline.Result{RateAlert: pipeline.Slow}}
		if err := json.Unmarshal([]byte(text), &o.Reference); err != nil || o.Reference.state() != want {
			t.Errorf("%s is %q, want %q (%v)", text, o.Reference.state(), want, err)
		}
		if want != Unwell {
			o.Result = pipeline.Result{Reason: pipeline.Motion}
		}
		outcomes = append(outcomes, o)
	}
	f := summarise("set", outcomes)
	if want := []AdviceFigures{{Alarm, 1, 0, 1, 0}, {Unwell, 4, 0, 0, 4}, {Well, 1, 0, 1, 0}}; !slices.Equal(f.Advice, want) {
		t.Errorf("got %v, want %v", f.Advice, want)
	}
	if table := strings.Join(strings.Fields(Table([]Figures{f})), " "); !strings.Contains(table, "done repeat see_staff alarm set 1 0 1 0 unwell set 4 0 0 4") {
		t.Errorf("the table is %s", table)
	}
}
