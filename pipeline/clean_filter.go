package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// band is a zero-phase band-pass made of moving averages, whose widths are in grid points.
type band struct {
	smooth [3]int
	trend  int
}

// pulseBand passes half the power at about 1.0 and 4.4 Hz.
var pulseBand = band{smooth: [3]int{3, 3, 5}, trend: 37}

func (b band) lowPass(x []float64) []float64 {
	return average(average(average(x, b.smooth[0]), b.smooth[1]), b.smooth[2])
}

func (b band) filter(x []float64) []float64 {
	out := b.lowPass(x)
	addScaled(out, -1, b.trendOf(out))
	return out
}

func (b band) trendOf(x []float64) []float64 { return average(average(x, b.trend), b.trend) }

// differences turns a level into its change since the point before, which starts at 0.
func differences(level []float64) []float64 {
	slope := make([]float64, len(level))
	for i := 1; i < len(level); i++ {
		slope[i] = level[i] - level[i-1]
	}
	return slope
}

// integral turns a slope back into a level, which starts at 0.
func integral(slope []float64) []float64 {
	level := make([]float64, len(slope))
	for i := 1; i < len(slope); i++ {
		level[i] = level[i-1] + slope[i]
	}
	return level
}

// average returns the centred moving average over an odd width, which narrows at the ends.
func average(x []float64, width int) []float64 {
	n, half := len(x), width/2
	out, total := make([]float64, n), sum(x[:min(half, n)])
	i := 0
	for ; i < n && i <= half; i++ {
		if i+half < n {
			total += x[i+half]
		}
		out[i] = total / float64(min(i+half+1, n))
	}
	for share := 1 / float64(width); i+half < n; i++ {
		total += x[i+half] - x[i-half-1]
		out[i] = total * share
	}
	for ; i < n; i++ {
		total -= x[i-half-1]
		out[i] = total / float64(n-i+half)
	}
	return out
}

// slope is a plane's change from point to point. Beats are timed in it because the upstroke is a pulse's sharpest
// feature, and because a step or a spike is a few wild values there, which can be cut out before they ring in a filter.
type slope struct {
	values []float64
	// jolts lists the points that were too steep to be a pulse's.
	jolts []int
}

// differentiate returns a plane's slope with its jolts cut out. The typical upstroke is taken to be at least floor.
func differentiate(plane []float64, floor, joltRatio float64) slope {
	s := slope{values: differences(plane)}
	limit := joltRatio * max(typicalPeak(s.values, true), floor)
	for i, v := range s.values {
		if math.Abs(v) > limit {
			s.jolts = append(s.jolts, i)
		}
	}
	for _, at := range s.jolts {
		clear(around(s.values, at-upstrokePoints/2, at+upstrokePoints/2+1))
	}
	return s
}

// joltsBetween tells whether a jolt lies between two points.
func (s slope) joltsBetween(from, to int) bool {
	return slices.ContainsFunc(s.jolts, func(at int) bool { return at >= from && at <= to })
}

// typicalPeak is the median of the largest values in 2 s, most of which hold a beat at any rate.
// Unlike a running maximum, it is not moved by a spike.
func typicalPeak(x []float64, eitherSign bool) float64 {
	var halves, peaks []float64
	for half := range slices.Chunk(x, grid.Hz/2) {
		var high float64
		for _, v := range half {
			if v > high {
				high = v
			} else if eitherSign && -v > high {
				high = -v
			}
		}
		halves = append(halves, high)
	}
	for i := 0; i < len(halves) && (i == 0 || i+4 <= len(halves)); i++ {
		peaks = append(peaks, slices.Max(around(halves, i, i+4)))
	}
	return median(peaks)
}
