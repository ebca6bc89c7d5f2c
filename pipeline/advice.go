package pipeline

// Advice is what the visitor is told.
type Advice string

// The advice, from the most pressing to the least.
const (
	SeeStaff Advice = "see_staff" // there is a finding or a rate alert, or this is the second Repeat in a row
	Repeat   Advice = "repeat"    // nothing was found, but something may have been missed
	Done     Advice = "done"      // a regular pulse within the limits was seen throughout
)

// Doubt says why a finding may have been missed in a result that has a rate and no finding. It is empty for any other.
type Doubt string

// The doubts.
const (
	DoubtShort     Doubt = "too_short"  // there were too few beats to judge the rhythm
	DoubtFaint     Doubt = "faint"      // noise could hide odd beats
	DoubtHidden    Doubt = "hidden"     // the pulse was lost for long enough to hide a finding
	DoubtUneven    Doubt = "uneven"     // the beats were uneven, but not enough for a finding
	DoubtNearLimit Doubt = "near_limit" // the rate reached a limit, but not for long enough for an alert
)

// MarshalJSON writes null for no doubt.
func (d Doubt) MarshalJSON() ([]byte, error) { return textOrNull(string(d)) }

// Advise returns the advice that follows from a result. A Pipeline puts it in the field Advice. For a result that was
// made or changed elsewhere, it is never milder than that field.
func (r *Result) Advise() Advice {
	// A release that stored no list of findings had not looked for any.
	seenThroughout := r.BPM != nil && r.Rhythm == Regular && r.Quality != Poor && r.Doubt == "" && r.Findings != nil
	switch {
	case r.NeedsStaff():
		return SeeStaff
	case seenThroughout && (r.Advice == "" || r.Advice == Done):
		return Done
	}
	return Repeat
}

// NeedsStaff reports whether the result should send its visitor to staff.
func (r *Result) NeedsStaff() bool {
	return r.Advice == SeeStaff || r.Rhythm == Irregular || len(r.Findings) > 0 || r.RateAlert != "" || r.SecondRepeat
}
