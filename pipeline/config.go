package pipeline

import (
	"cmp"
	"fmt"
	"math"
)

// Config holds the channel and the thresholds; each comment gives the default's reason. To change a threshold, start
// from DefaultConfig. A Config that sets only Channel, MinConfidence, SlowBPM or FastBPM gets the defaults for the rest.
type Config struct {
	Channel Channel

	// MinConfidence is the least chance that the network has found every beat of an interval, and no other, for that
	// interval to count. A higher one refuses more recordings. It gives fewer wrong rates in a poor signal, but more in
	// an uneven rhythm. Zero means the default.
	MinConfidence float64
	// MinEvidence is the sum of those chances' log odds at which a run of intervals is a pulse: three sure intervals,
	// or many doubtful ones.
	MinEvidence float64

	// MinBPM and MaxBPM bound the rate that is given, in whole beats. A clear pulse beyond them is OutOfRange.
	MinBPM, MaxBPM float64
	// SlowBPM or less, and FastBPM or more, raise a RateAlert: the adult red scores of NEWS2 (Royal College of
	// Physicians, 2017). They are compared with the rate in whole beats, as it is shown. Zero means the default.
	SlowBPM, FastBPM float64
	// MinFPS keeps three samples in the fastest beat. With fewer, a fast pulse aliases to a slow one.
	MinFPS float64
	// BlindGapS is the gap between samples in which a whole upstroke can hide.
	BlindGapS float64
	// JoltRatio is how many typical upstrokes steep a change must be to be cut out before beats are timed or drawn.
	// A beat after a long pause reaches about three.
	JoltRatio float64

	// MinRateS is the least clean time for a rate: about one breath, over which the rate swings.
	MinRateS float64
	// MinCleanShare of a recording must be clean for the rate to speak for it, unless AmpleRateS is,
	// which is as long as a nurse counts.
	MinCleanShare, AmpleRateS float64
	// GoodSNRdB and FairSNRdB are the least for those grades. Under added noise, the rate error grows across them.
	GoodSNRdB, FairSNRdB float64

	// MinRhythmS is the length needed for "regular", for "no pattern" and for HRV: the 30 s that define an episode of fibrillation
	// (ESC 2020), less the time in which a finger settles.
	MinRhythmS float64
	// IrregularStep is the median change between intervals, as a share, that a rhythm with no pattern exceeds at 60 bpm.
	// IrregularSurprise is the same for the part that the previous two intervals do not foretell.
	// Both lie between young adults' breathing and fibrillation, and shrink at faster rates as breathing's effect does.
	IrregularStep, IrregularSurprise float64

	// MinMatch is the correlation with its neighbours that a beat needs for HRV (Orphanidou et al. 2015 use 0.86).
	MinMatch float64
	// MaxDoubtS is the largest timing error of a beat used for HRV: about half a frame.
	MaxDoubtS float64
	// EctopicSteps is how many usual steps make an interval odd (Lipponen and Tarvainen 2019 use 5.2 quartile deviations).
	EctopicSteps float64
	// MinHRVS of intervals, and MinHRVShare of them, must be accepted: a few breaths, and most of the recording.
	MinHRVS, MinHRVShare float64
	// HRV is withheld when timing noise makes up more than MaxHRVNoiseShare of RMSSD and more than MaxHRVNoiseMs.
	// Up to there the noise can be discounted; the floor lets a paced heart have its figure.
	MaxHRVNoiseShare, MaxHRVNoiseMs float64

	// Deprecated: these have no effect. The network decides what is a beat and what is a pulse.
	StrongBeat, FaintBeat, Refractory, DicroticS, MinSkew, SymmetricSNRdB, UnevenSNRdB, UnevenRateS float64
	// Deprecated: this has no effect. Early and missed beats are counted one by one.
	PatternedStep float64
}

// DefaultConfig returns the settings that the box uses.
func DefaultConfig() Config {
	return Config{
		Channel: Auto, MinConfidence: 0.65, MinEvidence: 11,
		MinBPM: 25, MaxBPM: 240, SlowBPM: redSlowBPM, FastBPM: redFastBPM, MinFPS: 12, BlindGapS: 0.22, JoltRatio: 4,
		MinRateS: 5, MinCleanShare: 0.3, AmpleRateS: 15, GoodSNRdB: 10, FairSNRdB: 5,
		MinRhythmS: episodeS - 2, IrregularStep: 0.09, IrregularSurprise: 0.068,
		MinMatch: 0.85, MaxDoubtS: 0.015, EctopicSteps: 5,
		MinHRVS: 15, MinHRVShare: 0.5, MaxHRVNoiseShare: 0.2, MaxHRVNoiseMs: 4,

		StrongBeat: 0.5, FaintBeat: 0.1, Refractory: 0.5, DicroticS: 0.55, MinSkew: 0.25, SymmetricSNRdB: 20,
		UnevenSNRdB: 8, UnevenRateS: 12, PatternedStep: 0.35,
	}
}

// fastestBPM is the fastest pulse that the network has been taught.
const fastestBPM = 300

// complete fills in what was left unset, and checks the settings outside of which the method itself breaks down.
// Any value of the others is merely strict or lax.
func (c Config) complete() (Config, error) {
	defaults := DefaultConfig()
	channel, slow, fast := cmp.Or(c.Channel, Auto), cmp.Or(c.SlowBPM, defaults.SlowBPM), cmp.Or(c.FastBPM, defaults.FastBPM)
	confidence := cmp.Or(c.MinConfidence, defaults.MinConfidence)
	if c == (Config{Channel: c.Channel, MinConfidence: c.MinConfidence, SlowBPM: c.SlowBPM, FastBPM: c.FastBPM}) {
		c = defaults
	}
	c.Channel, c.MinConfidence, c.SlowBPM, c.FastBPM = channel, confidence, slow, fast
	if c.Channel.planes() == nil {
		return c, fmt.Errorf("unknown channel %q: use auto, red, green, blue, luma or hue", c.Channel)
	}
	for _, s := range []struct {
		name             string
		value, low, high float64
	}{
		{"MaxBPM", c.MaxBPM, 40, fastestBPM},
		{"MinBPM", c.MinBPM, 25, c.MaxBPM},
		{"FastBPM", c.FastBPM, 2, fastestBPM},
		{"SlowBPM", c.SlowBPM, 1, c.FastBPM - 1},
		{"BlindGapS", c.BlindGapS, 0.02, breakS},
		{"JoltRatio", c.JoltRatio, 1, math.MaxFloat64},
		{"MinConfidence", c.MinConfidence, 0.01, 0.99},
		{"MinEvidence", c.MinEvidence, 1, 1000},
	} {
		if within := s.value >= s.low && s.value <= s.high; !within {
			return c, fmt.Errorf("pipeline setting %s is %g: use %g to %g, starting from DefaultConfig", s.name, s.value, s.low, s.high)
		}
	}
	return c, nil
}

// inRange tells whether a rate, in whole beats, is one that is given.
func (c *Config) inRange(bpm float64) bool {
	return math.Round(bpm) >= c.MinBPM && math.Round(bpm) <= c.MaxBPM
}
