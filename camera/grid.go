package camera

import (
	"fmt"
	"image"
	"image/color"
	"math"
)

// grid divides a frame into cells and finds the mean colour of each. Cells are made of 2×2 tiles, the smallest
// piece that holds a whole colour in every format; an odd last row or column is left out.
type grid struct {
	geometry
	columns, rows int
	cells         []colour // row by row
	edges         []int    // each column's first tile, then the number of tiles
	adder         columnAdder
}

// measure fills the cells from a frame. A small frame gets fewer of them.
func (g *grid) measure(f Frame, columns, rows int) (err error) {
	if g.geometry, err = f.Format.geometry(); err != nil {
		return err
	}
	if len(f.Data) < g.size() {
		return fmt.Errorf("short frame: %d bytes, where %v needs %d", len(f.Data), f.Format, g.size())
	}
	across, down := g.Width/2, g.Height/2
	g.columns, g.rows = min(columns, across), min(rows, down)
	g.cells, g.edges = resize(g.cells, g.columns*g.rows), resize(g.edges, g.columns+1)
	clear(g.cells)
	for i := range g.edges {
		g.edges[i] = i * across / g.columns
	}
	for row := range g.rows {
		top, bottom := row*down/g.rows, (row+1)*down/g.rows
		cells := g.cells[row*g.columns:][:g.columns]
		g.addBand(cells, f.Data, top, bottom-top)
		for i, c := range cells {
			perTile := 1 / float64((g.edges[i+1]-g.edges[i])*(bottom-top))
			cells[i] = g.toRGB(colour{c[0] * perTile, c[1] * perTile, c[2] * perTile})
		}
	}
	return nil
}

// addBand adds to each cell the sum of its tiles' colours, for count rows of tiles from top.
func (g *grid) addBand(cells []colour, data []byte, top, count int) {
	if g.isRaw() {
		g.addBayerBand(cells, data[2*top*g.Stride:], count)
		return
	}
	sums := g.adder.add(data[2*top*g.Stride:], g.Stride, 2*count, g.rowBytes(g.Width))
	switch g.packing {
	case packedYUV:
		for offset, channel := range g.order {
			weight := 1.0 / 2
			if channel == luma {
				weight = 1.0 / 4
			}
			g.gather(cells, channel, sums[offset:], 4, weight)
		}
	case packedRGB:
		for offset := range 6 {
			g.gather(cells, offset%3, sums[offset:], 6, 1.0/4)
		}
	default:
		g.gather(cells, luma, sums, 2, 1.0/4)
		g.gather(cells, luma, sums[1:], 2, 1.0/4)
	}

	chroma := data[g.Stride*g.Height:]
	switch g.packing {
	case semiPlanar:
		sums = g.adder.add(chroma[top*g.Stride:], g.Stride, count, g.Width)
		g.gather(cells, cb, sums, 2, 1)
		g.gather(cells, cr, sums[1:], 2, 1)
	case planar:
		stride, size := g.chromaPlane()
		g.gather(cells, cb, g.adder.add(chroma[top*stride:], stride, count, g.Width/2), 1, 1)
		g.gather(cells, cr, g.adder.add(chroma[size+top*stride:], stride, count, g.Width/2), 1, 1)
	}
}

// rawBytes is the most that is read of a raw frame; of a larger one, only some rows. An imx708's smallest is 2.65 MB,
// and the mean of a quarter of that still has far less noise than a pulse.
const rawBytes = 700_000

func (g *grid) addBayerBand(cells []colour, data []byte, count int) {
	scale := 255.0 / 1023
	if g.packing == bayer8 {
		scale = 1
	}
	every := 1 + g.size()/rawBytes
	read := (count + every - 1) / every
	scale *= float64(count) / float64(read)
	for y := range 2 {
		sums := g.pixelSums(data[y*g.Stride:], 2*every*g.Stride, read)
		for x := range 2 {
			channel, weight := g.order[2*y+x], scale
			if channel == green {
				weight /= 2
			}
			g.gather(cells, channel, sums[x:], 2, weight)
		}
	}
}

// pixelSums adds up each pixel column over count rows of a raw frame, which lie stride bytes apart.
func (g *grid) pixelSums(data []byte, stride, count int) []uint32 {
	sums := g.adder.add(data, stride, count, g.rowBytes(g.Width))
	switch g.packing {
	case bayer10:
		for x := range g.Width {
			sums[x] = sums[2*x] + sums[2*x+1]<<8
		}
	case bayer10Packed:
		// Four high bytes, then one byte with the four pairs of low bits, the first pixel's lowest.
		for group := range len(sums) / 5 {
			var even, odd uint32
			for y := range count {
				low := uint32(data[y*stride+5*group+4])
				low |= low << 12
				even, odd = even+low&0x30003, odd+low>>2&0x30003
			}
			for i, low := range [4]uint32{even & 0xffff, odd & 0xffff, even >> 16, odd >> 16} {
				sums[4*group+i] = sums[5*group+i]<<2 + low
			}
		}
	}
	return sums
}

// gather adds one sample of each tile, found every step columns, to a channel of the tile's cell.
func (g *grid) gather(cells []colour, channel int, sums []uint32, step int, weight float64) {
	for i := range cells {
		var total uint64
		for x, end := g.edges[i]*step, g.edges[i+1]*step; x < end; x += step {
			total += uint64(sums[x])
		}
		cells[i][channel] += float64(total) * weight
	}
}

// Image returns the picture, averaged down to at most the given size and to at most half the frame's own.
func (f Frame) Image(width, height int) (*image.RGBA, error) {
	var g grid
	if err := g.measure(f, max(width, 1), max(height, 1)); err != nil {
		return nil, err
	}
	level := func(v float64) uint8 { return uint8(math.Round(clamp(v, 0, 255))) }
	picture := image.NewRGBA(image.Rect(0, 0, g.columns, g.rows))
	for i, c := range g.cells {
		picture.SetRGBA(i%g.columns, i/g.columns, color.RGBA{level(c[red]), level(c[green]), level(c[blue]), 255})
	}
	return picture, nil
}
