package pipeline

// beat is an upstroke, with the interval that ends at it.
type beat struct {
	t        float64
	interval float64 // 0 for the first beat
	// confidence is the network's lowest during the interval.
	confidence float64
	view       view
	// leadS and waitS are how long the finger was seen before and after this beat, with no other.
	leadS, waitS float64

	timingError float64 // standard error of t
	// sparse marks an upstroke that fell among missing frames, or beside a jolt.
	sparse bool
	// match is the correlation with the typical beat, and height the size as a share of it.
	match, height float64
	outline

	// These describe the window that the beat was timed in.
	plane          int
	snr, perfusion float64

	// These are set by the label stage, but for accepted, which says that the interval may feed variability.
	kind     Kind
	missed   int // beats, in an interval of KindMissed
	accepted bool
}

func (b beat) isSeen() bool { return b.view != hidden }

// isPlausible is true of many an interval that was not seen well enough to count, but that may still be the heart's.
func (b beat) isPlausible() bool {
	const leastConfidence = 0.2
	return b.confidence >= leastConfidence
}

// isSpotless tells whether the wave around the beat has far less noise than the grade Good allows.
func (b beat) isSpotless(cfg *Config) bool { return decibels(b.snr) > cfg.GoodSNRdB+cfg.FairSNRdB }

// counts tells whether the interval counts toward the rate.
func (b beat) counts() bool { return b.kind != KindUnclear }

// isUnexplained tells whether the interval counts, and belongs to no early beat, missed beat or pause.
func (b beat) isUnexplained() bool { return b.kind == KindNormal || b.kind == KindUneven }

func (b beat) seconds() float64 { return b.interval }

// beatRange is the beats from one index up to, but not including, another.
type beatRange struct{ from, to int }

// seconds returns the length of the range's intervals that were seen.
func (r beatRange) seconds(beats []beat) float64 {
	return sum(pick(beats[r.from:r.to], beat.isSeen, beat.seconds))
}
