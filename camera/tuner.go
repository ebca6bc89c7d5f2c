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
	// With Locked, on a camera that was Unconfirmed, Obeys or Ignores says how its picture took a change of exposure.
	// Neither is set if the picture was too dark, bright or restless to tell.
	Obeys, Ignores bool
}

const (
	// targetLevel leaves room for a finger that warms or presses harder. Above it, a tone curve flattens the pulse.
	targetLevel = 180
	// Any level in a band will do. The wide band is for when another change would cost a restart, or much time.
	lowLevel, highLevel         = 140, 215
	wideLowLevel, wideHighLevel = 80, 222
	// At the saturation that the box asks for, the Pi's image processor can show clipped red as low as this.
	piClippedLevel = 228

	// Two readings this close, as a share of the level plus one step, show a finger and a camera at rest.
	steadyShare = 0.04
	// patience is how long, in seconds, to wait for a steady level, or for a change of exposure to show.
	patience = 0.35
	// After hurryChanges the wide band applies; after maxChanges the exposure is locked as it is.
	hurryChanges, maxChanges = 3, 6

	// A clipped reading does not say by how much, so the light is cut by a factor that lands unclipped, and usually
	// inside the wide band or one change from it.
	clippedCut = 6
	// maxRise bounds a change made from a reading that is mostly noise.
	maxRise = 64
	// toneKnee shapes level = (1+k)·light / (light+k), which follows the gamma curve in the Pi's camera tuning files
	// to 2% of full scale, and sRGB roughly.
	toneKnee = 0.27

	// A change of testChange times the light, or more, tests a camera. One that obeys gives leastResponse of it.
	testChange, leastResponse = 1.8, 0.45
	// A channel below testLevel may be only the camera's black.
	testLevel = 20
	// stepExcess is how much more light than was wanted a stepped shutter may give. It errs further the other way.
	stepExcess = 1.25
)

// Tuner finds the exposure at which one finger is bright but unclipped. It does no I/O and reads no clock.
//
// It predicts the exposure from the camera's tone curve instead of searching for it, so an unclipped first reading
// usually needs one change. Shutter time is spent before gain, because gain adds no light.
type Tuner struct {
	info    Info
	changes int
	locked  bool
	// tested is true once a change has been made only to see whether the camera follows it.
	tested, obeys, ignores bool
	// from is the reading behind the latest change, and asked the exposure that it asked for.
	from       Reading
	fromSteady bool
	asked      Exposure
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
		steady := t.seen && alike(r.Level, t.previous.Level, steadyShare/2)
		if !t.settled(r) {
			return Advice{}
		}
		t.judge(r)
		if next, change := t.next(r); change {
			t.from, t.fromSteady, t.asked, t.seen = r, steady, next, false
			t.changes++
			return Advice{Change: true, Exposure: next}
		}
		t.locked = true
	}
	return Advice{Locked: true, Exposure: r.Exposure, Obeys: t.obeys, Ignores: t.ignores}
}

func (t *Tuner) clipped(r Reading) bool {
	return r.Level >= clippedLevel || t.info.Restarts && r.Level >= piClippedLevel
}

func (t *Tuner) inDoubt() bool { return t.info.Unconfirmed && !t.obeys && !t.ignores }

// judge sees whether the picture followed the latest change. It must have been steady before, because automatic
// exposure that is still adapting to the LED would look like obedience.
func (t *Tuner) judge(r Reading) {
	if !t.inDoubt() || t.changes == 0 || !t.fromSteady || math.Abs(t.moved(r)) < math.Log(testChange) {
		return
	}
	t.obeys = !t.clipped(t.from) && t.response(r) >= leastResponse
	if t.obeys {
		return
	}
	before, after := [...]float64{t.from.Level, t.from.G, t.from.B}, [...]float64{r.Level, r.G, r.B}
	for i, level := range before {
		if level >= testLevel && level < clippedLevel {
			t.ignores = alike(level, after[i], 2*steadyShare)
			return
		}
	}
}

