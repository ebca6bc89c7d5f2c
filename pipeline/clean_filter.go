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
	// handicap is taken from each interval's evidence: the smoother the band, the more any noise looks like beats.
	handicap float64
	// errorScale corrects the estimate of timing error: in a smoother band, less of the noise shows as misfit.
	errorScale float64
}

// bands run from sharp, for clean or fast pulses, to smooth, for faint slow ones.
// They pass half the power at about 1.0-4.4, 0.7-2.8 and 0.5-1.7 Hz.
var bands = [...]band{
	{smooth: [3]int{3, 3, 5}, trend: 37, handicap: 4.2, errorScale: 1},
	{smooth: [3]int{5, 5, 7}, trend: 51, handicap: 4.5, errorScale: 1.5},
	{smooth: [3]int{9, 9, 11}, trend: 75, handicap: 4.8, errorScale: 2.4},
}

func (b band) lowPass(x []float64, scratch *arena) []float64 {
	out, spare := scratch.floats(len(x)), scratch.floats(len(x))
	average(out, x, b.smooth[0])
	average(spare, out, b.smooth[1])
	average(out, spare, b.smooth[2])
	return out
}

func (b band) filter(x []float64, scratch *arena) []float64 {
	out := b.lowPass(x, scratch)
	addScaled(out, -1, b.trendOf(out, scratch))
	return out
}

func (b band) trendOf(x []float64, scratch *arena) []float64 {
	trend, spare := scratch.floats(len(x)), scratch.floats(len(x))
	average(spare, x, b.trend)
	average(trend, spare, b.trend)
	return trend
}

// integral turns a slope back into a level, which starts at 0.
func integral(slope []float64, scratch *arena) []float64 {
	level := scratch.floats(len(slope))
	for i := 1; i < len(slope); i++ {
		level[i] = level[i-1] + slope[i]
	}
	return level
}

// average writes the centred moving average of src over an odd width, which narrows at the ends.
func average(dst, src []float64, width int) {
	n, half := len(src), width/2
	total := sum(src[:min(half, n)])
	i := 0
	for ; i < n && i <= half; i++ {
		if i+half < n {
			total += src[i+half]
		}
		dst[i] = total / float64(min(i+half+1, n))
	}
	for share := 1 / float64(width); i+half < n; i++ {
		total += src[i+half] - src[i-half-1]
		dst[i] = total * share
	}
	for ; i < n; i++ {
		total -= src[i-half-1]
		dst[i] = total / float64(n-i+half)
	}
}

// slope is a plane's change from point to point. Beats are sought in it because the upstroke is a pulse's sharpest
// feature, and because a step or a spike is a few wild values there, which can be cut out before they ring in a filter.
type slope struct {
	values []float64
	// masked lists the stretches in which a beat could have gone unseen.
	masked []stretch
	jolted bool
}

// stretch is a range of grid points, the last excluded.
type stretch struct{ from, to int }

func overlaps(stretches []stretch, from, to int) bool {
	return slices.ContainsFunc(stretches, func(s stretch) bool { return s.from < to && from < s.to })
}

// extend adds a stretch, joining it to the last one when they touch.
func extend(stretches []stretch, from, to int) []stretch {
	if n := len(stretches); n > 0 && stretches[n-1].from <= from && stretches[n-1].to >= from {
		stretches[n-1].to = max(stretches[n-1].to, to)
		return stretches
	}
	return append(stretches, stretch{from, to})
}

// differentiate returns a plane's slope with its jolts cut out. It is empty when the plane is pinned or barely moves.
func differentiate(plane []float64, gaps, pauses []stretch, joltRatio float64, scratch *arena) slope {
	// A stretch this long with no change at all is clipping or a frozen picture.
	const frozenPoints = grid.Hz * 3 / 4
	s := slope{values: scratch.floats(len(plane)), masked: slices.Clone(gaps)}
	still, run := 0, 0
	for i := 1; i < len(plane); i++ {
		s.values[i] = plane[i] - plane[i-1]
		if s.values[i] != 0 {
			run = 0
			continue
		}
		still++
		if run++; run >= frozenPoints {
			s.masked = extend(s.masked, i-frozenPoints+1, i+1)
		}
	}
	if 3*still > 2*len(plane) {
		return slope{}
	}
	const joltPoints = 3 // to either side: a step spreads this far on the grid
	limit := joltRatio * typicalPeak(s.values, slices.Concat(s.masked, pauses), true)
	for i, v := range s.values {
		if math.Abs(v) > limit {
			s.masked, s.jolted = extend(s.masked, i-joltPoints, i+joltPoints+1), true
		}
	}
	for _, b := range s.masked {
		clear(around(s.values, b.from, b.to))
	}
	return s
}

// typicalPeak is the median of the largest values in 2 s, most of which hold a beat at any rate.
// Unlike a running maximum, it is not moved by a spike.
func typicalPeak(x []float64, ignored []stretch, eitherSign bool) float64 {
	const block, blocksInSpan = grid.Hz / 2, 4
	var blockRoom, peakRoom [2 * longestWindowS]float64
	blocks, peaks := blockRoom[:0], peakRoom[:0]
	for from := 0; from < len(x); from += block {
		var high, low float64
		for _, v := range around(x, from, from+block) {
			if v > high {
				high = v
			} else if v < low {
				low = v
			}
		}
		if eitherSign {
			high = max(high, -low)
		}
		if !overlaps(ignored, from+block/2, from+block/2+1) {
			blocks = append(blocks, high)
		}
	}
	for i := 0; i < len(blocks) && (i == 0 || i+blocksInSpan <= len(blocks)); i++ {
		peaks = append(peaks, slices.Max(around(blocks, i, i+blocksInSpan)))
	}
	return median(peaks)
}
