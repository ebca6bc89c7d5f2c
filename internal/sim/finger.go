package sim

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
)

var (
	// glow is the LED's light through a finger that passes 1: 5 levels of red on a linear camera.
	glow = Light{0.02, 0.0016, 0.0005}
	// pulseDepth is the share of each colour that a beat absorbs.
	pulseDepth = [3]float64{0.025, 0.05, 0.02}
	// room is what the lens sees through the mouth of an empty clip.
	room = Light{0.012, 0.012, 0.011}
	// roof is the LED's light off black plastic.
	roof = Light{0.04, 0.04, 0.04}
)

// Finger is a fingertip with a pulse.
type Finger struct {
	Pulse synth.Pulse
	// Passes is how much light comes through: 30 for a thin, fair finger, and 0.1 for one that a camera can barely expose.
	Passes float64
	// Perfusion is the pulse's depth as a share of a warm hand's. 0 means 1.
	Perfusion float64
	Flaws
}

// Flaws are what makes a pulse hard to see.
type Flaws struct {
	// Cold leaves so little pulse that the camera's noise hides single beats.
	Cold bool
	// KeyFrames adds what video compression does: a dip within one frame, every 30 frames, that fades over a few.
	KeyFrames bool
}

const (
	coldShare = 0.03
	// A key frame's dip is a share of the light. It is about half as deep as a beat in red, and far deeper in blue,
	// where a level is a larger share.
	keyFrameS, keyFrameFadeS = 1.0, 0.07
)

var keyFrameDip = [3]float64{0.012, 0.05, 0.15}

// glow is the finger's light between beats. Pigment and thickness take more of green and blue than of red.
func (f Finger) glow() Light {
	light, share := glow.Times(f.Passes), math.Sqrt(min(f.Passes, 1))
	return Light{light[0], share * light[1], share * light[2]}
}

// Light is the scene of this finger in the clip.
func (f Finger) Light(t float64, lit bool) Light {
	light := f.glow()
	if !lit {
		return light.Times(0.01) // the room, through the finger
	}
	volume := f.Pulse.At(t) * cmp.Or(f.Perfusion, 1)
	if f.Cold {
		volume *= coldShare
	}
	var dip float64
	if f.KeyFrames {
		// The dip starts between two frames, so that their jitter does not move it.
		dip = math.Exp(-math.Mod(t+keyFrameS/60, keyFrameS) / keyFrameFadeS)
	}
	for k := range light {
		light[k] *= 1 - pulseDepth[k]*volume - keyFrameDip[k]*dip
	}
	return light
}

// Clip is an empty clip: what it sends back of the LED's light, and what it lets in of the room's.
type Clip struct {
	Name      string
	LED, Room Light
}

// Light is the scene with no finger.
func (c Clip) Light(_ float64, lit bool) Light {
	if lit {
		return Light{c.LED[0] + c.Room[0], c.LED[1] + c.Room[1], c.LED[2] + c.Room[2]}
	}
	return c.Room
}

// Clips lists empty clips. Only the first has a direct path from the LED to the lens, which the build guide forbids.
func Clips() []Clip {
	return []Clip{
		{"glaring", Light{8, 9, 7}, room},
		{"black roof", roof, room},
		{"tinted roof", Light{0.010, 0.016, 0.028}, room.Times(0.1)},
		{"no reflection", Light{}, Light{0.014, 0.010, 0.005}},
		{"sealed", Light{}, Light{}},
	}
}

// EmptyClip is the scene of a clip as the build guide has it, whose black roof the LED lights.
func EmptyClip(t float64, lit bool) Light { return Clip{LED: roof, Room: room}.Light(t, lit) }

// Visitors is a queue of people who each put a finger in, and keep it there until the LED goes out.
type Visitors struct {
	// BPM is everyone's rate. With 0, each has their own.
	BPM float64
	// Case, if set, is everyone's heart and finger.
	Case *Case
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
		finger = Finger{Pulse: synth.Resting(bpm, count).Pulse(longestVisit), Passes: 0.2 * math.Pow(150, random.Float64())}
		if v.Case != nil {
			finger = v.Case.Finger(longestVisit)
		}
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
