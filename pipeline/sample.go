package pipeline

import (
	"math"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// Sample is one frame's mean colour.
type Sample struct {
	// T is in seconds from any origin. Samples may be unevenly spaced, with gaps.
	T float64 `json:"t_s"`
	// R, G and B run from 0 to 255 for a camera. Another scale gives the same beats, but a vaguer Reason.
	R float64 `json:"r"`
	G float64 `json:"g"`
	B float64 `json:"b"`
}

// Mono makes the sample of a one-column trace, which may be either way up and at any scale.
func Mono(t, value float64) Sample { return Sample{T: t, R: value, G: value, B: value} }

func (s Sample) isMono() bool { return s.R == s.G && s.G == s.B }

// usable rejects NaN, and magnitudes whose squares and cubes would overflow.
func (s Sample) usable() bool {
	const limit = 1e60
	return math.Abs(s.T) < limit && math.Abs(s.R) < limit && math.Abs(s.G) < limit && math.Abs(s.B) < limit
}

// Channel names the signal that beats are taken from.
type Channel string

// The channels.
const (
	Auto   Channel = "auto" // red, green and blue, weighted every second by the pulse that each carries; Single for Mono samples
	Red    Channel = "red"
	Green  Channel = "green"
	Blue   Channel = "blue"
	Luma   Channel = "luma"
	Hue    Channel = "hue"
	Single Channel = "ppg" // a one-column trace, either way up, at any scale
)

// A plane is one signal that the pipeline follows: the three colour planes, and a fourth made from them.
const (
	colours      = 3
	derivedPlane = colours
)

var colourChannels = [colours]Channel{Red, Green, Blue}

// planes lists the planes in which the channel looks for beats; it is empty for an unknown channel.
func (c Channel) planes() []int {
	switch c {
	case Auto:
		return []int{0, 1, 2}
	case Red:
		return []int{0}
	case Green:
		return []int{1}
	case Blue:
		return []int{2}
	case Luma, Hue, Single:
		return []int{derivedPlane}
	}
	return nil
}

// fallsWithBeat tells whether the channel is a brightness, which blood always lowers.
func (c Channel) fallsWithBeat() bool { return c != Hue && c != Single }

// levels spreads a sample over the planes. A hue is unwrapped to lie near the one before.
func (c Channel) levels(s Sample, before grid.Levels) grid.Levels {
	v := grid.Levels{s.R, s.G, s.B, s.R}
	switch c {
	case Luma:
		v[derivedPlane] = 0.299*s.R + 0.587*s.G + 0.114*s.B // ITU-R BT.601
	case Hue:
		angle := math.Atan2(math.Sqrt(3)*(s.G-s.B), 2*s.R-s.G-s.B)
		v[derivedPlane] = before[derivedPlane] + math.Remainder(angle-before[derivedPlane], 2*math.Pi)
	}
	return v
}

// intake times samples from the first one, and turns away those that cannot be used.
type intake struct {
	channel Channel
	started bool
	origin  float64
	last    grid.Frame
}

// take makes s the last frame, and returns the time since the one before.
func (in *intake) take(s Sample) (step float64, ok bool) {
	const longestS = 1e10 // beyond three centuries, a float no longer resolves the grid well
	if !s.usable() {
		return 0, false
	}
	if !in.started {
		in.started, in.origin = true, s.T
	}
	t := rounded(s.T-in.origin, 6) // without the float error of a large origin
	if t < in.last.T || t > longestS {
		return 0, false
	}
	step, in.last = t-in.last.T, grid.Frame{T: t, V: in.channel.levels(s, in.last.V)}
	return step, true
}
