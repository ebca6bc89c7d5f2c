package pipeline

import (
	"errors"
	"fmt"
)

// Config holds the channel and the thresholds. Start from DefaultConfig.
type Config struct {
	Channel Channel

	MinBPM, MaxBPM                                                                                                                                                                                                   float64
	MinFPS                                                                                                                                                                                                           float64
	BlindGapS                                                                                                                                                                                                        float64
	JoltRatio                                                                                                                                                                                                        float64
	StrongBeat, FaintBeat                                                                                                                                                                                            float64
	Refractory                                                                                                                                                                                                       float64
	DicroticS                                                                                                                                                                                                        float64
	MinEvidence                                                                                                                                                                                                      float64
	MinRateS, MinCleanShare, AmpleRateS, MinRhythmS, GoodSNRdB, FairSNRdB, MinMatch, MaxDoubtS, EctopicSteps, MinHRVS, MinHRVShare, MaxHRVNoiseShare, MaxHRVNoiseMs, IrregularStep, IrregularSurprise, PatternedStep float64
}

// DefaultConfig returns the settings that the box uses.
func DefaultConfig() Config {
	return Config{
		Channel: Auto, MinBPM: 30, MaxBPM: 220, MinFPS: 12, BlindGapS: 0.22, JoltRatio: 4,
		StrongBeat: 0.5, FaintBeat: 0.1, Refractory: 0.5, DicroticS: 0.55, MinEvidence: 11,
		MinRateS: 5, MinCleanShare: 0.3, AmpleRateS: 15, MinRhythmS: 28, GoodSNRdB: 10, FairSNRdB: 5, MinMatch: 0.85, MaxDoubtS: 0.015, EctopicSteps: 5, MinHRVS: 15, MinHRVShare: 0.5, MaxHRVNoiseShare: 0.15, MaxHRVNoiseMs: 4, IrregularStep: 0.095, IrregularSurprise: 0.068, PatternedStep: 0.35,
	}
}

func (c Config) validate() error {
	if c.Channel.lanes() == nil {
		return fmt.Errorf("unknown channel %q: use auto, red, green, blue, luma or hue", c.Channel)
	}
	if c.MinBPM <= 0 {
		return errors.New("start from DefaultConfig")
	}
	return nil
}
