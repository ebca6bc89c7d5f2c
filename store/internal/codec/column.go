package codec

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// A column is a lossless coding of a series of numbers, whose length is stored elsewhere.
// When all are whole multiples of one power of ten, it is
//
//	decimals | order | k | the differences of that order, zigzagged, in Exp-Golomb code k, padded to a byte
//
// and otherwise the byte rawColumn followed by the IEEE 754 values.
const (
	rawColumn = 0xff
	maxOrder  = 2
	// maxSteps keeps second differences, and their codes, well within one 64-bit word.
	maxSteps = 1 << 48
	maxCode  = 53
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6}

func appendColumn(dst []byte, values []float64) []byte {
	steps := make([]int64, len(values))
	for decimals, scale := range powersOfTen {
		if wholeSteps(steps, values, scale) {
			return appendSteps(append(dst, byte(decimals)), steps)
		}
	}
	dst = append(dst, rawColumn)
	for _, v := range values {
		dst = binary.BigEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}

// wholeSteps fills steps and reports whether dividing them by scale gives back every value, bit for bit.
func wholeSteps(steps []int64, values []float64, scale float64) bool {
	for i, v := range values {
		rounded := math.Round(v * scale)
		if !(math.Abs(rounded) < maxSteps) {
			return false
		}
		steps[i] = int64(rounded)
		if math.Float64bits(float64(steps[i])/scale) != math.Float64bits(v) {
			return false
		}
	}
	return true
}

// appendSteps takes differences for as long as that makes the numbers shorter.
func appendSteps(dst []byte, steps []int64) []byte {
	order, length := 0, totalBits(steps)
	for next := make([]int64, len(steps)); order < maxOrder; order++ {
		previous := int64(0)
		for i, step := range steps {
			next[i], previous = step-previous, step
		}
		nextLength := totalBits(next)
		if nextLength >= length {
			break
		}
		steps, next, length = next, steps, nextLength
	}
	k := length / max(len(steps), 1)
	w := bitWriter{data: append(dst, byte(order), byte(k))}
	for _, step := range steps {
		code := zigzag(step) + 1<<k
		size := bits.Len64(code)
		w.write(0, size-1-k)
		w.write(code, size)
	}
	w.write(0, -w.held&7)
	return w.data
}

func zigzag(v int64) uint64 { return uint64(v<<1 ^ v>>63) }

func totalBits(steps []int64) (total int) {
	for _, step := range steps {
		total += bits.Len64(zigzag(step))
	}
	return total
}

// cutColumn fills values from the column at the start of data.
func cutColumn(data []byte, values []float64) (rest []byte, ok bool) {
	if len(data) > 8*len(values) && data[0] == rawColumn {
		for i := range values {
			values[i] = math.Float64frombits(binary.BigEndian.Uint64(data[1+8*i:]))
			if math.IsNaN(values[i]) || math.IsInf(values[i], 0) {
				return nil, false
			}
		}
		return data[1+8*len(values):], true
	}
	if len(data) < 3 || int(data[0]) >= len(powersOfTen) || data[1] > maxOrder {
		return nil, false
	}
	scale, order, k := powersOfTen[data[0]], int(data[1]), int(data[2])
	data = data[3:]
	var sums [maxOrder]int64
	at := 0
	for i := range values {
		zeros := bits.LeadingZeros64(peekBits(data, at))
		size := zeros + k + 1
		if size > maxCode || at+zeros+size > 8*len(data) {
			return nil, false
		}
		code := peekBits(data, at+zeros)>>(64-size) - 1<<k
		at += zeros + size
		step := int64(code>>1) ^ -int64(code&1)
		for level := range order {
			sums[level] += step
			step = sums[level]
		}
		values[i] = float64(step) / scale
	}
	return data[(at+7)/8:], true
}

type bitWriter struct {
	data    []byte
	pending uint64
	held    int
}

// write appends the low count bits of v, at most 56.
func (w *bitWriter) write(v uint64, count int) {
	w.pending = w.pending<<count | v
	for w.held += count; w.held >= 8; w.held -= 8 {
		w.data = append(w.data, byte(w.pending>>(w.held-8)))
	}
}

// peekBits returns at least 57 bits from a bit position, at the top of the word, with zeros past the end.
func peekBits(data []byte, at int) uint64 {
	data = data[at/8:]
	if len(data) < 8 {
		var padded [8]byte
		copy(padded[:], data)
		data = padded[:]
	}
	return binary.BigEndian.Uint64(data) << (at % 8)
}
