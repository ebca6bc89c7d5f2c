package synth

import (
	"cmp"
	"math"
	"math/rand/v2"
	"sort"
)

// Heart describes a rhythm and the shape of its pulse. Shares are of the mean interval or of the pulse's height.
type Heart struct {
	BPM float64
	// Breathing is the share by which intervals swing either way with each breath.
	Breathing float64
	// BreathS is the length of a breath.
	BreathS float64
	// Jitter is the standard deviation of the random part of each interval: about 0.2 in fibrillation.
	Jitter float64
	// PrematureEvery makes every nth beat early, with a compensating pause. 0 makes none.
	PrematureEvery int
	// Coupling is the share of the usual interval after which an early beat comes; 0 means 0.65.
	Coupling float64
	// EarlyHeight is the height of an early beat; 0 leaves it to the time that the heart had to fill.
	EarlyHeight float64
	// Resets makes early beats restart the rhythm, as those from the atria do, with no compensating pause.
	Resets bool
	// DropEvery leaves out every nth beat. 0 leaves out none.
	DropEvery int
	// Pause is a time with no beat. It starts at the first beat after Pause.AtS.
	Pause Episode
	// Run is a time at the rate RunBPM, which starts and ends within a beat.
	Run    Episode
	RunBPM float64
	// Runoff is the share of each beat that drains away over seconds, so that the finger goes on emptying in a pause.
	Runoff float64
	// Dicrotic is the height of the second wave of each beat.
	Dicrotic float64
	Seed     uint64
}

// Episode is a stretch of a recording, in seconds. The zero value is none.
type Episode struct{ AtS, ForS float64 }

func (e Episode) covers(t float64) bool { return t >= e.AtS && t < e.AtS+e.ForS }

// Resting returns a healthy heart at the given rate.
func Resting(bpm float64, seed uint64) Heart {
	return Heart{BPM: bpm, Breathing: 0.03, BreathS: 4.3, Jitter: 0.01, Dicrotic: 0.25, Seed: seed}
}

// Pulse is a run of beats and the wave that they make.
type Pulse struct {
	// Beats holds the start of each upstroke, in seconds. The first lies before 0.
	Beats   []float64
	heights []float64
	heart   Heart
}

// Pulse makes the heart's beats up to the given time.
func (h Heart) Pulse(seconds float64) Pulse {
	random := rand.New(rand.NewPCG(h.Seed, 1))
	mean := 60 / h.BPM
	p := Pulse{heart: h}
	coupling := cmp.Or(h.Coupling, 0.65)
	last := -2 - mean*random.Float64()
	for t, n := last, 1; t < seconds; n++ {
		share := 1 + h.Breathing*h.breath(t) + h.Jitter*random.NormFloat64()
		early := h.PrematureEvery > 0 && n > 1 && n%h.PrematureEvery == 0
		switch {
		case h.Pause.covers(t):
			share, h.Pause = h.Pause.ForS/mean, Episode{}
		case h.Run.covers(t):
			share *= h.BPM / h.RunBPM
		case early:
			share *= coupling
		case h.PrematureEvery > 0 && n > 1 && n%h.PrematureEvery == 1 && !h.Resets:
			share *= 2 - coupling
		default:
			share = max(share, 0.5)
		}
		if t += mean * share; h.DropEvery > 0 && n%h.DropEvery == 0 {
			continue
		}
		// A heart that had less time to fill makes a smaller beat.
		height := min(0.2+0.8*(t-last)/mean, 1.15)
		if early {
			height = cmp.Or(h.EarlyHeight, height)
		}
		p.Beats, p.heights, last = append(p.Beats, t), append(p.heights, height), t
	}
	return p
}

// Scripted makes beats of the heart's shape for any rhythm. next is given each beat's number and time, and returns the
// interval that follows it and the height of the beat that ends it.
func (h Heart) Scripted(seconds float64, next func(n int, t float64) (interval, height float64)) Pulse {
	p := Pulse{heart: h}
	for t := -3.0; t < seconds; {
		interval, height := next(len(p.Beats), t)
		t += interval
		p.Beats, p.heights = append(p.Beats, t), append(p.heights, height)
	}
	return p
}

func (h Heart) breath(t float64) float64 {
	if h.BreathS == 0 {
		return 0
	}
	return math.Sin(2 * math.Pi * t / h.BreathS)
}

// At returns the blood volume at time t: about 0 between beats and 1 at a beat's peak.
func (p Pulse) At(t float64) float64 {
	const drainS = 1.5
	volume := 3 * p.heart.Breathing * p.heart.breath(t+1)
	last := sort.SearchFloat64s(p.Beats, t)
	for i := last - 1; i >= 0 && t-p.Beats[i] < 8*drainS; i-- {
		bpm := p.heart.BPM
		if p.heart.Run.covers(p.Beats[i]) {
			bpm = p.heart.RunBPM
		}
		// Systole shortens with the square root of the interval.
		age := (t - p.Beats[i]) / math.Sqrt(60/max(bpm, 40))
		rise := math.Sin(math.Pi / 2 * min(age/0.16, 1))
		if i >= last-4 {
			second := (age - 0.45) / 0.08
			volume += p.heights[i] * (1.3*rise*rise*math.Exp(-age*age/0.12-age/1.5) + p.heart.Dicrotic*math.Exp(-second*second/2))
		} else if p.heart.Runoff == 0 {
			break
		}
		volume += p.heights[i] * p.heart.Runoff * rise * rise * math.Exp(-(t-p.Beats[i])/drainS)
	}
	return volume
}

// Intervals returns the true intervals, in ms, of the beats between two times.
func (p Pulse) Intervals(from, to float64) []float64 {
	var ms []float64
	for i := 1; i < len(p.Beats); i++ {
		if p.Beats[i-1] >= from && p.Beats[i] <= to {
			ms = append(ms, 1000*(p.Beats[i]-p.Beats[i-1]))
		}
	}
	return ms
}

// BPM returns the true mean rate between two times.
func (p Pulse) BPM(from, to float64) float64 {
	intervals := p.Intervals(from, to)
	var sum float64
	for _, ms := range intervals {
		sum += ms
	}
	return 60000 * float64(len(intervals)) / sum
}
