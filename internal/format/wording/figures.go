package wording

import (
	"math"
	"strconv"

	"github.com/ppgbox/ppgbox/pipeline"
)

// Figure is one number of a result, ready to show.
type Figure struct {
	Name string
	// Value is empty when the signal does not support the figure.
	Value, Unit string
	// Meaning is one line for a reader who does not know the name.
	Meaning string
}

func figure(name string, value *float64, decimals int, unit, meaning string) Figure {
	f := Figure{Name: name, Unit: unit, Meaning: meaning}
	if value != nil {
		f.Value = decimal(*value, decimals)
	}
	return f
}

// decimal rounds halves up, as the screen does.
func decimal(value float64, decimals int) string {
	scale := math.Pow10(decimals)
	return strconv.FormatFloat(math.Round(value*scale)/scale, 'f', decimals, 64)
}

func count(name string, n *int, meaning string) Figure {
	f := Figure{Name: name, Meaning: meaning}
	if n != nil {
		f.Value = strconv.Itoa(*n)
	}
	return f
}

// Beats lists the figures behind the findings.
func Beats(r *pipeline.Result) []Figure {
	return []Figure{
		count("Early beats", r.EarlyBeats, "Came well before they were due."),
		count("Missed beats", r.MissedBeats, "Skipped, or too weak to feel."),
		figure("Longest interval", r.LongestIntervalS, 1, "s", "Of those seen clearly."),
		{"Range", RateRange(r), "bpm", "The slowest and fastest 5 s."},
	}
}

// Variability lists the figures of heart rate variability.
func Variability(r *pipeline.Result) []Figure {
	return []Figure{
		figure("RMSSD", r.RMSSDMs, 0, "ms", "Typical change between intervals."),
		figure("SDNN", r.SDNNMs, 0, "ms", "Spread. Compare equal lengths."),
		figure("pNN50", r.PNN50Pct, 0, "%", "Share of changes over 50 ms."),
		figure("Mean NN", r.MeanNNMs, 0, "ms", "Mean of the normal intervals."),
		figure("SD1", r.SD1Ms, 0, "ms", "Width of the Poincaré plot."),
		figure("SD2", r.SD2Ms, 0, "ms", "Length of the Poincaré plot."),
		figure("LF", r.LFMs2, 0, "ms²", "0.04 to 0.15 Hz. Needs 2 min."),
		figure("HF", r.HFMs2, 0, "ms²", "0.15 to 0.4 Hz. Needs 2 min."),
	}
}

// NoVariability says, as a clause, why a result has no heart rate variability. It is empty when there is some.
func NoVariability(r *pipeline.Result) string {
	switch {
	case r.RMSSDMs != nil || r.SDNNMs != nil:
		return ""
	case r.BPM == nil:
		return "there is no trustworthy pulse"
	case r.Rhythm == pipeline.Irregular:
		return "it has no meaning for an irregular pulse"
	case r.Rhythm != pipeline.Regular:
		return "it needs a rhythm that is known to be regular"
	default:
		return "too few beats were timed sharply enough for it"
	}
}

// Signal lists the figures that describe the recording rather than the person.
func Signal(r *pipeline.Result) []Figure {
	var rejected *float64
	if r.RejectedRatio != nil {
		rejected = new(100 * *r.RejectedRatio)
	}
	return []Figure{
		figure("Not accepted", rejected, 0, "%", "Odd, unclear or poorly timed."),
		figure("Signal to noise", r.SNRdB, 1, "dB", "Higher is cleaner."),
		figure("Perfusion", r.PerfusionPct, 2, "%", "The pulse as a share of the light."),
		figure("Sampling", r.FPS, 1, "Hz", "Samples a second, as timed."),
	}
}

// TooFaint reports whether a rate came from the spectrum alone.
func TooFaint(r *pipeline.Result) bool {
	return r.Quality == pipeline.Poor && len(r.Beats) == 0 && r.SNRdB == nil
}

// BeatsLost reports whether a rate came from beats that a rescue could not read. They leave their SNR behind.
// A session that was read without its beats looks the same.
func BeatsLost(r *pipeline.Result) bool {
	return r.BPM != nil && len(r.Beats) == 0 && r.SNRdB != nil
}

// Quality explains a result's grade in a sentence.
func Quality(r *pipeline.Result) string {
	switch {
	case r.BPM == nil:
		return "The signal does not support a rate."
	case r.Quality == pipeline.Good:
		return "A clear pulse with little noise."
	case r.Quality == pipeline.Fair:
		return "Usable, with some noise, movement or uneven beats."
	case TooFaint(r):
		return "Too faint to time single beats, as in a cold finger: warm the hand and measure again."
	default:
		return "A weak or disturbed signal: measure again to confirm."
	}
}
