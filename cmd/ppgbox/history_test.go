package main

import (
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

func TestHistoryRowsSayWhatMattersIn80Columns(t *testing.T) {
	none, rate := []pipeline.Finding{}, new(135.0)
	for want, r := range map[string]pipeline.Result{
		"": {BPM: rate, Rhythm: pipeline.Regular, Findings: none},
		"repeat an earlier release did not look for findings": {BPM: rate, Rhythm: pipeline.Regular},
		"tell staff irregular pulse; findings unknown":        {BPM: rate, Rhythm: pipeline.Irregular},
		"tell staff now pulse too slow to measure":            {Reason: pipeline.OutOfRange, RateAlert: pipeline.Slow, Findings: none},
		"repeat " + wording.Reason(pipeline.Saturated):        {Reason: pipeline.Saturated, Findings: none},
		"tell staff now a pause of 6.0 s; fast pulse (up to 172 bpm); a jump in rate (5 s averages from 70 to 172 bpm); 7 missed beats; 12 early beats": {
			BPM: rate, Rhythm: pipeline.Irregular, RateAlert: pipeline.Fast, EarlyBeats: new(12), MissedBeats: new(7),
			LongestIntervalS: new(6.0), MinBPM: new(70.0), MaxBPM: new(172.0),
			Findings: []pipeline.Finding{pipeline.EarlyBeats, pipeline.MissedBeats, pipeline.Pause, pipeline.RateJump},
		},
	} {
		s := store.Session{ID: "k3f9xq-999999-7m2c9d4hwe", Ticket: 999999, StartedAt: time.Now(), ClockTrusted: true, Result: r}
		row := historyRow(&s)
		if _, notes, _ := strings.Cut(row, s.ID); strings.Join(strings.Fields(notes), " ") != want {
			t.Errorf("want the notes %q in\n%s", want, row)
		}
		s.Simulated, s.Patient = true, strings.Repeat("W", 200)
		for line := range strings.SplitSeq(row+"\n"+historyRow(&s)+"\n"+wording.Session(&s), "\n") {
			if len(line) > wording.Columns {
				t.Errorf("too wide: %s", line)
			}
		}
	}
}
