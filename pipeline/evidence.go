package pipeline

import "math"

// One interval can neither prove a pulse nor disprove it.
const leastEvidence, mostEvidence = -3, 4

// weigh gives each interval its evidence, and the track a score by which readings of one window are compared.
func (t *track) weigh(cfg *Config) {
	// A mean rate at the end of the range has intervals on both sides of it.
	slowest, fastest := 1.1*gridHz*60/cfg.MinBPM, gridHz*60/cfg.MaxBPM/1.1
	for i := 1; i < len(t.beats); i++ {
		before, b := t.beats[i-1], &t.beats[i]
		if b.seen = !overlaps(t.blind, before.at, b.at); !b.seen {
			continue
		}
		length := float64(b.at - before.at)
		if length > 1.1*slowest || t.period > slowest || t.period < fastest {
			b.evidence = leastEvidence
			continue
		}
		evidence := t.evidence(i)
		b.evidence = clamp(evidence, leastEvidence, mostEvidence)
		// By time and not by count, so that neither a doubled nor a halved rate gains.
		t.score += max(evidence, -1) * min(length, t.period) / gridHz
	}
}

// evidence returns roughly the log odds that a heart, and not noise or movement, made the interval that ends at beat i.
// The weights are a logistic fit, rounded, of real pulses (clean and degraded) against six kinds of coloured noise.
// No one sign is required: fibrillation has no steadiness, and a fast or faint pulse no visible steep side.
func (t *track) evidence(i int) float64 {
	before, b := t.beats[i-1], t.beats[i]
	height := t.unit * (before.height + b.height) / 2
	steepestFall, rising := height/10, 0.0
	for _, v := range t.values[before.at:b.at] {
		if -v > steepestFall {
			steepestFall = -v
		} else if v > 0.3*height {
			rising++
		}
	}
	likeness := -math.Log(1.01 - (before.match+b.match)/2)
	steadiness := -math.Log(0.03 + t.change(i))
	steepSide := clamp(math.Log(height/steepestFall), -0.7, 1.1)
	risingShare := rising / float64(b.at-before.at)
	return 1.3*likeness + 1.6*steadiness + 1.2*steepSide - 6.5*risingShare - bands[t.band].handicap
}

// change returns the share by which the interval that ends at beat i differs from its neighbours.
func (t *track) change(i int) float64 {
	var total, neighbours float64
	for _, j := range [2]int{i - 1, i + 1} {
		if j > 0 && j < len(t.beats) && !overlaps(t.blind, t.beats[j-1].at, t.beats[j].at) {
			total += logRatio(float64(t.beats[i].at-t.beats[i-1].at), float64(t.beats[j].at-t.beats[j-1].at))
			neighbours++
		}
	}
	if neighbours == 0 {
		return 0.2 // as between bumps of noise
	}
	return total / neighbours
}
