package score

import (
	"cmp"

	"github.com/ppgbox/ppgbox/pipeline"
)

// State is whether a reference shows someone whom staff should see. It is empty where the reference leaves that open.
type State string

// The states, in the order of the table.
const (
	// Alarm is a monitor's true alarm and nothing more. Its cause may be a few beats at the clip's very end.
	Alarm  State = "alarm"
	Unwell State = "unwell"
	Well   State = "well"
)

// AdviceFigures counts what the visitors of a set who are in one state would be told.
type AdviceFigures struct {
	State    State `json:"state"`
	Clips    int   `json:"clips"`
	Done     int   `json:"done"`
	Repeat   int   `json:"repeat"`
	SeeStaff int   `json:"see_staff"`
}

func (r *Reference) state() State {
	// The rates keep clear of the alert's limits, so that a reference's own error does not decide.
	const pauseS, slowBPM, fastBPM, slowestWell, fastestWell = 3, 38, 135, 45, 125
	heart := r.heart()
	switch {
	case r.State != "":
		return r.State
	case heart == Fibrillating, heart == ManyEarly:
		return Unwell
	case r.Usable != nil && !*r.Usable:
		return ""
	case r.LongestRRS >= pauseS, r.BPM != nil && (*r.BPM <= slowBPM || *cmp.Or(r.LowBPM, r.BPM) >= fastBPM):
		return Unwell
	case r.Alarm != nil:
		return Alarm
	case heart == Steady && (r.BPM == nil || *r.BPM >= slowestWell && *r.BPM <= fastestWell):
		return Well
	}
	return ""
}

func summariseAdvice(outcomes []Outcome) []AdviceFigures {
	all := []AdviceFigures{}
	for _, state := range []State{Alarm, Unwell, Well} {
		clips, told := 0, map[pipeline.Advice]int{}
		for _, o := range outcomes {
			if o.Reference.state() == state {
				clips++
				told[o.Result.Advise()]++
			}
		}
		if clips > 0 {
			all = append(all, AdviceFigures{state, clips, told[pipeline.Done], told[pipeline.Repeat], told[pipeline.SeeStaff]})
		}
	}
	return all
}
