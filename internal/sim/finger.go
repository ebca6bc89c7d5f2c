package sim

import (
	"math/rand/v2"

	"github.com/ppgbox/ppgbox/internal/synth"
)

var (
	// thickest is the LED's light through the finger that passes least: 5 levels of red on a linear camera.
	thickest = Light{0.02, 0.0016, 0.0005}
	// pulseDepth is the share of each colour that a beat absorbs.
	pulseDepth = [3]float64{0.025, 0.05, 0.02}
	// room is what the lens sees through the mouth of an empty clip.
	room = Light{0.012, 0.012, 0.011}
)

// Finger is a fingertip with a pulse.
type Finger struct {
	Pulse synth.Pulse
	// Passes is how much light comes through: 1 for the thickest finger and 30 for the thinnest.
	Passes float64
}

// Light is the scene of this finger in the clip.
func (f Finger) Light(t float64, lit bool) Light {
	light := thickest.Times(f.Passes)
	if !lit {
		return light.Times(0.01) // the room, through the finger
	}
	volume := f.Pulse.At(t)
	for k := range light {
		light[k] *= 1 - pulseDepth[k]*volume
	}
	return light
}

// EmptyClip is the scene with no finger: the room, or the LED straight into the lens.
func EmptyClip(_ float64, lit bool) Light {
	if lit {
		return Light{8, 9, 7}
	}
	return room
}

// Visitors is a queue of people who each put a finger in, and keep it there until the LED goes out.
type Visitors struct {
	// BPM is everyone's rate. With 0, each has their own.
	BPM float64
	// Each one Stays for some seconds after the measurement, and the next comes a Gap later.
	Stays, Gap float64
}

const (
	firstArrival = 2.0
	// A visitor takes the LED's being lit for steadyLight as a measurement, and waits for longestVisit at most.
	steadyLight, longestVisit = 2.0, 700.0
)

// Scene returns the clip as the visitors come and go.
func (v Visitors) Scene() Scene {
	var (
		finger                  Finger
		count                   uint64
		arrives, leaves, darkAt float64
	)
	next := func(at float64) {
		count++
		random := rand.New(rand.NewPCG(count, 3))
		bpm := v.BPM
		if bpm == 0 && count == 1 {
			bpm = 72
		} else if bpm == 0 {
			bpm = 55 + 50*random.Float64()
		}
		finger = Finger{Pulse: synth.Resting(bpm, count).Pulse(longestVisit), Passes: 1 + 29*random.Float64()}
		arrives, leaves = at, at+longestVisit
	}
	next(firstArrival)
	return func(t float64, lit bool) Light {
		if !lit {
			if t-darkAt > steadyLight {
				leaves = min(leaves, t+v.Stays)
			}
			darkAt = t
		}
		if t >= leaves {
			next(t + v.Gap)
		}
		if t < arrives {
			return EmptyClip(t, lit)
		}
		return finger.Light(t-arrives, lit)
	}
}
