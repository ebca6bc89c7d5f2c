package wording

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/pipeline"
)

// ForAdults goes with every report.
const ForAdults = "The limits for findings and alerts are for adults."

// concern is one reason to send a visitor to staff, and what staff should do about it.
type concern struct {
	name, step string
	// kind is the name without its figures.
	kind string
	// urgent means that the visitor should not be left waiting.
	urgent bool
	// rank orders concerns across visitors. The highest is the most pressing.
	rank int
}

const byHand = "Take the pulse by hand for a full minute."

// knownFindings gives the step for each finding, the most urgent first. A rate alert ranks just after a pause.
var knownFindings = []struct {
	finding pipeline.Finding
	urgent  bool
	step    string
}{
	{pipeline.Pause, true, "Keep the visitor seated, call a clinician now, and record an ECG."},
	{pipeline.RateJump, true, "Call a clinician now, ask about palpitations or dizziness, and record an ECG."},
	// NICE guideline NG196 has the pulse felt by hand, and then a 12-lead ECG if it is irregular.
	{pipeline.NoPattern, false, "Atrial fibrillation is possible and an ECG is the way to tell, so take the pulse by hand and arrange a 12-lead ECG."},
	{pipeline.MissedBeats, false, "Take the pulse by hand, and ask a clinician about an ECG before the visitor leaves."},
	{pipeline.EarlyBeats, false, "Take the pulse by hand, and ask a clinician whether an ECG is needed."},
}

// concerns lists why a result sends its visitor to staff, the most urgent first.
func concerns(r *pipeline.Result) (all []concern) {
	if !r.NeedsStaff() {
		return nil
	}
	others := slices.Clone(r.Findings)
	for i, known := range knownFindings {
		rank := 2 * (len(knownFindings) - i)
		if slices.Contains(others, known.finding) {
			all = append(all, concern{findingName(r, known.finding), known.step, findingKind(known.finding), known.urgent, rank})
			others = slices.DeleteFunc(others, func(f pipeline.Finding) bool { return f == known.finding })
		}
		if known.finding == pipeline.Pause && r.RateAlert != "" {
			// A pulse that scores red in NEWS2 calls for a clinician's urgent review.
			all = append(all, concern{alertName(r), "Call a clinician now, and check the rate by hand.", RateAlert(r) + " pulse", true, rank - 1})
		}
	}
	// A later firmware may know more findings, and an earlier one named none.
	for _, f := range others {
		all = append(all, concern{name: findingName(r, f), kind: findingKind(f), step: byHand})
	}
	if r.Rhythm == pipeline.Irregular && len(r.Findings) == 0 {
		all = append(all, concern{name: "irregular pulse", step: byHand})
	}
	if r.SecondRepeat {
		all = append(all, concern{name: "two measurements in a row were not clear, this one because " + Why(r), kind: "two unclear measurements", step: byHand})
	}
	if len(all) == 0 {
		all = append(all, concern{name: "the box sent the visitor to staff", step: byHand})
	}
	return all
}

// Concerns names why a result sends its visitor to staff, the most urgent first. It is empty if it does not.
func Concerns(r *pipeline.Result) (names []string) {
	for _, c := range concerns(r) {
		names = append(names, c.name)
	}
	return names
}

// ConcernKinds is Concerns without any figure, so that the results of many visitors can be counted.
func ConcernKinds(r *pipeline.Result) (kinds []string) {
	for _, c := range concerns(r) {
		kinds = append(kinds, cmp.Or(c.kind, c.name))
	}
	return kinds
}

// findingKind is a finding's name in a result that has no figures.
func findingKind(f pipeline.Finding) string { return findingName(&pipeline.Result{}, f) }

// Urgent reports whether the visitor needs a clinician now.
func Urgent(r *pipeline.Result) bool {
	return slices.ContainsFunc(concerns(r), func(c concern) bool { return c.urgent })
}

// Urgency is higher for a result that should be seen to sooner. It serves only to compare results that need staff.
func Urgency(r *pipeline.Result) int {
	if all := concerns(r); len(all) > 0 {
		return all[0].rank
	}
	return 0
}

