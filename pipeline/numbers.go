package pipeline

import (
	"math"
	"slices"
)

// arena lends scratch slices that all end together, so that examining a window leaves little garbage.
type arena struct {
	block []float64
	used  int
}

func (a *arena) reset() { a.used = 0 }

// floats returns n zeros.
func (a *arena) floats(n int) []float64 {
	if a.used+n > len(a.block) {
		a.block, a.used = make([]float64, 2*(len(a.block)+n)), 0
	}
	s := a.block[a.used : a.used+n : a.used+n]
	a.used += n
	clear(s)
	return s
}

// quantile returns the value below which a share q of the values lie, or 0 when there are none.
func quantile(values []float64, q float64) float64 {
	if len(values) == 0 {
		return 0
	}
	var small [64]float64
	sorted := append(small[:0], values...)
	slices.Sort(sorted)
	return valueAt(sorted, q*float64(len(sorted)-1))
}

func median(values []float64) float64 { return quantile(values, 0.5) }

func sum(values []float64) float64 {
	var total float64
	for _, v := range values {
		total += v
	}
	return total
}

func mean(values []float64) float64 { return ratio(sum(values), float64(len(values))) }

func rms(values []float64) float64 {
	return math.Sqrt(ratio(dot(values, values), float64(len(values))))
}

// skewness takes the values in the given unit, each no further than limit from their mean.
func skewness(values []float64, unit, limit float64) float64 {
	level, scale := mean(values), ratio(1, unit)
	var squares, cubes float64
	for _, v := range values {
		v = clamp((v-level)*scale, -limit, limit)
		squares += v * v
		cubes += v * v * v
	}
	return ratio(cubes*math.Sqrt(float64(len(values))), squares*math.Sqrt(squares))
}

func dot(a, b []float64) float64 {
	var total float64
	b = b[:len(a)]
	for i, v := range a {
		total += v * b[i]
	}
	return total
}

// addScaled adds k times src to dst.
func addScaled(dst []float64, k float64, src []float64) {
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] += k * v
	}
}

// ratio is a/b, or 0 where that is undefined.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}

// logRatio measures how far apart two positive values are: for small differences, it is the share.
func logRatio(a, b float64) float64 { return math.Abs(math.Log(a / b)) }

func clamp(v, low, high float64) float64 { return min(max(v, low), high) }

// valueAt interpolates linearly, and holds the end values outside the slice.
func valueAt(x []float64, position float64) float64 {
	if position <= 0 {
		return x[0]
	}
	i := int(position)
	if i >= len(x)-1 {
		return x[len(x)-1]
	}
	return x[i] + (position-float64(i))*(x[i+1]-x[i])
}

// around returns the part of x from one index up to another, as far as it exists.
func around[T any](x []T, from, to int) []T {
	from = min(max(from, 0), len(x))
	return x[from:min(max(to, from), len(x))]
}

// vertex returns where the parabola through three evenly spaced values peaks, relative to the middle one.
func vertex(left, middle, right float64) float64 {
	return clamp(ratio(left-right, 2*(left-2*middle+right)), -1, 1)
}

// solve returns x for which a·x = b, where a is symmetric and positive definite. It overwrites both.
func solve(a [][]float64, b []float64) []float64 {
	for i := range a {
		for j := range a {
			if j != i {
				k := ratio(a[j][i], a[i][i])
				addScaled(a[j], -k, a[i])
				b[j] -= k * b[i]
			}
		}
	}
	for i := range b {
		b[i] = ratio(b[i], a[i][i])
	}
	return b
}

// rounded keeps the given number of decimals, and never gives a negative zero.
func rounded(v float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(v*scale)/scale + 0
}

func figure(v float64, decimals int) *float64 { return new(rounded(v, decimals)) }
