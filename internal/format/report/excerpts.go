package report

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/pipeline"
)

// excerptStarts chooses the parts of a long recording to draw: first those that show what the page's words say,
// and then others from all over it. They are in order, and do not overlap.
func excerptStarts(r *pipeline.Result, unclear []span, length float64) []float64 {
	var starts []float64
	consider := func(middle float64) {
		start := math.Round(max(min(middle-stripS/2, length-stripS), 0))
		if len(starts) < maxStrips && !slices.ContainsFunc(starts, func(other float64) bool { return math.Abs(other-start) < stripS }) {
			starts = append(starts, start)
		}
	}
	for _, middle := range tellingMoments(r, unclear) {
		consider(middle)
	}
	for _, share := range []float64{0, 1, 1.0 / 3, 2.0 / 3, 0.5, 1.0 / 6, 5.0 / 6} {
		consider(stripS/2 + share*(length-stripS))
	}
	slices.Sort(starts)
	return starts
}

// tellingMoments returns the time that best shows each finding, alert or doubt, the most urgent first.
func tellingMoments(r *pipeline.Result, unclear []span) (moments []float64) {
	all := r.Intervals
	add := func(wanted bool, weight func(i int) float64) {
		if !wanted {
			return
		}
		if at, ok := heaviest(all, weight); ok {
			moments = append(moments, at)
		}
	}
	// The square makes one long interval outweigh many short ones.
	lengthOf := func(kinds ...pipeline.Kind) func(int) float64 {
		return func(i int) float64 { return only(slices.Contains(kinds, all[i].Kind), all[i].Ms*all[i].Ms) }
	}
	nearLimit := r.Doubt == pipeline.DoubtNearLimit
	add(true, lengthOf(pipeline.KindPause))
	add(r.RateAlert == pipeline.Slow || nearLimit, lengthOf(pipeline.KindNormal, pipeline.KindUneven, pipeline.KindMissed))
	add(r.RateAlert == pipeline.Fast || nearLimit, func(i int) float64 { return only(seenClearly(all[i]), 1) })
	add(slices.Contains(r.Findings, pipeline.RateJump), func(i int) float64 { return math.Pow(changeAt(all, i), 4) })
	add(slices.Contains(r.Findings, pipeline.NoPattern) || r.Doubt == pipeline.DoubtUneven, lengthOf(pipeline.KindUneven))
	add(true, lengthOf(pipeline.KindMissed))
	add(true, lengthOf(pipeline.KindEarly))
	if r.Doubt == pipeline.DoubtHidden && len(unclear) > 0 {
		longest := slices.MaxFunc(unclear, func(a, b span) int { return int(1000 * (a.to - a.from - (b.to - b.from))) })
		moments = append(moments, longest.from+stripS/4)
	}
	return moments
}

func only(wanted bool, value float64) float64 {
	if wanted {
		return value
	}
	return 0
}

// changeAt compares the few intervals from i on with those before, as the logarithm of their ratio.
func changeAt(all []pipeline.Interval, i int) float64 {
	const reach = 3
	if i < reach || i+reach > len(all) || slices.ContainsFunc(all[i-reach:i+reach], func(in pipeline.Interval) bool { return !plotted(in) }) {
		return 0
	}
	var before, after float64
	for k := range reach {
		before, after = before+all[i-1-k].Ms, after+all[i+k].Ms
	}
	return math.Log(after / before)
}

// heaviest finds the strip's length of intervals that weighs the most, and returns the middle of that weight.
func heaviest(all []pipeline.Interval, weight func(i int) float64) (at float64, ok bool) {
	weights := make([]float64, len(all))
	for i := range weights {
		weights[i] = weight(i)
	}
	var most float64
	for from := range all {
		var total, moment float64
		// No heart fits more beats into a strip, so the limit only bounds the work for a damaged record.
		const mostBeats = 5 * stripS
		for i := from; i < min(len(all), from+mostBeats) && all[i].T-all[from].T < stripS; i++ {
			total, moment = total+weights[i], moment+weights[i]*(all[i].T+start(all[i]))/2
		}
		if total > most {
			most, at, ok = total, moment/total, true
		}
	}
	return at, ok
}
