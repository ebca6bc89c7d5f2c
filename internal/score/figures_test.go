package score

import (
	"encoding/json"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
)

func TestFiguresWorkedByHand(t *testing.T) {
	steady := Reference{BPM: new(60.0), RRMs: []float64{990, 1010, 990, 1010}, Beats: []float64{1, 2, 3, 4}}
	ectopic := Reference{BPM: new(80.0), RRMs: []float64{750, 400, 1100, 750}}
	got, err := json.Marshal(summarise("s", []Outcome{
		{Clip{Reference: steady}, pipeline.Result{
			BPM: new(63.0), RMSSDMs: new(25.0), Beats: []float64{1.3, 2.3, 3.3, 3.7}, Trend: []pipeline.TrendPoint{{T: 3, BPM: 61}},
		}},
		{Clip{Reference: steady}, pipeline.Result{}},
		{Clip{Reference: ectopic}, pipeline.Result{
			BPM: new(88.0), RMSSDMs: new(9.0), Rhythm: pipeline.Irregular, Trend: []pipeline.TrendPoint{{T: 6, BPM: 100}},
		}},
		{Clip{Reference: Reference{BPM: new(70.0), Usable: new(false)}}, pipeline.Result{}},
		{Clip{Reference: ectopic}, pipeline.Result{}},
	}))
	want := `{"set":"s","clips":5,"answered_pct":50,"mae":5.5,"mape_pct":7.5,"wrong":1,"first_s":4.5,"first_ok_pct":50,` +
		`"hrv_given_pct":50,"rmssd_ms":5,"rmssd_pct":25,"beat_f1_pct":37.5,"flagged_pct":20}`
	if err != nil || string(got) != want {
		t.Errorf("got  %s (%v)\nwant %s", got, err, want)
	}
}

func TestABriefNumberWithoutAPulseIsWrong(t *testing.T) {
	brief := pipeline.Result{Trend: []pipeline.TrendPoint{{T: 4, BPM: 70}}}
	if f := summarise("s", []Outcome{{Result: brief}, {}}); f.Wrong != 1 || f.AnsweredPct != nil {
		t.Errorf("%+v", f)
	}
}