// NextStep tells staff what to do, in one sentence for each concern, or one for a repeat. It may name a disease,
// so it is never shown to the visitor.
func NextStep(r *pipeline.Result) string {
	var steps []string
	for _, c := range concerns(r) {
		if !slices.Contains(steps, c.step) {
			steps = append(steps, c.step)
		}
	}
	switch {
	case len(steps) > 0:
		return strings.Join(steps, " ")
	case r.Advise() == pipeline.Done:
		return "There is nothing to do."
	case causeOf(r).change == "":
		return "Measure again, or take the pulse by hand."
	}
	return causeOf(r).change + " and measure again, or take the pulse by hand."
}

// Advice gives a result's advice in a few words for staff, with its reason: "repeat, because ...".
func Advice(r *pipeline.Result) string {
	switch {
	case Urgent(r):
		return "tell clinical staff now: " + strings.Join(Concerns(r), "; ")
	case r.NeedsStaff():
		return "tell clinical staff: " + strings.Join(Concerns(r), "; ")
	case r.Advise() == pipeline.Done:
		return "done"
	}
	return "repeat, because " + Why(r)
}

// cause is why a measurement has to be repeated, as a clause, and what to change.
type cause struct{ why, change string }

const keepStill, warmHand, stayLonger = "Rest the hand still on the table", "Warm the hand", "Keep the finger in for at least 30 seconds"

var refusals = map[pipeline.Reason]cause{
	pipeline.NoFinger:   {"no finger covered the light and the lens", "Lay a fingertip flat over both the light and the lens"},
	pipeline.NoPulse:    {"no heartbeat showed in the signal", "Warm the hand, press more lightly or try another finger,"},
	pipeline.Motion:     {"movement drowned the pulse", keepStill},
	pipeline.Saturated:  {"the picture was too bright for the pulse to show", "Cover the lens fully and shade it, or lower the exposure,"},
	pipeline.TooShort:   {"too few beats were recorded", stayLonger},
	pipeline.FrameRate:  {"too few samples came each second", "Record at 15 samples a second or more (on a box, run ppgbox doctor)"},
	pipeline.OutOfRange: {"the pulse was clear, but too slow or too fast to measure", ""},
}

var doubts = map[pipeline.Doubt]cause{
	pipeline.DoubtShort:     {"the measurement was too short to judge the rhythm", stayLonger},
	pipeline.DoubtFaint:     {"the pulse was too faint to show every beat", warmHand},
	pipeline.DoubtHidden:    {"the pulse was lost for long enough to hide a finding", keepStill},
	pipeline.DoubtUneven:    {"the beats were uneven, though not enough for a finding", "Let the visitor rest"},
	pipeline.DoubtNearLimit: {"the rate reached a limit, though not for long enough for an alert", "Let the visitor rest"},
}

// causeOf also serves a result of an earlier release, which has no doubt, or of a later one, which may know more.
func causeOf(r *pipeline.Result) cause {
	switch {
	case r.BPM == nil:
		return cause{Reason(r.Reason), refusals[r.Reason].change}
	case r.Doubt != "":
		return cmp.Or(doubts[r.Doubt], cause{why: "the result was in doubt (" + Printable(string(r.Doubt)) + ")"})
	case PredatesFindings(r):
		return cause{why: "an earlier release did not look for findings"}
	case TooFaint(r):
		return doubts[pipeline.DoubtFaint]
	case r.Quality == pipeline.Poor:
		return cause{"the signal was weak or disturbed", keepStill}
	}
	return cause{why: "too few clean beats were seen to judge the rhythm"}
}

// Why says why a measurement has to be repeated, as a clause.
func Why(r *pipeline.Result) string { return causeOf(r).why }

// Reason says why there is no rate, as a clause: "movement drowned the pulse".
func Reason(r pipeline.Reason) string {
	if refusal, ok := refusals[r]; ok {
		return refusal.why
	}
	// A later firmware may know more reasons.
	return strings.TrimSpace("the signal could not be trusted " + Printable(string(r)))
}
