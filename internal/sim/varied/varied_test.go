package varied

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/ppgbox/ppgbox/internal/grid"
)

func TestASeedAlwaysGivesTheSameRecording(t *testing.T) {
	for seed := range uint64(20) {
		if r := Draw(seed, 10); !reflect.DeepEqual(r, Draw(seed, 10)) || reflect.DeepEqual(r, Draw(seed+1, 10)) {
			t.Errorf("seed %d", seed)
		}
	}
}

func TestRecordingsAreWholeAndVaried(t *testing.T) {
	const seconds = 30
	kinds := map[string]int{}
	for seed := range uint64(400) {
		r := Draw(seed, seconds)
		isWild := func(k grid.Frame) bool { return math.IsNaN(0 * (k.V[0] + k.V[1] + k.V[2])) }
		if slices.ContainsFunc(r.Frames, isWild) || r.Frames[0].T != 0 || r.Frames[len(r.Frames)-1].T < seconds ||
			!slices.IsSortedFunc(r.Frames, func(a, b grid.Frame) int { return cmp.Compare(a.T, b.T) }) || !slices.IsSorted(r.Beats) {
			t.Fatalf("seed %d has a wild frame, ends early or is out of order", seed)
		}
		for _, blind := range r.Blind {
			if slices.ContainsFunc(r.Beats, blind.Covers) {
				t.Errorf("seed %d asks for a beat while it is blind", seed)
			}
		}
		beats := len(slices.DeleteFunc(r.Beats, func(t float64) bool { return t < 0 || t > seconds }))
		for kind, is := range map[string]bool{
			"one signal": !r.Coloured, "coloured": r.Coloured, "no pulse": beats == 0, "slow": beats > 0 && beats < 20, "fast": beats > 70,
		} {
			if is {
				kinds[kind]++
			}
		}
	}
	for _, kind := range []string{"one signal", "coloured", "no pulse", "slow", "fast"} {
		if kinds[kind] < 20 {
			t.Errorf("only %d are %s", kinds[kind], kind)
		}
	}
}

func TestEveryBeatLiesOnAnUpstroke(t *testing.T) {
	for seed := range uint64(200) {
		s := newScene(newDice(seed), 20)
		s.pulse()
		for _, at := range s.beats {
			// An upstroke may be very short, or have a wiggle in it.
			rise := func(reach float64) float64 { return s.shallow.at(at+reach) - s.shallow.at(at-reach) }
			if at > 0.1 && at < s.seconds && max(rise(0.02), rise(0.04)) < -0.02 {
				t.Errorf("seed %d: the wave falls at the beat at %.2f s", seed, at)
			}
		}
	}
}
