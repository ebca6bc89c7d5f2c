package kiosk

import (
	"math"

	"github.com/ppgbox/ppgbox/camera"
)

// colour is a picture's mean red, green and blue, and its brightness. It may also be just the part that the LED adds.
type colour struct{ r, g, b, level float64 }

func colourOf(r camera.Reading) colour { return colour{r.R, r.G, r.B, r.Level} }

func (c colour) minus(dark colour) colour {
	return colour{max(c.r-dark.r, 0), max(c.g-dark.g, 0), max(c.b-dark.b, 0), c.level}
}

// each combines two colours value by value.
func (c colour) each(other colour, combine func(a, b float64) float64) colour {
	return colour{combine(c.r, other.r), combine(c.g, other.g), combine(c.b, other.b), combine(c.level, other.level)}
}

// towards moves a share of the way to another colour.
func (c colour) towards(to colour, share float64) colour {
	return c.each(to, func(from, to float64) float64 { return from + (to-from)*share })
}

// content is what a lit picture says is in the clip.
type content int

const (
	// nothing is darkness, or the LED's own white.
	nothing content = iota
	// something may be a finger, and must prove it with a pulse: the camera is grey, blinded or oddly balanced.
	something
	// redFinger is red and little else, as light is when it has passed through a finger.
	redFinger
)

const (
	// Through a finger, red is 3 or more times green and blue on phone cameras. A warm white LED reaches about 1.3.
	// Clipped red needs more, because a red LED that shines straight into the lens spills into the other channels.
	fingerRedness, clippedRedness = 1.5, 3
	// In white, the weakest channel is at least this share of the strongest.
	whiteShare = 0.87
	// faintest is the least level, of 255, whose colour can be told. Below dimmest, a pulse is a fraction of a level.
	faintest, dimmest = 2.5, 20
	// From dazzling up, a channel may be clipped: a Pi camera's red stops short of 255.
	dazzling = 228
	// blinding is a clipped level; unblinded is too far below it for a finger to get there at once.
	blinding, unblinded = 250, 200
)

func (c colour) dazzled() bool { return c.level >= dazzling }

func (c colour) redness() float64 { return c.r / max(c.g, c.b, 0.01) }

func (c colour) reddish() bool { return c.redness() >= fingerRedness }

func (c colour) content(greyCamera bool) content {
	switch {
	case c.level < faintest, greyCamera && c.level >= blinding:
		return nothing
	case greyCamera:
		return something
	case min(c.r, c.g, c.b) >= whiteShare*max(c.r, c.g, c.b):
		return nothing
	case c.reddish() && c.level < blinding, c.r >= clippedRedness*max(c.g, c.b):
		return redFinger
	}
	return something
}

// tolerance is how far two colours may differ: in brightness as a ratio, and in each channel's share of their sum.
type tolerance struct{ ratio, share float64 }

var (
	// sameFinger allows for a change of pressure or place.
	sameFinger = tolerance{ratio: 2.2, share: 0.2}
	// sameScene allows only for noise and drift.
	sameScene = tolerance{ratio: 1.2, share: 0.04}
	// stillScene allows for little more than a pulse.
	stillScene = tolerance{ratio: 1.05, share: 0.015}
)

func (c colour) resembles(known colour, within tolerance) bool {
	if c.level > known.level*within.ratio || known.level > c.level*within.ratio || c.level >= blinding && known.level < unblinded {
		return false
	}
	if c.level < faintest {
		return c.level > 0
	}
	sum, knownSum := c.r+c.g+c.b, known.r+known.g+known.b
	return max(math.Abs(c.r/sum-known.r/knownSum), math.Abs(c.g/sum-known.g/knownSum), math.Abs(c.b/sum-known.b/knownSum)) <= within.share
}
