package pipeline

import "math"

// dot keeps four sums, so that no addition waits for the one before.
func dot(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	b = b[:len(a)]
	for ; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
	}
	for i, v := range a {
		s0 += v * b[i]
	}
	return s0 + s1 + s2 + s3
}

// addScaled adds k times src to dst.
func addScaled(dst []float64, k float64, src []float64) {
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] += k * v
	}
}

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

func decibels(power float64) float64 { return 10 * math.Log10(power) }

// detrend takes the least-squares line out of x.
func detrend(x []float64) {
	level, middle := mean(x), float64(len(x)-1)/2
	var rise, spread float64
	for i, v := range x {
		rise, spread = rise+(float64(i)-middle)*v, spread+(float64(i)-middle)*(float64(i)-middle)
	}
	for i := range x {
		x[i] -= level + ratio(rise, spread)*(float64(i)-middle)
	}
}

// taper applies a periodic Hann window.
func taper(x []float64) {
	for i := range x {
		x[i] *= (1 - math.Cos(2*math.Pi*float64(i)/float64(len(x)))) / 2
	}
}

// powerAt returns the squared size of x's Fourier transform at so many cycles a point, by Goertzel's recurrence.
func powerAt(x []float64, frequency float64) float64 {
	k := 2 * math.Cos(2*math.Pi*frequency)
	var a, b float64
	for _, v := range x {
		a, b = v-b+k*a, a
	}
	return max(a*a+b*b-k*a*b, 0)
}
