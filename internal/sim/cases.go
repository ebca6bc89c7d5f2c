package sim

import "github.com/ppgbox/ppgbox/internal/sim/synth"

// Case is a visitor who is hard to measure, or whom a spot check exists to notice.
type Case struct {
	Name  string
	Heart synth.Heart
	Flaws Flaws
}

// Finger returns the visitor's finger, with a pulse for the given time.
func (c Case) Finger(seconds float64) Finger {
	return Finger{Pulse: c.Heart.Pulse(seconds), Passes: 6, Flaws: c.Flaws}
}

// Cases lists the visitors that the demo can show by name.
func Cases(seed uint64) []Case {
	var cases []Case
	for _, rhythm := range synth.Rhythms(seed) {
		cases = append(cases, Case{Name: rhythm.Name, Heart: rhythm.Heart})
	}
	healthy := synth.Resting(72, seed)
	early := healthy
	early.PrematureEvery, early.EarlyHeight, early.Runoff = 8, 0.45, 0.4
	return append(cases,
		Case{Name: "early-beats", Heart: early},
		Case{"key-frames", healthy, Flaws{KeyFrames: true}},
		Case{"cold", healthy, Flaws{Cold: true}},
	)
}
