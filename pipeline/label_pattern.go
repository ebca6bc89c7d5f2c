package pipeline

import (
	"math"
	"slices"
)

// patternlessShare of the time that could be judged is enough for a finding.
const patternlessShare = 0.3

// pattern says whether a stretch of intervals follows any rule: steadiness, breathing, or early beats that recur.
type pattern int

const (
	unproven pattern = iota // too little was timed well enough to say
	patterned
	patternless
)

// part is a stretch of a recording that is judged as one.
type part struct {
	beatRange
	pattern pattern
}

// judgeParts looks at about 90 beats at a time, since breathing keeps one pace only for so long.
func judgeParts(beats []beat, cfg *Config) []part {
	const partBeats = 90
	var parts []part
	judge := func(from, to int) part { return part{beatRange{from, to}, judgePattern(beats[from:to], cfg)} }
	for i, n := 0, max(len(beats)/partBeats, 1); i < n; i++ {
		whole := judge(i*len(beats)/n, (i+1)*len(beats)/n)
		if e, ok := unevenEpisode(beats, whole.beatRange, cfg); ok && whole.pattern != patternless {
			if episode := judge(e.from, e.to); episode.pattern == patternless {
				parts = append(parts, judge(whole.from, e.from), episode, judge(e.to, whole.to))
				continue
			}
		}
		parts = append(parts, whole)
	}
	return parts
}

// unevenEpisode finds the stretch in which intervals step the most, if it is long enough to judge. Fibrillation can
// start or stop within a part, whose medians then show only the steady beats.
func unevenEpisode(beats []beat, within beatRange, cfg *Config) (episode beatRange, ok bool) {
	// Steps are in units of IrregularStep. One above evenStep lengthens the stretch. None counts for more than mostStep,
	// so that the large steps of a few early beats do not make one.
	const evenStep, mostStep = 2.0 / 3, 2
	var total, best float64
	from := within.from
	for i := from + 1; i < within.to; i++ {
		var step float64
		if beats[i].isSeen() && beats[i-1].isSeen() {
			step = logRatio(beats[i].interval, beats[i-1].interval) / cfg.IrregularStep
		}
		if total += min(step, mostStep) - evenStep; total <= 0 {
			from, total = i+1, 0
		} else if total > best {
			episode, best = beatRange{from, i + 1}, total
		}
	}
	if episode.to-episode.from < nearbyBeats || episode.seconds(beats) < patternlessShare*within.seconds(beats) {
		return episode, false
	}
	// Between early beats, however frequent, the heart goes back to small steps.
	return episode, stepQuantile(beats[episode.from:episode.to], 0.25) > cfg.IrregularStep/2
}

// judgePattern finds no pattern when the typical step between intervals is large, the two intervals before do not
// foretell it, and no sequence of three recurs. Breathing is foretold, and early beats recur. What timing noise could
// explain is not held against the heart.
func judgePattern(beats []beat, cfg *Config) pattern {
	// leastNovelty lies between frequent early beats and fibrillation, at 60 bpm.
	const leastNovelty = 0.03
	var triples [3][]float64 // the logarithm of each interval, of the one before, and of the one before that
	var steps, errors, intervals []float64
	streak := 0
	for i, b := range beats {
		if streak++; !b.isSeen() {
			streak = 0
		}
		if streak >= len(triples) {
			for k := range triples {
				triples[k] = append(triples[k], math.Log(beats[i-k].interval))
			}
			steps, intervals = append(steps, logRatio(b.interval, beats[i-1].interval)), append(intervals, b.interval)
			errors = append(errors, min(b.timingError, 2*cfg.MaxDoubtS)/b.interval)
		}
	}
	if len(steps) < fewestSteps {
		return unproven
	}
	// A slow heart swings more with each breath, even as a share of its interval.
	scale := clamp(median(intervals), 0.6, 1.2)
	surprise, explained := forecast(limited(triples))
	step, newness := median(steps), novelty(triples)
	// For normal noise, each median is so many times a beat's error, with a margin of half as much again.
	const stepErrors, surpriseErrors, noveltyErrors = 2.5, 1.4, 0.75
	// Breathing is partly foretold even when it is uneven, and fibrillation seldom by this much. The nearer it comes,
	// the more is asked.
	const foretold = 0.3
	doubt := 1 + max(2*explained-foretold, 0)
	// A slow heart's larger swings are excused only as far as they are foretold.
	allowed := min(scale, 1+max(scale-1, 0)*explained/foretold)
	exceeds := func(size, least, perError float64) bool {
		return size > doubt*math.Hypot(least*allowed, perError*median(errors))
	}
	const nearly = 0.85
	switch {
	case exceeds(step, cfg.IrregularStep, stepErrors) && exceeds(surprise, cfg.IrregularSurprise, surpriseErrors) && exceeds(newness, leastNovelty, noveltyErrors):
		return patternless
	// Swings that nothing foretells are not shown to be breathing, even where they are too small for a finding.
	case explained < foretold && surprise > doubt*math.Hypot(nearly*cfg.IrregularSurprise, surpriseErrors*median(errors)) && !dips(intervals):
		return unproven
	// In noise, the network leans toward even steps. So a small step proves little unless the timing error is small too.
	case step+median(errors) < cfg.IrregularStep*scale, newness < leastNovelty*scale, surprise < cfg.IrregularSurprise*scale && explained > foretold:
		return patterned
	}
	return unproven
}

