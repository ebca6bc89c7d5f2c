package camera

import (
	"math"
	"time"
)

// Advice is a Tuner's answer to a reading. With neither Change nor Locked set, it wants another reading.
type Advice struct {
	// Change asks the caller to pass Exposure to the Device.
	Change bool
	// Locked ends the tuning, with Exposure in force.
	Locked   bool
	Exposure Exposure
}

const (
	// targetLevel leaves room for a finger that warms or presses harder. Above it, a tone curve flattens the pulse.
	targetLevel = 180
	// Any level in a band will do. The wide band is for when another change would cost a restart, or much time.
	lowLevel, highLevel         = 140, 215
	wideLowLevel, wideHighLevel = 100, 232

	// Two readings this close, as a share of the level plus one step, show a finger and a camera at rest.
	steadyShare = 0.04
	// patience is how long, in seconds, to wait for a steady level, or for a change of exposure to show.
	patience = 0.35
	// After hurryChanges the wide band applies; after maxChanges the exposure is locked as it is.
	hurryChanges, maxChanges = 3, 6

	// A clipped reading does not say by how much, so the light is cut by a factor that lands unclipped, and usually
	// inside the wide band or one change from it.
	clippedCut = 8
	// maxRise bounds a change made from a reading that is mostly noise.
	maxRise = 64
	// toneKnee shapes level = (1+k)·light / (light+k), which follows the gamma curve in the Pi's camera tuning files
	// to 2% of full scale, and sRGB roughly.
	toneKnee = 0.27
)

// Tuner finds the exposure at which one finger is bright but unclipped. It does no I/O and reads no clock.
//
// It predicts the exposure from the camera's tone curve instead of searching for it, so an unclipped first reading
// usually needs one change. Shutter time is spent before gain, because gain adds no light.
type Tuner struct {
	info    Info
	changes int
	locked  bool
	// from is the reading behind the latest change, and asked the exposure that it asked for.
	from  Reading
	asked Exposure
	// previous is the latest reading since that change, and since the time of the first.
	previous Reading
	since    float64
	seen     bool
}

// NewTuner starts tuning for a finger. Give it readings only while the LED is on.
func NewTuner(info Info) *Tuner {
	return &Tuner{info: info, locked: info.Min == info.Max}
}

// Add takes the next reading. A camera without exposure controls locks at once.
func (t *Tuner) Add(r Reading) Advice {
	if !t.locked {
		if !t.settled(r) {
			return Advice{}
		}
		if next, change := t.next(r); change {
			t.from, t.asked, t.seen = r, next, false
			t.changes++
			return Advice{Change: true, Exposure: next}
		}
		t.locked = true
	}
	return Advice{Locked: true, Exposure: r.Exposure}
}

// settled reports whether a reading shows the present exposure. Cameras take longer to obey than they admit.
func (t *Tuner) settled(r Reading) bool {
	if r.Settling {
		return false
	}
	previous, first := t.previous, !t.seen
	t.previous, t.seen = r, true
	if first {
		t.since = r.T
		return false
	}
	if r.T-t.since >= patience {
		return true
	}
	if t.changes > 0 && (r.Exposure == t.from.Exposure || alike(r, t.from) && r.Level < clippedLevel) {
		return false
	}
	// Still clipped after a cut: either it was not enough, or it has yet to show.
	if t.changes > 0 && !t.info.Restarts && r.Level >= clippedLevel && t.from.Level >= clippedLevel {
		return r.T-t.since >= patience/2
	}
	return r.Exposure == previous.Exposure && alike(r, previous)
}

func alike(a, b Reading) bool { return math.Abs(a.Level-b.Level) <= steadyShare*(a.Level+1) }

// next returns a better exposure, if there is one worth the change.
func (t *Tuner) next(r Reading) (Exposure, bool) {
	low, high := float64(lowLevel), float64(highLevel)
	if t.info.Restarts || t.changes >= hurryChanges {
		low, high = wideLowLevel, wideHighLevel
	}
	if low <= r.Level && r.Level <= high || t.changes >= maxChanges {
		return Exposure{}, false
	}
	next := t.info.exposureFor(r.Exposure.light() * t.factor(r))
	// At the end of the camera's range there is nothing left to gain.
	return next, next != t.asked && math.Abs(math.Log(next.light()/r.Exposure.light())) > 0.05
}

// factor says by how much to multiply the light to reach the target.
func (t *Tuner) factor(r Reading) float64 {
	if r.Level >= clippedLevel {
		if t.changes > 0 && t.from.Level < targetLevel {
			return math.Sqrt(t.from.Exposure.light() / r.Exposure.light()) // overshot: the answer lies between the two
		}
		return 1.0 / clippedCut
	}
	// Two unclipped readings show the camera's real response, whatever its tone curve and gain scale.
	response := 1.0
	if moved := math.Log(r.Exposure.light() / t.from.Exposure.light()); t.changes > 0 && t.from.Level < clippedLevel && math.Abs(moved) > 0.1 {
		response = clamp(math.Log(t.linear(r.Level)/t.linear(t.from.Level))/moved, 0.5, 3)
	}
	return min(math.Pow(t.linear(targetLevel)/t.linear(r.Level), 1/response), maxRise)
}

// linear undoes the tone curve, giving a share of full scale.
func (t *Tuner) linear(level float64) float64 {
	y := max(level, 0.5) / 255
	if t.info.Linear {
		return y
	}
	return toneKnee * y / (1 + toneKnee - y)
}

// light is proportional to the level that an exposure gives on a linear sensor.
func (e Exposure) light() float64 {
	light := 1.0
	if e.Shutter > 0 {
		light = e.Shutter.Seconds()
	}
	if e.Gain > 0 {
		light *= e.Gain
	}
	return light
}

// exposureFor returns the exposure within the camera's range that comes nearest to the given light.
func (i Info) exposureFor(light float64) Exposure {
	seconds := light / Exposure{Gain: i.Min.Gain}.light()
	seconds = clamp(seconds, i.Min.Shutter.Seconds(), i.Max.Shutter.Seconds())
	e := Exposure{Shutter: time.Duration(math.Round(seconds*1e6)) * time.Microsecond}
	e.Gain = clamp(math.Round(light/e.light()*100)/100, i.Min.Gain, i.Max.Gain)
	return e
}
