package pipeline

import (
	"math"
	"slices"
)

// A value beyond mostDeviations is taken for an outlier.
const mostDeviations = 2.5

// quantile returns the value below which a share q of the values lie, or 0 when there are none.
func quantile(values []float64, q float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Clone(values)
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

func variance(values []float64) float64 {
	level, squares := mean(values), 0.0
	for _, v := range values {
		squares += (v - level) * (v - level)
	}
	return ratio(squares, float64(len(values)))
}

// deviation is the standard deviation of a sample.
func deviation(values []float64) float64 {
	return math.Sqrt(variance(values) * ratio(float64(len(values)), float64(len(values)-1)))
}

func rms(values []float64) float64 {
	return math.Sqrt(ratio(dot(values, values), float64(len(values))))
}

// skewness takes the values as no further than limit from their mean.
func skewness(values []float64, limit float64) float64 {
	level, scale := mean(values), ratio(1, limit)
	var squares, cubes float64
	for _, v := range values {
		v = clamp((v-level)*scale, -1, 1)
		squares += v * v
		cubes += v * v * v
	}
	return ratio(cubes*math.Sqrt(float64(len(values))), squares*math.Sqrt(squares))
}