// dips tells whether the intervals rest on a plateau and only dip below it, as some healthy hearts do with each breath.
func dips(intervals []float64) bool {
	return 2*(quantile(intervals, 0.9)-median(intervals)) < median(intervals)-quantile(intervals, 0.1)
}

// forecast fits the best linear forecast of each interval from its two predecessors, which follows an oscillation of
// any period. It returns the median error, and the share of the variance that is explained.
func forecast(triples [3][]float64) (surprise, explained float64) {
	now := triples[0]
	ones := slices.Repeat([]float64{1}, len(now))
	terms := [][]float64{ones, triples[1], triples[2]}
	normal, target := make([][]float64, len(terms)), make([]float64, len(terms))
	for i, a := range terms {
		for _, b := range terms {
			normal[i] = append(normal[i], dot(a, b))
		}
		normal[i][i] += 1e-9 // a paced heart leaves nothing to fit
		target[i] = dot(a, now)
	}
	misses := slices.Clone(now)
	for i, weight := range solve(normal, target) {
		addScaled(misses, -weight, terms[i])
	}
	misses = each(misses, math.Abs)
	n := float64(len(now))
	return median(misses) * math.Sqrt(n/(n-float64(len(terms)))), 1 - ratio(dot(misses, misses), n*variance(now))
}

// novelty returns how far the typical sequence of three intervals is from the most similar one nearby.
func novelty(triples [3][]float64) float64 {
	nearest := make([]float64, len(triples[0]))
	for i := range nearest {
		nearest[i] = math.Inf(1)
		for j := max(i-nearbyBeats, 0); j <= min(i+nearbyBeats, len(nearest)-1); j++ {
			var distance float64
			for _, x := range triples {
				distance += math.Abs(x[i]-x[j]) / float64(len(triples))
			}
			if j != i {
				nearest[i] = min(nearest[i], distance)
			}
		}
	}
	return median(nearest)
}

// plainStep returns the median change from one interval to the next, as a share, whatever its cause.
func plainStep(beats []beat) float64 { return stepQuantile(beats, 0.5) }

func stepQuantile(beats []beat, q float64) float64 {
	return quantile(stepsBetween(beats, beat.isSeen), q)
}

// stepsBetween returns the change, as a share, between each two adjacent intervals that are both trusted.
func stepsBetween(beats []beat, trusted func(beat) bool) (steps []float64) {
	for i := 1; i < len(beats); i++ {
		if trusted(beats[i]) && trusted(beats[i-1]) {
			steps = append(steps, logRatio(beats[i].interval, beats[i-1].interval))
		}
	}
	return steps
}

// isUneven tells whether intervals typically change by more than breathing explains.
func isUneven(beats []beat) bool {
	const leastStep = 0.12
	return plainStep(beats) > leastStep
}

// limited returns the triples with outliers drawn in, so that one false beat does not steer a forecast.
func limited(triples [3][]float64) [3][]float64 {
	middle := median(triples[0])
	limit := mostDeviations * (quantile(triples[0], 0.75) - quantile(triples[0], 0.25)) / (2 * normalQuartile)
	for k, values := range triples {
		triples[k] = each(values, func(v float64) float64 { return clamp(v, middle-limit, middle+limit) })
	}
	return triples
}
