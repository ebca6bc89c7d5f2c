package pipeline

// beat is a timed upstroke, with the interval that ends at it.
type beat struct {
	t           float64
	timingError float64 // standard error of t
	// sparse marks an upstroke that fell among missing frames.
	sparse bool
	// match is the correlation with the typical beat, and height the size as a share of it.
	match, height float64
	small         bool // found only by searching between the strong ones

	outline

	interval float64 // 0 for the first beat
	sight
	evidence float64
	// waitS is the longest that the finger was seen, still and clean, with no beat after this one.
	waitS float64

	// These are set by the label stage, but for accepted, which says that the interval may feed variability.
	kind     Kind
	missed   int  // beats, in an interval of KindMissed
	suspect  bool // it would have been early or missed, in a cleaner view
	accepted bool
	// interpolated marks an early beat that left the rhythm as it was.
	interpolated bool

	// These describe the window that the beat was found in.
	plane          int
	shape          likeness
	snr, perfusion float64
	noise          float64 // as a share of the typical beat
}

// counts tells whether the interval counts toward the rate.
func (b beat) counts() bool { return b.kind != KindUnclear }

func (b beat) seconds() float64 { return b.interval }

// span is a range of beats, the last excluded.
type span struct{ from, to int }

// seconds returns the length of the span's intervals that were seen.
func (s span) seconds(beats []beat) float64 {
	return sum(pick(beats[s.from:s.to], func(b beat) bool { return b.view != hidden }, beat.seconds))
}
