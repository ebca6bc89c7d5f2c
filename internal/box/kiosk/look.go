package kiosk

import (
	"math"

	"github.com/ppgbox/ppgbox/camera"
)

// look is a picture's colour and brightness, or the part of them that the LED adds.
type look struct{ r, g, b, level float64 }

func lookOf(r camera.Reading) look { return look{r.R, r.G, r.B, r.Level} }

func (l look) minus(dark look) look {
	return look{max(l.r-dark.r, 0), max(l.g-dark.g, 0), max(l.b-dark.b, 0), l.level}
}

// each combines two looks value by value.
func (l look) each(other look, combine func(a, b float64) float64) look {
	return look{combine(l.r, other.r), combine(l.g, other.g), combine(l.b, other.b), combine(l.level, other.level)}
}

// towards moves a share of the way to another look.
func (l look) towards(to look, share float64) look {
	return l.each(to, func(from, to float64) float64 { return from + (to-from)*share })
}

// content is what a lit picture says is in the clip.
type content int

const (
	// nothing is darkness, or the LED's own white.
	nothing content = iota
	// something may be a finger, and must prove it with a pulse: the camera is grey, blinded or oddly balanced.
	something
	// flesh passes red and little else.
	flesh
)

const (
	// Through a finger, red is 3 or more times green and blue on phone cameras. A warm white LED reaches about 1.3.
	// Clipped red needs more, because a red LED that shines straight into the lens spills into the other channels.
	fleshRedness, clippedRedness = 1.5, 3
	// In white, the weakest channel is at least this share of the strongest.
	whiteShare = 0.87
	// faintest is the least level, of 255, whose colour can be told. Below dimmest, a pulse is a fraction of a level.
	faintest, dimmest = 2.5, 20
	// From dazzling up, a channel may be clipped: a Pi camera's red stops short of 255.
	dazzling = 228
	// blinding is a clipped level; unblinded is too far below it for a finger to get there at once.
	blinding, unblinded = 250, 200
)

func (l look) dazzled() bool { return l.level >= dazzling }

func (l look) redness() float64 { return l.r / max(l.g, l.b, 0.01) }

func (l look) reddish() bool { return l.redness() >= fleshRedness }

func (l look) content(greyCamera bool) content {
	switch {
	case l.level < faintest, greyCamera && l.level >= blinding:
		return nothing
	case greyCamera:
		return something
	case min(l.r, l.g, l.b) >= whiteShare*max(l.r, l.g, l.b):
		return nothing
	case l.reddish() && l.level < blinding, l.r >= clippedRedness*max(l.g, l.b):
		return flesh
	}
	return something
}

// likeness bounds how far two looks may differ: in brightness as a ratio, and in each channel's share of the colour.
type likeness struct{ ratio, colour float64 }

var (
	// sameFinger allows for a change of pressure or place.
	sameFinger = likeness{ratio: 2.2, colour: 0.2}
	// sameScene allows only for noise and drift.
	sameScene = likeness{ratio: 1.2, colour: 0.04}
	// stillScene allows for little more than a pulse.
	stillScene = likeness{ratio: 1.05, colour: 0.015}
)

func (l look) resembles(known look, within likeness) bool {
	if l.level > known.level*within.ratio || known.level > l.level*within.ratio || l.level >= blinding && known.level < unblinded {
		return false
	}
	if l.level < faintest {
		return l.level > 0
	}
	sum, knownSum := l.r+l.g+l.b, known.r+known.g+known.b
	return max(math.Abs(l.r/sum-known.r/knownSum), math.Abs(l.g/sum-known.g/knownSum), math.Abs(l.b/sum-known.b/knownSum)) <= within.colour
}
