package synth

// Rhythm is a heart that a spot check exists to notice. Its episodes fit a recording of a minute.
type Rhythm struct {
	Name  string
	Heart Heart
}

// Rhythms lists the hearts that the demo can show.
func Rhythms(seed uint64) []Rhythm {
	made := func(name string, bpm float64, change func(*Heart)) Rhythm {
		heart := Resting(bpm, seed)
		heart.Runoff = 0.4
		change(&heart)
		return Rhythm{name, heart}
	}
	steady := func(*Heart) {}
	return []Rhythm{
		made("pause", 74, func(h *Heart) { h.Pause = Episode{25, 6} }),
		made("bigeminy", 80, func(h *Heart) { h.PrematureEvery, h.Coupling, h.EarlyHeight = 2, 0.62, 0.35 }),
		made("trigeminy", 70, func(h *Heart) { h.PrematureEvery, h.Coupling, h.EarlyHeight = 3, 0.62, 0.4 }),
		made("missed-beats", 75, func(h *Heart) { h.DropEvery = 4 }),
		made("fast-run", 74, func(h *Heart) { h.Run, h.RunBPM = Episode{22, 15}, 172 }),
		made("no-pattern", 92, func(h *Heart) { h.Jitter, h.Breathing = 0.2, 0 }),
		made("slow", 35, steady),
		made("very-slow", 25, steady),
		made("too-slow", 20, steady),
		made("fast", 160, steady),
		made("too-fast", 265, steady),
	}
}
