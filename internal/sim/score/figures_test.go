package score

import (
	"encoding/json"
	"math"
	"slices"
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
		`"hrv_given_pct":50,"rmssd_ms":5,"rmssd_pct":25,"beat_f1_pct":37.5,"flagged_pct":20,"rhythms":[],"breathing":null,"unmet":[],"advice":[]}`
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

func reference(t *testing.T, text string) Clip {
	t.Helper()
	clip := Clip{Path: "a.csv"}
	if err := json.Unmarshal([]byte(text), &clip.Reference); err != nil {
		t.Fatal(err)
	}
	return clip
}

func TestRhythmBreathingAndExpectationsWorkedByHand(t *testing.T) {
	f := summarise("s", []Outcome{
		{reference(t, `{"bpm":90,"bpm_low":70,"rhythm":"pvc","odd_beats":8,"breaths_per_min":12}`),
			pipeline.Result{BPM: new(75.0), Rhythm: pipeline.Irregular, BreathsPerMin: new(15.0)}},
		{reference(t, `{"bpm":60,"subject":1,"breaths_per_min":20,"expect":{"bpm":[59, 61],"findings":[ ],"rhythm":"regular","early_beats":2}}`),
			pipeline.Result{BPM: new(62.0), Rhythm: pipeline.Regular, Findings: []pipeline.Finding{}, EarlyBeats: new(2), MissedBeats: new(0), BreathsPerMin: new(16.0)}},
		{reference(t, `{"bpm":60,"subject":2,"beats_s":[1],"rr_ms":[1000,700,1200,1000,1000,1000,1000,1000,1000,1000,1000,1000,1000,1000,1000,1000,1000,1000,1000,1000,700,1200,1000,700,1200],"breaths_per_min":null}`),
			pipeline.Result{BPM: new(60.0), Findings: []pipeline.Finding{pipeline.NoPattern}, BreathsPerMin: new(9.0)}},
		{reference(t, `{"bpm":60,"breaths_per_min":9,"breath_doubt":"cough"}`), pipeline.Result{}},
	})
	want := []RhythmFigures{{ManyEarly, 1, 0, 100, 100, 0}, {SomeEarly, 1, 0, 0, 0, 100}, {Steady, 1, 100, 0, 100, 0}}
	if !slices.Equal(f.Rhythms, want) || f.Wrong != 0 || !slices.Equal(f.Unmet, []string{"a.csv: bpm 62, want [59,61]"}) {
		t.Errorf("%+v", f)
	}
	if b := f.Breathing; b.Clips != 3 || b.Wrong != 1 || *b.GivenPct != 100 || *b.MAE != 3.5 || *b.RMS != math.Sqrt(12.5) {
		t.Errorf("%+v", b)
	}
}
