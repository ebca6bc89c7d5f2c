package pipeline

import (
	"math"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// One interval can neither prove a pulse nor disprove it.
const leastEvidence, mostEvidence = -3, 4

// weigh gives each interval its evidence, and the reading a score by which readings of one window are compared.
func (r *reading) weigh(cfg *Config) {
	for i := 1; i < len(r.beats); i++ {
		before, b := r.beats[i-1], &r.beats[i]
		if overlaps(r.masked, before.at, b.at) {
			continue
		}
		if r.period > grid.Hz*60/slowestBPM {
			b.evidence = leastEvidence
			continue
		}
		evidence := r.evidence(i)
		b.evidence = clamp(evidence, leastEvidence, mostEvidence)
		// By time and not by count, so that neither a doubled nor a halved rate gains.
		r.score += max(evidence, -1) * min(float64(b.at-before.at), r.period) / grid.Hz
	}
	if r.tooFast(cfg) {
		r.score = min(r.score, tooFastScore)
	}
}

// tooFastScore lets any likely pulse within the range win over one beyond it, which is more often tremor.
const tooFastScore = 3

// tooFast allows for the grid's coarseness.
func (r *reading) tooFast(cfg *Config) bool { return r.period+1 < grid.Hz*60/cfg.MaxBPM }

// shareEvidence spreads the evidence of each interval between strong beats over the parts into which small beats cut it.
// A part that is seen cleanly is never held against the pulse, and speaks for it where the strong beats are alike.
func (r *reading) shareEvidence() {
	var cleanPart float64
	if r.shape.snr > alikeSNR {
		cleanPart = 0.5
	}
	from := 1
	for i := 1; i < len(r.beats); i++ {
		if r.beats[i].small && i+1 < len(r.beats) {
			continue
		}
		if parts := r.beats[from : i+1]; len(parts) > 1 || r.beats[i].small || r.beats[i-1].small {
			share := r.beats[i].evidence / float64(len(parts))
			for j := range parts {
				if parts[j].evidence = share; parts[j].view == clean {
					parts[j].evidence = max(share, cleanPart)
				}
			}
		}
		from = i + 1
	}
}

// convincingRuns finds the spans whose intervals' evidence adds up to at least enough. A run bridges a few doubtful
// intervals, and ends at its high point once they have cost over half of enough.
func convincingRuns(beats []beat, enough float64) []span {
	const bearableLoss = 0.6
	var runs []span
	var current span
	var total, best float64
	for i := 0; i <= len(beats); i++ {
		if i < len(beats) {
			total += beats[i].evidence
			if beats[i].view == hidden {
				total-- // what lies beyond a hidden stretch may be something else
			}
			if total > best {
				best, current.to = total, i+1
			}
			if total > 0 && total > best-bearableLoss*enough {
				continue
			}
		}
		if best >= enough {
			runs = append(runs, current)
		}
		current, total, best = span{from: i + 1}, 0, 0
	}
	return runs
}

// evidence returns roughly the log odds that a heart, and not noise or movement, made the interval that ends at beat i.
// The weights are a logistic fit, rounded, of real pulses (clean and degraded) against six kinds of coloured noise.
// No one sign is required: fibrillation has no steadiness, and a fast or faint pulse no visible steep side.
func (r *reading) evidence(i int) float64 {
	const likenessWeight, steadinessWeight, steepSideWeight, risingWeight = 1.3, 1.6, 1.2, -6.5
	// Steadiness only vouches for beats whose shape leaves doubt. Noise never makes beats this alike, so for them
	// the change between intervals counts as no more than this many times their mismatch.
	const changePerMismatch = 5
	// The floors and limits keep any one sign from deciding alone. A point is rising above a share of the upstroke.
	const leastMismatch, leastChange, leastSteepSide, mostSteepSide, risingSlope = 0.01, 0.03, -0.7, 1.1, 0.3
	before, b := r.beats[i-1], r.beats[i]
	height := r.unit * (before.height + b.height) / 2
	steepestFall, rising := height/10, 0.0
	for _, v := range r.values[before.at:b.at] {
		if -v > steepestFall {
			steepestFall = -v
		} else if v > risingSlope*height {
			rising++
		}
	}
	mismatch := 1 + leastMismatch - (before.match+b.match)/2
	likeness := -math.Log(mismatch)
	steadiness := -math.Log(leastChange + min(r.change(i), changePerMismatch*mismatch))
	steepSide := clamp(math.Log(height/steepestFall), leastSteepSide, mostSteepSide)
	risingShare := rising / float64(b.at-before.at)
	return likenessWeight*likeness + steadinessWeight*steadiness + steepSideWeight*steepSide + risingWeight*risingShare - bands[r.band].handicap
}

// change returns the share by which the interval that ends at beat i differs from its neighbours.
func (r *reading) change(i int) float64 {
	var total, neighbours float64
	for _, j := range [2]int{i - 1, i + 1} {
		if j > 0 && j < len(r.beats) && !overlaps(r.masked, r.beats[j-1].at, r.beats[j].at) {
			total += logRatio(float64(r.beats[i].at-r.beats[i-1].at), float64(r.beats[j].at-r.beats[j-1].at))
			neighbours++
		}
	}
	if neighbours == 0 {
		return 0.2 // as between bumps of noise
	}
	return total / neighbours
}
