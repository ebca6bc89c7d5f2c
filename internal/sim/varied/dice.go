package varied

import (
	"math"
	"math/rand/v2"
)

// dice draws the random numbers of one recording.
type dice struct{ *rand.Rand }

func newDice(seed uint64) dice { return dice{rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15*seed+1))} }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// scale draws a size, with each doubling as likely as the next.
func (d dice) scale(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

// about returns a factor near 1, whose logarithm has the given standard deviation.
func (d dice) about(spread float64) float64 { return math.Exp(spread * d.NormFloat64()) }

func (d dice) sign() float64 { return float64(2*d.IntN(2) - 1) }

// choose returns the index of one of the weights.
func (d dice) choose(weights ...float64) int {
	var total float64
	for _, w := range weights {
		total += w
	}
	left := total * d.Float64()
	for i, w := range weights {
		if left -= w; left < 0 {
			return i
		}
	}
	return 0
}

func (d dice) oneOf(values ...float64) float64 { return values[d.IntN(len(values))] }
