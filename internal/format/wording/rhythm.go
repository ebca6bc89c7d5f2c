package wording

import (
	"cmp"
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
	case r.Rhythm == pipeline.Regular && r.Doubt == pipeline.DoubtHidden && Unflagged(r) == "":
		return "The beats came evenly while they were seen, but they were not seen throughout."
	case r.Rhythm == pipeline.Regular && r.Doubt == pipeline.DoubtUneven:
		return "The beats came evenly for most of the time, but not throughout."
	case r.Rhythm == pipeline.Regular && Unflagged(r) != "":
		return "Even, but for " + Unflagged(r) + ". This does not rule out a heart condition."
	case r.Rhythm == pipeline.Regular:
		return "The beats came evenly. This does not rule out a heart condition."
	case TooFaint(r):
		return "The pulse was too faint to judge the rhythm."
	case r.NeedsStaff() && !r.SecondRepeat:
		return "The beats did not show whether the rhythm is regular."
	}
	return "Not known, because " + Why(r) + "."
}

// Unflagged names the early and missed beats that were too few for a finding. It is empty without any.
func Unflagged(r *pipeline.Result) string {
	if r.Rhythm == pipeline.Irregular {
		return ""
	}
	var names []string
	if r.EarlyBeats != nil && *r.EarlyBeats > 0 {
		names = append(names, Count(*r.EarlyBeats, "early beat"))
	}
	if r.MissedBeats != nil && *r.MissedBeats > 0 {
		names = append(names, Count(*r.MissedBeats, "missed beat"))
	}
	text := strings.Join(names, " and ")
	if text != "" && r.LongestIntervalS != nil {
		text += " (longest gap " + Seconds(*r.LongestIntervalS) + ")"
	}
	return text
}

// Findings names each finding with its figure: "12 early beats", "a pause of 6.0 s".
func Findings(r *pipeline.Result) []string {
	names := make([]string, len(r.Findings))
	for i, f := range r.Findings {
		names[i] = findingName(r, f)
	}
	return names
}

func findingName(r *pipeline.Result, f pipeline.Finding) string {
	switch {
	case f == pipeline.EarlyBeats && r.EarlyBeats != nil:
		return Count(*r.EarlyBeats, "early beat")
	case f == pipeline.MissedBeats && r.MissedBeats != nil:
		return Count(*r.MissedBeats, "missed beat")
	case f == pipeline.Pause && r.LongestIntervalS != nil:
		return "a pause of " + Seconds(*r.LongestIntervalS)
	case f == pipeline.RateJump && RateRange(r) != "":
		// A run of a few beats is faster than the fastest 5 s, so the words say what the range is.
		return "a jump in rate (5 s averages from " + RateRange(r) + " bpm)"
	case f == pipeline.RateJump:
		return "a jump in rate"
	case f == pipeline.NoPattern:
		return "uneven with no pattern"
	}
	return Printable(strings.ReplaceAll(string(f), "_", " "))
}

// NoFindings is the word for an empty list of findings. It is None only if they were looked for, with enough to go on.
func NoFindings(r *pipeline.Result) string {
	if r.Rhythm == pipeline.Regular && !PredatesFindings(r) && r.Doubt != pipeline.DoubtHidden && r.Doubt != pipeline.DoubtUneven {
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

// alertName gives the slowest or the fastest rate too, because the mean may be within the limits.
func alertName(r *pipeline.Result) string {
	name := RateAlert(r) + " pulse"
	switch {
	case r.Reason == pipeline.OutOfRange:
		return "pulse too " + RateAlert(r) + " to measure"
	case r.BPM == nil:
		return "the pulse seems " + RateAlert(r)
	case r.RateAlert == pipeline.Slow && r.MinBPM != nil && Rate(*r.MinBPM) != Rate(*r.BPM):
		return name + " (down to " + Rate(*r.MinBPM) + " bpm)"
	case r.RateAlert == pipeline.Fast && r.MaxBPM != nil && Rate(*r.MaxBPM) != Rate(*r.BPM):
		return name + " (up to " + Rate(*r.MaxBPM) + " bpm)"
	}
	return name
}

// RateRange gives the rates of the slowest and the fastest 5 s, as "68 to 77", or nothing if they are unknown.
func RateRange(r *pipeline.Result) string {
	if r.MinBPM == nil || r.MaxBPM == nil {
		return ""
	}
	return Rate(*r.MinBPM) + " to " + Rate(*r.MaxBPM)
}