// moved is the logarithm of the latest change of exposure, and response the share of it that the picture made.
func (t *Tuner) moved(r Reading) float64 {
	return math.Log(r.Exposure.light() / t.from.Exposure.light())
}

func (t *Tuner) response(r Reading) float64 {
	return math.Log(t.linear(r.Level)/t.linear(t.from.Level)) / t.moved(r)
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
	if t.changes > 0 && (r.Exposure == t.from.Exposure || alike(r.Level, t.from.Level, steadyShare) && !t.clipped(r)) {
		return false
	}
	// Still clipped after a cut: either it was not enough, or it has yet to show.
	if t.changes > 0 && !t.info.Restarts && t.clipped(r) && t.clipped(t.from) && (!t.inDoubt() || r.G >= clippedLevel || !alike(r.G, t.from.G, steadyShare)) {
		return r.T-t.since >= patience/2
	}
	return r.Exposure == previous.Exposure && alike(r.Level, previous.Level, steadyShare)
}

func alike(a, b, share float64) bool { return math.Abs(a-b) <= share*(a+1) }

// next returns a better exposure, if there is one worth the change.
func (t *Tuner) next(r Reading) (Exposure, bool) {
	low, high := float64(lowLevel), float64(highLevel)
	if t.info.Restarts || t.tested || t.changes >= hurryChanges {
		low, high = wideLowLevel, wideHighLevel
	}
	if t.ignores || t.changes >= maxChanges {
		return Exposure{}, false
	}
	light := r.Exposure.light()
	if r.Level < low || r.Level > high {
		// At the end of the camera's range there is nothing left to gain.
		if next := t.info.exposureFor(light * t.factor(r)); next != t.asked && math.Abs(math.Log(next.light()/light)) > 0.05 {
			return next, true
		}
	}
	if !t.inDoubt() || r.Level < testLevel || min(r.Level, r.G, r.B) >= clippedLevel {
		return Exposure{}, false
	}
	// The shutter is tested, since the scale of a webcam's gain is not known.
	t.tested = true
	for _, factor := range [...]float64{0.5, 2} {
		next := t.info.exposureFor(factor * Exposure{r.Exposure.Shutter, t.info.Min.Gain}.light())
		if next.Gain = r.Exposure.Gain; math.Abs(math.Log(next.light()/light)) >= math.Log(testChange) {
			return next, true
		}
	}
	return Exposure{}, false
}

// factor says by how much to multiply the light to reach the target.
func (t *Tuner) factor(r Reading) float64 {
	if t.clipped(r) {
		if t.changes > 0 && t.from.Level < targetLevel {
			return math.Sqrt(t.from.Exposure.light() / r.Exposure.light()) // overshot: the answer lies between the two
		}
		return 1.0 / clippedCut
	}
	// Two unclipped readings show the camera's real response, whatever its tone curve and gain scale.
	response := 1.0
	if t.changes > 0 && !t.clipped(t.from) && math.Abs(t.moved(r)) > 0.1 {
		response = clamp(t.response(r), 0.5, 3)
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
	if i.Stepped {
		seconds = stepBelow(stepExcess * seconds)
	}
	seconds = clamp(seconds, i.Min.Shutter.Seconds(), i.Max.Shutter.Seconds())
	e := Exposure{Shutter: time.Duration(math.Round(seconds*1e6)) * time.Microsecond}
	if e.Gain = i.Min.Gain; e.Shutter == i.Max.Shutter {
		e.Gain = clamp(math.Round(light/Exposure{Shutter: e.Shutter}.light()*100)/100, i.Min.Gain, i.Max.Gain)
	}
	return e
}

// webcamUnit is the unit of a webcam's shutter time, in seconds.
const webcamUnit = 100e-6

// stepBelow returns the longest time, up to the given one, that is a second halved some times, in whole webcam units.
// Windows can ask for no others, so they are the only ones that every webcam takes: a LifeCam misreads the rest.
func stepBelow(seconds float64) float64 {
	return math.RoundToEven(math.Exp2(math.Floor(math.Log2(seconds)))/webcamUnit) * webcamUnit
}
