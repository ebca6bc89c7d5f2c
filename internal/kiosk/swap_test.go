package kiosk

import (
	"math"
	"reflect"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
)

func TestAQuickSwapGivesTheSecondVisitorTheirOwnRate(t *testing.T) {
	for _, c := range []struct{ first, second, leastS, mostS float64 }{
		{60, 100, 25, 35},
		{130, 55, 25, 35},
		{70, 85, 25, 35},
		{70, 70, 60, 64}, // only a slip
	} {
		r := visitors(stay{2, 32, finger(c.first)}, stay{34, 90, finger(c.second)}).run(t, 70)
		if len(r.sessions) != 1 || r.sessions[0].BPM == nil {
			t.Fatalf("%v: %d sessions by way of %v", c, len(r.sessions), r.path())
		}
		s := r.sessions[0]
		if math.Abs(*s.BPM-c.second) > 1 || s.DurationS < c.leastS || s.DurationS > c.mostS {
			t.Errorf("%v: %.1f bpm over %.0f s", c, *s.BPM, s.DurationS)
		}
		if replayed, err := pipeline.Analyze(pipeline.DefaultConfig(), s.Trace); err != nil || !reflect.DeepEqual(replayed, s.Result) {
			t.Errorf("%v: the stored trace does not replay to the stored result (%v)", c, err)
		}
	}
}
