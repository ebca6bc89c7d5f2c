package camera

import "fmt"

// PixelFormat is a V4L2 four-character code. Beside the constants, raw Bayer frames are read in all four orders:
// 8-bit (RGGB, GRBG, GBRG, BA81), 10-bit (RG10, BA10, GB10, BG10) and packed 10-bit (pRAA, pgAA, pGAA, pBAA).
type PixelFormat string

// The processed formats.
const (
	YUYV  PixelFormat = "YUYV"
	UYVY  PixelFormat = "UYVY"
	NV12  PixelFormat = "NV12"
	YU12  PixelFormat = "YU12"
	RGB24 PixelFormat = "RGB3"
	Grey  PixelFormat = "GREY"
	MJPEG PixelFormat = "MJPG"
)

// Matrix names the rule that turns Y'CbCr into R'G'B'.
type Matrix int

// The matrices.
const (
	BT601 Matrix = iota
	BT709
	BT2020
)

// Format says how a frame's bytes hold its picture.
type Format struct {
	Pixel         PixelFormat
	Width, Height int
	// Stride is the length in bytes of a row of the first plane. Zero means that rows have no padding.
	Stride int
	// Limited is true when black is 16 and white 235, as is usual for Y'CbCr, and false for 0 and 255.
	Limited bool
	Matrix  Matrix
	// Black is what a raw sensor reads in the dark, on a scale of 0 to 255.
	Black float64
}

func (f Format) String() string { return fmt.Sprintf("%s %dx%d", f.Pixel, f.Width, f.Height) }

// maxSide keeps a frame's size within a 32-bit int.
const maxSide = 8192

type packing int

const (
	packedYUV packing = iota
	semiPlanar
	planar
	packedRGB
	greyscale
	bayer8
	bayer10
	bayer10Packed
)

type layout struct {
	packing packing
	// order gives the channel of each sample in a repeating group: four bytes of packed Y'CbCr, or a Bayer tile.
	order [4]int
}

// Channel numbers, before and after the matrix.
const (
	luma, cb, cr     = 0, 1, 2
	red, green, blue = 0, 1, 2
)

var (
	rggb = [4]int{red, green, green, blue}
	grbg = [4]int{green, red, blue, green}
	gbrg = [4]int{green, blue, red, green}
	bggr = [4]int{blue, green, green, red}

	layouts = map[PixelFormat]layout{
		YUYV: {packedYUV, [4]int{luma, cb, luma, cr}}, UYVY: {packedYUV, [4]int{cb, luma, cr, luma}},
		NV12: {packing: semiPlanar}, YU12: {packing: planar}, RGB24: {packing: packedRGB}, Grey: {packing: greyscale},
		"RGGB": {bayer8, rggb}, "GRBG": {bayer8, grbg}, "GBRG": {bayer8, gbrg}, "BA81": {bayer8, bggr},
		"RG10": {bayer10, rggb}, "BA10": {bayer10, grbg}, "GB10": {bayer10, gbrg}, "BG10": {bayer10, bggr},
		"pRAA": {bayer10Packed, rggb}, "pgAA": {bayer10Packed, grbg},
		"pGAA": {bayer10Packed, gbrg}, "pBAA": {bayer10Packed, bggr},
	}
)

func (l layout) isYUV() bool { return l.packing <= planar }
func (l layout) isRaw() bool { return l.packing >= bayer8 }

// rowBytes is the length of a row of the first plane, without padding.
func (l layout) rowBytes(width int) int {
	switch l.packing {
	case packedYUV, bayer10:
		return 2 * width
	case packedRGB:
		return 3 * width
	case bayer10Packed:
		return (width + 3) / 4 * 5
	default:
		return width
	}
}

// geometry is a Format that has been checked, with its stride filled in.
type geometry struct {
	Format
	layout
}

func (f Format) geometry() (geometry, error) {
	l, known := layouts[f.Pixel]
	if !known {
		return geometry{}, fmt.Errorf("cannot read pixel format %q", f.Pixel)
	}
	if f.Width < 2 || f.Height < 2 || f.Width > maxSide || f.Height > maxSide {
		return geometry{}, fmt.Errorf("cannot read a frame of %dx%d pixels", f.Width, f.Height)
	}
	if f.Stride == 0 {
		f.Stride = l.rowBytes(f.Width)
	}
	if f.Stride < l.rowBytes(f.Width) || f.Stride > 8*maxSide {
		return geometry{}, fmt.Errorf("a stride of %d bytes does not fit %v", f.Stride, f)
	}
	return geometry{f, l}, nil
}

// chromaPlane returns the stride and size of one 4:2:0 chroma plane of a planar frame.
func (g geometry) chromaPlane() (stride, size int) {
	stride = (g.Stride + 1) / 2
	return stride, stride * ((g.Height + 1) / 2)
}

// size is the number of bytes in a whole frame.
func (g geometry) size() int {
	size := g.Stride * g.Height
	switch g.packing {
	case semiPlanar:
		return size + g.Stride*((g.Height+1)/2)
	case planar:
		_, chroma := g.chromaPlane()
		return size + 2*chroma
	default:
		return size
	}
}

// colour is R, G and B from 0 to 255, or a frame's own channels before toRGB.
type colour [3]float64

func (c colour) brightest() float64 { return max(c[0], c[1], c[2]) }

// toRGB converts a mean of the frame's own channels. It is linear and does not clamp, so converting a mean gives
// the mean of the conversions.
func (g *geometry) toRGB(c colour) colour {
	switch {
	case g.isYUV():
		y, u, v := c[luma], c[cb]-128, c[cr]-128
		if g.Limited {
			y, u, v = (y-16)*(255.0/219), u*(255.0/224), v*(255.0/224)
		}
		kr, kb := g.Matrix.weights()
		r, b := y+2*(1-kr)*v, y+2*(1-kb)*u
		return colour{r, (y - kr*r - kb*b) / (1 - kr - kb), b}
	case g.packing == greyscale:
		c = colour{c[luma], c[luma], c[luma]}
	}
	black, white := g.Black, 255.0
	if g.Limited {
		black, white = 16, 235
	}
	scale := 255 / (white - black)
	return colour{(c[0] - black) * scale, (c[1] - black) * scale, (c[2] - black) * scale}
}

// weights returns the shares of red and blue in luma, from the ITU-R recommendation of that number.
func (m Matrix) weights() (kr, kb float64) {
	switch m {
	case BT709:
		return 0.2126, 0.0722
	case BT2020:
		return 0.2627, 0.0593
	default:
		return 0.299, 0.114
	}
}

func clamp(v, low, high float64) float64 { return min(max(v, low), high) }
