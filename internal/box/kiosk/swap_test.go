package kiosk

import (
	"math"
	"reflect"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
)

func TestAQuickSwapGivesTheSecondVisitorTheirOwnRate(t *testing.T) {
	for _, c := range []struct{ first, second, atS, leastS, mostS float64 }{
		{60, 100, 22, 38, 42},
		{125, 55, 32, 35, 36},
		{70, 85, 50, 35, 36}, // so late that the measurement must go on
		{70, 70, 32, 60, 64}, // only a slip
	} {
		r := visitors(stay{2, c.atS, finger(c.first)}, stay{c.atS + 2, 99, finger(c.second)}).run(t, 90)
		if len(r.sessions) != 1 || r.sessions[0].BPM == nil {
			t.Fatalf("%v: %d sessions by way of %v", c, len(r.sessions), r.path())
		}
		s := r.sessions[0]
		if math.Abs(*s.BPM-c.second) > 1 || s.DurationS < c.leastS || s.DurationS > c.mostS || s.Rhythm != pipeline.Regular {
			t.Errorf("%v: %.1f bpm over %.0f s, %s", c, *s.BPM, s.DurationS, s.Rhythm)
		}
		if replayed, err := pipeline.Analyze(pipeline.DefaultConfig(), s.Trace); err != nil || !reflect.DeepEqual(replayed, s.Result) {
			t.Errorf("%v: the stored trace does not replay to the stored result (%v)", c, err)
		}
	}
}
