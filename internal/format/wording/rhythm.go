package wording

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ppgbox/ppgbox/pipeline"
)

// The words for findings and for a rate alert when there is nothing to name.
const (
	None    = "none"
	Unknown = "unknown"
)

// PredatesFindings reports whether a result was stored by a release that looked for no finding and raised no alert.
func PredatesFindings(r *pipeline.Result) bool { return r.Findings == nil }

// Rhythm explains a result's rhythm in a sentence. It is never a diagnosis.
func Rhythm(r *pipeline.Result) string {
	switch {
	case r.Rhythm == pipeline.Irregular:
		return "The beats came unevenly: tell clinical staff. This is not a diagnosis."
	case r.Rhythm == pipeline.Regular && PredatesFindings(r):
		return "From an earlier release, which did not look for pauses, or for early or missed beats."
	case Unflagged(r) != "":
		return "Even, but for " + Unflagged(r) + ". This does not rule out a heart condition."
	case r.Rhythm == pipeline.Regular:
		return "The beats came evenly. This does not rule out a heart condition."
	case TooFaint(r):
		return "The pulse was too faint to judge the rhythm."
	default:
		return "Judging the rhythm needs about 30 s of clean beats."
	}
}

// Unflagged names the early and missed beats of a regular pulse, which were too few for a finding. It is empty without any.
func Unflagged(r *pipeline.Result) string {
	if r.Rhythm != pipeline.Regular {
		return ""
	}
	var names []string
	if r.EarlyBeats != nil && *r.EarlyBeats > 0 {
		names = append(names, beats(*r.EarlyBeats, "early"))
	}
	if r.MissedBeats != nil && *r.MissedBeats > 0 {
		names = append(names, beats(*r.MissedBeats, "missed"))
	}
	text := strings.Join(names, " and ")
	if text != "" && r.LongestIntervalS != nil {
		text += " (longest gap " + decimal(*r.LongestIntervalS, 1) + " s)"
	}
	return text
}

// Findings names each finding with its figure: "12 early beats", "a pause of 6.0 s".
func Findings(r *pipeline.Result) []string {
	names := make([]string, len(r.Findings))
	for i, f := range r.Findings {
		switch {
		case f == pipeline.EarlyBeats && r.EarlyBeats != nil:
			names[i] = beats(*r.EarlyBeats, "early")
		case f == pipeline.MissedBeats && r.MissedBeats != nil:
			names[i] = beats(*r.MissedBeats, "missed")
		case f == pipeline.Pause && r.LongestIntervalS != nil:
			names[i] = "a pause of " + decimal(*r.LongestIntervalS, 1) + " s"
		case f == pipeline.RateJump && RateRange(r) != "":
			names[i] = "a jump in rate (" + RateRange(r) + " bpm)"
		case f == pipeline.NoPattern:
			names[i] = "uneven with no pattern"
		default:
			names[i] = Printable(strings.ReplaceAll(string(f), "_", " "))
		}
	}
	return names
}

func beats(count int, kind string) string {
	if count == 1 {
		return "1 " + kind + " beat"
	}
	return fmt.Sprintf("%d %s beats", count, kind)
}

// NoFindings is the word for an empty list of findings. It is None only if they were looked for, with enough to go on.
func NoFindings(r *pipeline.Result) string {
	if r.Rhythm == pipeline.Regular && !PredatesFindings(r) {
		return None
	}
	return Unknown
}

// FindingsLine joins the findings, or gives the word for having none.
func FindingsLine(r *pipeline.Result) string {
	return cmp.Or(strings.Join(Findings(r), ", "), NoFindings(r))
}

// RateAlert is the alert in one word: its own name, None, or Unknown if no rate was compared with the limits.
func RateAlert(r *pipeline.Result) string {
	switch {
	case r.RateAlert != "":
		return Printable(string(r.RateAlert))
	case r.BPM == nil || PredatesFindings(r):
		return Unknown
	}
	return None
}

// Concerns lists why a result sends its visitor to staff: "slow pulse", then the findings. It is empty if it does not.
func Concerns(r *pipeline.Result) []string {
	var concerns []string
	switch {
	case r.RateAlert != "" && r.BPM == nil:
		concerns = append(concerns, "pulse too "+RateAlert(r)+" to measure")
	case r.RateAlert != "":
		concerns = append(concerns, RateAlert(r)+" pulse")
	}
	if r.Rhythm == pipeline.Irregular && len(r.Findings) == 0 {
		concerns = append(concerns, "irregular pulse")
	}
	return append(concerns, Findings(r)...)
}

// RateRange gives the rates of the slowest and the fastest 5 s, as "68 to 77", or nothing if they are unknown.
func RateRange(r *pipeline.Result) string {
	if r.MinBPM == nil || r.MaxBPM == nil {
		return ""
	}
	return Rate(*r.MinBPM) + " to " + Rate(*r.MaxBPM)
}
