package codec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestColumnsAreLossless(t *testing.T) {
	columns := [][]float64{{}, {0}, {math.Copysign(0, -1)}, {math.MaxFloat64, math.SmallestNonzeroFloat64}, {maxSteps},
		{maxSteps - 1, 1 - maxSteps, maxSteps - 1}, append(make([]float64, 200), maxSteps-1, 1-maxSteps)}
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		values := make([]float64, random.IntN(60))
		scale, size, level, slope := math.Pow10(random.IntN(9)), math.Pow10(random.IntN(14)), 0.0, 0.0
		order := random.IntN(3)
		for i := range values {
			noise := math.Round(random.NormFloat64() * size)
			slope += noise
			level += slope
			values[i] = [...]float64{noise, slope, level}[order] / scale
		}
		columns = append(columns, values)
	}
	for _, values := range columns {
		got := make([]float64, len(values))
		rest, ok := cutColumn(append(appendColumn(nil, values), "next"...), got)
		sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
		if !ok || string(rest) != "next" || !slices.EqualFunc(got, values, sameBits) {
			t.Fatalf("%v comes back as %v, then %q", values, got, rest)
		}
	}
}
