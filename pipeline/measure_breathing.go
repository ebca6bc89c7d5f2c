package pipeline

import (
	"math"
	"slices"
)

const (
	slowestBreathing, fastestBreathing = 5, 40
	// Blood vessels have a wave of their own near 6 a minute, which stays under vesselsBelow.
	vesselsBelow = 8.5
	// breathingS holds four of the slowest breaths.
	breathingS = 45
	// Spectra are averaged over segments of this length.
	breathSegmentS = 20
	// The spectra have a bin for every breathBin breaths a minute. They reach beyond the range, so that a peak just
	// outside it is known for one.
	breathBin, firstBreathBin, breathBins = 0.5, 6, 93
)

// breathing is the rate that a recording's beats agree on, and the sign that shows it best.
type breathing struct {
	perMinute float64
	// steps holds that sign's change at each beat.
	steps []float64
}

// showsBreath tells whether a beat is as the breath left it. An early beat and the next owe more to their timing.
func (b beat) showsBreath() bool { return b.kind == KindNormal || b.kind == KindUneven }

// breathing looks for a rate in four signs: the baseline, and each beat's size, width and interval. Each counts by how
// far it stands above its own noise, as old people have little swing in their intervals, and some sensors no baseline.
func (s *series) breathing(bpm float64) (found breathing) {
	const leastShare, fewestSegments = 0.7, 4
	// The length may fall short by the time in which a finger settles.
	if s.coveredS < breathingS-1 {
		return found
	}
	parts := segments(s.beats, breathSegmentS, breathSegmentS/4, beat.showsBreath, leastShare)
	if len(parts) < fewestSegments {
		return found
	}
	// Beats sample the breath, and cannot show more than half their own rate.
	bins := min(breathBins, int(bpm/2/breathBin)+1)
	signs := s.breathingSigns()
	evidence, total := make([][]float64, len(signs)), make([]float64, bins)
	for i, steps := range signs {
		power := make([]float64, bins)
		for _, part := range parts {
			// Each segment counts alike, so that a movement does not drown the rest.
			density := part.density(s.beats, steps, breathBin/60, bins)
			addScaled(power, ratio(1, sum(whitened(density, bpm, -2))), density)
		}
		evidence[i] = aboveFloor(power, bpm)
		for bin, e := range evidence[i] {
			total[bin] = math.Hypot(total[bin], e)
		}
	}
	bin := clearBreathPeak(total)
	if bin == 0 {
		return found
	}
	best := 0
	for i := range evidence {
		if evidence[i][bin] > evidence[best][bin] {
			best = i
		}
	}
	rate := breathBin * (float64(bin) + vertex(total[bin-1], total[bin], total[bin+1]))
	if math.Round(rate) < slowestBreathing || math.Round(rate) > fastestBreathing || s.hidesFasterBreath(parts, rate, bpm) {
		return found
	}
	return breathing{clamp(rate, slowestBreathing, fastestBreathing), signs[best]}
}

// breathingSigns returns the change in each sign from beat to beat, with outliers limited.
func (s *series) breathingSigns() [][]float64 {
	shifts := bridged(s.beats, beat.showsBreath, func(b beat) float64 { return sum(b.shifts[:]) })
	signs := [][]float64{shifts}
	for _, value := range []func(beat) float64{func(b beat) float64 { return b.size }, func(b beat) float64 { return b.width }, beat.seconds} {
		signs = append(signs, differences(bridged(s.beats, beat.showsBreath, value)))
	}
	for _, steps := range signs {
		middle := median(steps)
		sizes := each(steps, func(step float64) float64 { return math.Abs(step - middle) })
		limit := mostDeviations * median(sizes) / normalQuartile
		for i, step := range steps {
			steps[i] = clamp(step-middle, -limit, limit)
		}
	}
	return signs
}

// whitened returns the bins of a spectrum that are searched, tilted by a power of their frequency.
func whitened(power []float64, bpm, tilt float64) []float64 {
	tilted := make([]float64, len(power)-firstBreathBin)
	for i := range tilted {
		bin := firstBreathBin + i
		tilted[i] = power[bin] * math.Pow(math.Sin(math.Pi*float64(bin)*breathBin/bpm), tilt)
	}
	return tilted
}

// aboveFloor returns the logarithm of how far each bin stands above the noise. That may be anything from white to a
// slow drift, so the tilt is taken that leaves the spectrum flattest.
func aboveFloor(power []float64, bpm float64) []float64 {
	const floorQuantile = 0.4
	evidence, least := make([]float64, len(power)), math.Inf(1)
	if slices.Min(power[firstBreathBin:]) <= 0 {
		return evidence
	}
	for _, tilt := range [...]float64{-2, -1.5, -1, -0.5, 0, 1} {
		logs := each(whitened(power, bpm, tilt), math.Log)
		middle, floor, spread := median(logs), quantile(logs, floorQuantile), 0.0
		for _, v := range logs {
			spread += math.Abs(v - middle)
		}
		if spread < least {
			least = spread
			for i, v := range logs {
				evidence[firstBreathBin+i] = max(v-floor, 0)
			}
		}
	}
	return evidence
}

// clearBreathPeak returns the bin of the peak that stands clear of every rival, or 0.
func clearBreathPeak(evidence []float64) int {
	const (
		// leastLead over a share of the best rival is more than noise has reached on made and real beats.
		leastLead, rivalShare = 1.5, 0.7
		// A rival with sureRival is no noise. The signs then disagree, however far it trails.
		sureRival = 3.5
		// The vessels' wave is no breath, so a peak at its rate needs a greater lead.
		doubtFactor = 1.25
		// In breaths a minute: how far off a multiple may lie, and how far a rival must.
		multipleWithin, rivalBeyond = 2.75, 4
	)
	var peaks []int
	best := 0
	for bin := firstBreathBin + 1; bin+1 < len(evidence); bin++ {
		if evidence[bin] > evidence[bin-1] && evidence[bin] >= evidence[bin+1] {
			if peaks = append(peaks, bin); evidence[bin] > evidence[best] {
				best = bin
			}
		}
	}
	rate := func(bin int) float64 { return float64(bin) * breathBin }
	top, rival, disagrees := evidence[best], 0.0, false
	// A short, sharp breath shows as much at two or three times its rate as at its own. So a peak at a half or a third
	// of the highest is the breath itself if it comes near, and leaves the rate in doubt if it is more than noise.
	highest := rate(best)
	for _, bin := range slices.Backward(peaks) {
		if min(math.Abs(2*rate(bin)-highest), math.Abs(3*rate(bin)-highest)) < multipleWithin && evidence[bin] > leastLead && rate(bin) > vesselsBelow-1 {
			best, disagrees = bin, evidence[bin] < rivalShare*top
		}
	}
	for _, bin := range peaks {
		if math.Abs(rate(bin)-rate(best)) > rivalBeyond && min(math.Abs(rate(bin)-2*rate(best)), math.Abs(rate(bin)-3*rate(best))) > multipleWithin {
			rival = max(rival, evidence[bin])
			// A rival at one and a half times the rate may be the third multiple of a breath whose own peak is lost.
			third := evidence[bin] > rivalShare*top && math.Abs(2*rate(bin)-3*rate(best)) < multipleWithin
			disagrees = disagrees || third || evidence[bin] > sureRival && rate(bin) > vesselsBelow
		}
	}
	least := float64(leastLead)
	if rate(best) < vesselsBelow {
		least *= doubtFactor
	}
	if top-rivalShare*rival < least || disagrees {
		return 0
	}
	return best
}
