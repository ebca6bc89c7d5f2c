package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

func TestAStricterConfidenceCountsFewerIntervals(t *testing.T) {
	_, trace := film(synth.Resting(72, 1), 60)
	shake := synth.Shake(0.005, 1)
	trace = oneColumn(edit(trace, 20, 60, func(s *pipeline.Sample) { scale(s, shake(s.T)) }), 1, 0)
	var counted []int
	for _, confidence := range []float64{0.98, 0, 0.1} {
		r, err := pipeline.Analyze(pipeline.Config{MinConfidence: confidence}, trace)
		if err != nil {
			t.Fatal(err)
		}
		counted = append(counted, len(slices.DeleteFunc(r.Intervals, func(v pipeline.Interval) bool { return v.Kind == pipeline.KindUnclear })))
	}
	if counted[0] >= counted[1] || counted[1] >= counted[2] {
		t.Errorf("from strict to lax, the intervals that count are %v", counted)
	}
}

func TestDoubtfulBeatsAreUnclearAndNoFinding(t *testing.T) {
	for seed := range uint64(12) {
		_, trace := film(synth.Resting(58+4*float64(seed), seed), 60)
		shake := synth.Shake(0.006+0.001*float64(seed), seed)
		r := analyze(t, pipeline.Auto, oneColumn(edit(trace, 25, 45, func(s *pipeline.Sample) { scale(s, shake(s.T)) }), 1, 0))
		unclear := slices.ContainsFunc(r.Intervals, func(v pipeline.Interval) bool { return v.Kind == pipeline.KindUnclear })
		if r.BPM == nil || !unclear || len(r.Findings) > 0 {
			t.Errorf("seed %d: reason %q, some time unclear: %t, findings %v", seed, r.Reason, unclear, r.Findings)
		}
	}
}

// The network doubts an odd interval sooner than any other, so what is left of an unwell heart can look regular.
func TestDoubtNeverMakesAnUnwellHeartRegular(t *testing.T) {
	everyEighth := func(share, height float64) script {
		return func(m moment) (float64, float64) {
			if m.n%8 == 7 {
				return share * m.usual, height
			}
			return healthy(m)
		}
	}
	for name, s := range map[string]script{"early": everyEighth(0.65, 0.3), "dropped": everyEighth(2, 2), "pause": stops(25, 3.4)} {
		for _, noise := range []float64{0.3, 0.6, 0.9, 1.3} {
			t.Run(fmt.Sprint(name, "/", noise), func(t *testing.T) {
				random := rand.New(rand.NewPCG(1, 15))
				act(t, 60, s, func(trace samples) samples {
					return edit(trace, 0, 60, func(s *pipeline.Sample) {
						s.R, s.G, s.B = s.R+noise*random.NormFloat64(), s.G+noise*random.NormFloat64(), s.B+noise*random.NormFloat64()
					})
				}, notRegular)
			})
		}
	}
}

func TestOnlyAMovementAtTheTimeExplainsLostBeats(t *testing.T) {
	unseen := func(moment) (float64, float64) { return 0.3, 0.03 }
	for name, c := range map[string]struct {
		from, to, spoilAt float64
		spoil             func(*pipeline.Sample)
	}{
		"a camera with an odd colour": {30, 42, 0, func(s *pipeline.Sample) { s.G *= 3.5 }},
		"a jolt at the very end":      {53.5, 60, 59.5, func(s *pipeline.Sample) { scale(s, 0.9) }},
		"a finger lifted later":       {44, 60, 49.5, func(s *pipeline.Sample) { s.R, s.G, s.B = 120+s.R/100, 125+s.G/100, 110+s.B/100 }},
	} {
		t.Run(name, func(t *testing.T) {
			act(t, 60, during(c.from, c.to, unseen), func(trace samples) samples { return edit(trace, c.spoilAt, 61, c.spoil) }, notRegular)
		})
	}
}
