package pipeline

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
