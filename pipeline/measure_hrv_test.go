package pipeline

import (
	"math"
	"testing"
)

// The wanted figures are SciPy 1.10's for the same intervals: CubicSpline at 4 Hz, then welch with nperseg=480 and
// nfft=800, summed by the trapezoid rule; and NumPy's std, with ddof=1, of the Poincaré plot's two axes.
func TestHRVAgreesWithSciPy(t *testing.T) {
	s := series{beats: []beat{{kind: KindUnclear}}}
	for i := 0.0; i < 354; i++ {
		interval := rounded(850+40*math.Sin(0.55*i)+25*math.Sin(1.4*i)+15*math.Sin(i*i), 1) / 1000
		s.coveredS += interval
		s.beats = append(s.beats, beat{t: s.coveredS, interval: interval, kind: KindNormal, accepted: true})
	}
	s.countedS = s.coveredS
	var r Result
	r.measureHRV(&s)
	for name, c := range map[string]struct {
		got         *float64
		want, share float64
	}{"SD1": {r.SD1Ms, 21.406, 0.003}, "SD2": {r.SD2Ms, 42.952, 0.003}, "LF": {r.LFMs2, 797.5, 0.04}, "HF": {r.HFMs2, 325.7, 0.04}} {
		if c.got == nil {
			t.Errorf("no %s", name)
		} else if math.Abs(*c.got/c.want-1) > c.share {
			t.Errorf("%s is %g, want %g", name, *c.got, c.want)
		}
	}
}
