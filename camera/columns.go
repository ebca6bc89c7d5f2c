package camera

import (
	"math/bits"
	"slices"
	"unsafe"
)

const (
	wordBytes = bits.UintSize / 8
	evenBytes = ^uint(0) / 0xffff * 0xff // 0x00ff00ff...
	// laneRows is how many bytes can be added in 16 bits.
	laneRows = 256
)

// columnAdder adds up each byte column of a band of rows. It is the only code that touches every byte of a frame,
// and it takes a machine word at a time, as 16-bit lanes, whatever the pixel format.
type columnAdder struct {
	lanes []lanes
	sums  []uint32
}

// lanes holds the running sums of one word of a row. Adding the whole shifted word is cheaper than masking out its
// odd bytes; the even bytes that come along are taken off once, at the end.
type lanes struct{ even, shifted uint }

// add returns the sums of the first width bytes of count rows. They are valid until the next call.
func (a *columnAdder) add(data []byte, stride, count, width int) []uint32 {
	words := width / wordBytes
	a.lanes, a.sums = resize(a.lanes, words), resize(a.sums, width)
	clear(a.sums)
	for first := 0; first < count && words > 0; first += laneRows {
		clear(a.lanes)
		addRows(a.lanes, data[first*stride:], stride, min(laneRows, count-first))
		for i, l := range a.lanes {
			even, odd := l.even, l.shifted-l.even>>16<<8
			sums := (*[wordBytes]uint32)(a.sums[i*wordBytes:])
			for j := 0; j < wordBytes-1; j += 2 {
				sums[j] += uint32(uint16(even))
				sums[j+1] += uint32(uint16(odd))
				even, odd = even>>16, odd>>16
			}
		}
	}
	for x := words * wordBytes; x < width; x++ {
		for y := range count {
			a.sums[x] += uint32(data[y*stride+x])
		}
	}
	return a.sums
}

func addRows(sums []lanes, data []byte, stride, count int) {
	n, y := len(sums), 0
	for ; y+4 <= count; y += 4 {
		rows := data[y*stride:]
		addFour(sums, asWords(rows, n), asWords(rows[stride:], n), asWords(rows[2*stride:], n), asWords(rows[3*stride:], n))
	}
	for ; y < count; y++ {
		for i, w := range asWords(data[y*stride:], n) {
			sums[i].even += w & evenBytes
			sums[i].shifted += w >> 8
		}
	}
}

// addFour is kept out of line so that its loop has the registers to itself.
//
//go:noinline
func addFour(sums []lanes, a, b, c, d []uint) {
	a, b, c, d = a[:len(sums)], b[:len(sums)], c[:len(sums)], d[:len(sums)]
	for i := range sums {
		s := &sums[i]
		s.even += a[i]&evenBytes + b[i]&evenBytes + c[i]&evenBytes + d[i]&evenBytes
		s.shifted += a[i]>>8 + b[i]>>8 + c[i]>>8 + d[i]>>8
	}
}

// asWords views bytes as n words. Every target is little-endian and allows unaligned loads; encoding/binary would
// load byte by byte on ARMv6.
func asWords(b []byte, n int) []uint {
	return unsafe.Slice((*uint)(unsafe.Pointer(unsafe.SliceData(b[:n*wordBytes:len(b)]))), n)
}

// resize returns a slice of length n, reusing s when it is big enough.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
