package score

import (
	"encoding/json"
	"math"
)

const wrongBreaths = 4

// BreathingFigures sums up the clips of a set whose breathing is known. Errors are in breaths a minute.
type BreathingFigures struct {
	Clips    int      `json:"clips"`
	GivenPct *float64 `json:"given_pct"`
	MAE      *float64 `json:"mae"`
	RMS      *float64 `json:"rms"`
	// Wrong counts rates more than 4 off, and rates given where the trace shows no breathing.
	Wrong int `json:"wrong"`
}

// knownRate tells a rate of null, which is known to be absent, from one that the reference does not mention.
type knownRate struct {
	known bool
	rate  *float64
}

func (k *knownRate) UnmarshalJSON(text []byte) error {
	k.known = true
	return json.Unmarshal(text, &k.rate)
}

// summariseBreathing returns nil where no clip's breathing is known.
func summariseBreathing(outcomes []Outcome) *BreathingFigures {
	var f BreathingFigures
	var given, errs, squares tally
	for _, o := range outcomes {
		truth, got := o.Reference.Breaths.rate, o.Result.BreathsPerMin
		if !o.Reference.Breaths.known || o.Reference.BreathDoubt != nil {
			continue
		}
		if f.Clips++; truth != nil {
			given.count(got != nil)
		}
		if got == nil {
			continue
		}
		if truth == nil || math.Abs(*got-*truth) > wrongBreaths {
			f.Wrong++
		}
		if truth != nil {
			errs, squares = append(errs, math.Abs(*got-*truth)), append(squares, (*got-*truth)*(*got-*truth))
		}
	}
	if f.Clips == 0 {
		return nil
	}
	if f.GivenPct, f.MAE = given.mean(), errs.mean(); f.MAE != nil {
		f.RMS = new(math.Sqrt(*squares.mean()))
	}
	return &f
}
