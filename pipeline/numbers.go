package pipeline

import "math"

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

// around returns the part of x from one index up to another, as far as it exists.
func around[T any](x []T, from, to int) []T {
	from = min(max(from, 0), len(x))
	return x[from:min(max(to, from), len(x))]
}

// rounded keeps the given number of decimals, and never gives a negative zero.
func rounded(v float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(v*scale)/scale + 0
}

func figure(v float64, decimals int) *float64 { return new(rounded(v, decimals)) }

func count[T any](items []T, wanted func(T) bool) (n int) {
	for _, item := range items {
		if wanted(item) {
			n++
		}
	}
	return n
}

// pick returns a value of each wanted item.
func pick[T any](items []T, wanted func(T) bool, value func(T) float64) []float64 {
	values := make([]float64, 0, len(items))
	for _, item := range items {
		if wanted(item) {
			values = append(values, value(item))
		}
	}
	return values
}

// each returns a value of every item.
func each[T any](items []T, value func(T) float64) []float64 {
	return pick(items, func(T) bool { return true }, value)
}
