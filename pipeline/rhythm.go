package pipeline

import "math"

// judgeRhythm looks at about 90 beats at a time, since breathing keeps one pace only for so long.
// A long recording is irregular when a third of the parts that could be judged are.
func judgeRhythm(pulses []pulse, counted []bool, cfg *Config) Rhythm {
	const partBeats = 90
	parts := max(len(pulses)/partBeats, 1)
	votes := map[Rhythm]int{}
	for i := range parts {
		from, to := i*len(pulses)/parts, (i+1)*len(pulses)/parts
		votes[judgePart(pulses[from:to], counted[from:to], cfg)]++
	}
	switch {
	case votes[Irregular] > 0 && 2*votes[Irregular] >= votes[Regular]:
		return Irregular
	case votes[Regular] > 0:
		return Regular
	}
	return Unknown
}

// judgePart calls a rhythm irregular when its typical step is large and the two intervals before do not foretell it.
// Medians ignore a few premature beats; breathing is foretold; and what timing noise could explain is not held against it.
func judgePart(pulses []pulse, counted []bool, cfg *Config) Rhythm {
	const fewestTriples = 10
	// Looser than for HRV, since the beats of an irregular rhythm vary in shape.
	const mostDoubtS, leastMatch = 0.025, 0.8
	usual := median(pick(pulses, counted, func(p pulse) float64 { return p.interval }))
	var now, previous, earlier, steps, doubts []float64
	streak := 0
	for i, p := range pulses {
		if streak++; !counted[i] || i == 0 || max(p.doubt, pulses[i-1].doubt) > mostDoubtS || min(p.match, pulses[i-1].match) < leastMatch {
			streak = 0
		}
		if streak >= 3 {
			now = append(now, math.Log(p.interval/usual))
			previous = append(previous, math.Log(pulses[i-1].interval/usual))
			earlier = append(earlier, math.Log(pulses[i-2].interval/usual))
			steps = append(steps, logRatio(p.interval, pulses[i-1].interval))
			doubts = append(doubts, p.doubt/usual)
		}
	}
	if len(now) < fewestTriples {
		return Unknown
	}
	step, surprise := median(steps), surprise(now, previous, earlier)

	// A slow heart swings more with each breath, even as a share of its interval.
	scale := clamp(usual, 0.6, 1.2)
	exceeds := func(noise float64) bool {
		// For normal noise, the median step is 1.65 times a beat's error, and the median surprise 0.95 times.
		step, surprise := step*step-1.65*1.65*noise*noise, surprise*surprise-0.95*0.95*noise*noise
		leastStep, leastSurprise := cfg.IrregularStep*scale, cfg.IrregularSurprise*scale
		return step > cfg.PatternedStep*cfg.PatternedStep || step > leastStep*leastStep && surprise > leastSurprise*leastSurprise
	}
	switch {
	case exceeds(1.5 * rms(doubts)): // with a margin, as the doubt is itself an estimate
		return Irregular
	case exceeds(0):
		return Unknown
	}
	return Regular
}

// surprise returns the median error of the best linear forecast of each value from its two predecessors.
// Such a forecast follows an oscillation of any period.
func surprise(now, previous, earlier []float64) float64 {
	ones := make([]float64, len(now))
	for i := range ones {
		ones[i] = 1
	}
	terms := [][]float64{ones, previous, earlier}
	normal, target := make([][]float64, len(terms)), make([]float64, len(terms))
	for i, a := range terms {
		for _, b := range terms {
			normal[i] = append(normal[i], dot(a, b))
		}
		normal[i][i] += 1e-9 // a paced heart leaves nothing to fit
		target[i] = dot(a, now)
	}
	misses := append([]float64(nil), now...)
	for i, weight := range solve(normal, target) {
		addScaled(misses, -weight, terms[i])
	}
	for i, miss := range misses {
		misses[i] = math.Abs(miss)
	}
	n := float64(len(now))
	return median(misses) * math.Sqrt(n/(n-float64(len(terms))))
}
