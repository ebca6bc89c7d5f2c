package beatnet

import (
	_ "embed"
	"encoding/binary"
	"math"
	"sync"
)

// weights is written by "make model". It lists the layers. Each has its three taps, and then the matrices read, write
// and head. A matrix has its numbers of rows and columns, its rows, and a bias for each row; one that is absent has no
// rows. Counts and taps are 16-bit integers and the rest 16-bit floats, all little-endian.
//
//go:embed weights.bin
var weights []byte

// layer adds a gated convolution to what came before. The first has no write, and only widens the inputs.
type layer struct {
	// taps holds the steps that are read, as offsets from the layer's own, in rising order.
	taps              [3]int
	read, write, head matrix
}

var layers = sync.OnceValue(func() (all []layer) {
	for file := words(weights); len(file) > 0; {
		taps := [3]int{file.integer(), file.integer(), file.integer()}
		all = append(all, layer{taps, file.matrix(), file.matrix(), file.matrix()})
	}
	return all
})

// words is the part of the weights file that is still to be read.
type words []byte

func (w *words) next() uint16 {
	word := binary.LittleEndian.Uint16(*w)
	*w = (*w)[2:]
	return word
}

func (w *words) integer() int { return int(int16(w.next())) }

// float reads an IEEE 754 half-precision number.
func (w *words) float() float32 {
	word := w.next()
	exponent, fraction := int(word>>10&31), float64(word&1023)
	if exponent > 0 {
		fraction += 1024
	}
	return float32(math.Copysign(math.Ldexp(fraction, max(exponent, 1)-25), float64(int16(word))))
}

func (w *words) matrix() matrix {
	rows, columns := w.integer(), w.integer()
	m := newMatrix(rows, columns)
	for i := range rows * columns {
		m.set(i/columns, i%columns, w.float())
	}
	for i := range m.bias {
		m.bias[i] = w.float()
	}
	return m
}
