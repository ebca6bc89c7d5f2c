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
		scale := math.Pow10(decimals) // Halves round up, as in Rate.
		f.Value = strconv.FormatFloat(math.Round(*value*scale)/scale, 'f', decimals, 64)
	}
	return f
}

// Variability lists the figures of heart rate variability.
func Variability(r *pipeline.Result) []Figure {
	return []Figure{
		figure("RMSSD", r.RMSSDMs, 0, "ms", "Typical change from one beat interval to the next."),
		figure("SDNN", r.SDNNMs, 0, "ms", "Spread of the intervals. Compare equal lengths only."),
		figure("pNN50", r.PNN50Pct, 0, "%", "Share of those changes that exceed 50 ms."),
		figure("Mean NN", r.MeanNNMs, 0, "ms", "Average time between normal beats."),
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
	default:
		return "it needs about 30 s of clean, sharply timed beats"
	}
}

// Signal lists the figures that describe the recording rather than the person.
func Signal(r *pipeline.Result) []Figure {
	var rejected *float64
	if r.RejectedRatio != nil {
		rejected = new(100 * *r.RejectedRatio)
	}
	return []Figure{
		figure("Rejected", rejected, 0, "%", "Share of the beat intervals that were not trusted."),
		figure("Signal to noise", r.SNRdB, 1, "dB", "How far the beats stand out. Higher is cleaner."),
		figure("Perfusion", r.PerfusionPct, 2, "%", "Height of the pulse as a share of the light."),
		figure("Sampling", r.FPS, 1, "Hz", "Samples a second, from their own time stamps."),
	}
}

// Rhythm explains a result's rhythm in a sentence. It is never a diagnosis.
func Rhythm(r *pipeline.Result) string {
	switch r.Rhythm {
	case pipeline.Regular:
		return "The beats came evenly. This does not rule out a heart condition."
	case pipeline.Irregular:
		return "The beats came unevenly: tell clinical staff. This is not a diagnosis."
	default:
		return "Judging the rhythm needs about 30 s of clean beats."
	}
}

// Quality explains a result's grade in a sentence.
func Quality(r *pipeline.Result) string {
	switch {
	case r.BPM == nil:
		return "The signal does not support a rate."
	case r.Quality == pipeline.Good:
		return "A clear pulse with little noise."
	case r.Quality == pipeline.Fair:
		return "Usable, with some noise or movement."
	default:
		return "A weak or disturbed signal: measure again to confirm."
	}
}
