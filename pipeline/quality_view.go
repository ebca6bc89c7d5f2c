package pipeline

import "math"

// view is how well the finger was seen during an interval. It follows from the network's confidence.
type view int8

const (
	// hidden may hold any number of beats.
	hidden view = iota
	// noisy is good enough for the rate, but does not show that a rhythm is regular.
	noisy
	// clean shows every beat that reached the finger.
	clean
)

// viewAt returns the view for a confidence. A clean one leaves a fraction of the doubt that is allowed for the rate.
func viewAt(confidence float64, cfg *Config) view {
	const cleanShare = 0.55
	switch doubt, allowed := 1-confidence, 1-cfg.MinConfidence; {
	case doubt > allowed:
		return hidden
	case doubt > allowed*cleanShare:
		return noisy
	}
	return clean
}

// evidence is the log odds that the network is right about the interval. No one interval proves a pulse.
func (b beat) evidence() float64 {
	const mostEvidence = 4
	return min(math.Log(b.confidence/(1-b.confidence)), mostEvidence)
}

// hideUnconvincing hides each run of intervals whose evidence does not add up to enough. Movement and noise make a few
// likely beats now and then, but not many in a row.
func hideUnconvincing(beats []beat, enough float64) {
	for from := 0; from < len(beats); {
		to, total := from, 0.0
		for ; to < len(beats) && beats[to].isSeen(); to++ {
			total += beats[to].evidence()
		}
		for i := from; i < to && total < enough; i++ {
			beats[i].view = hidden
		}
		from = to + 1
	}
}
