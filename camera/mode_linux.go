package camera

import (
	"cmp"
	"math"
	"slices"
)

// mode is one way in which a camera can stream.
type mode struct {
	code          uint32
	width, height uint32
	interval      fraction // zero if the driver lists none
}

const (
	// The mean of fewer pixels is noisier; more only cost time.
	goodWidth, goodHeight = 160, 120
	goodFPS               = 24
	// maxListed ends the listing of a driver that never does.
	maxListed = 256
)

func (f fraction) fps() float64 {
	if f.numerator == 0 {
		return 0
	}
	return float64(f.denominator) / float64(f.numerator)
}

// listModes returns the modes that can be read, and the names of the pixel formats that cannot.
func listModes(n node) (modes []mode, others []string) {
	for i := range uint32(maxListed) {
		format := formatDescription{index: i, kind: videoCapture}
		if call(n, vidiocEnumFmt, &format) != nil {
			break
		}
		pixel := pixelFormat(format.pixel)
		if _, readable := layouts[pixel]; !readable && pixel != MJPEG {
			others = append(others, printable(string(pixel)))
			continue
		}
		for _, m := range listSizes(n, format.pixel) {
			modes = append(modes, listIntervals(n, m)...)
		}
	}
	return modes, others
}

func listSizes(n node, code uint32) (modes []mode) {
	for i := range uint32(maxListed) {
		sizes := frameSizes{index: i, pixel: code}
		if call(n, vidiocEnumFrameSizes, &sizes) != nil || sizes.kind != discrete {
			break
		}
		modes = append(modes, mode{code: code, width: sizes.size[0], height: sizes.size[1]})
	}
	if modes == nil { // a range, or no list: the driver will grant what is nearest
		return []mode{{code: code, width: 2 * goodWidth, height: 2 * goodHeight}}
	}
	return modes
}

func listIntervals(n node, m mode) (modes []mode) {
	for i := range uint32(maxListed) {
		intervals := frameIntervals{index: i, pixel: m.code, width: m.width, height: m.height}
		if call(n, vidiocEnumFrameIntervals, &intervals) != nil {
			break
		}
		m.interval = intervals.interval[0]
		if intervals.kind != discrete && m.interval.fps() > frameRate {
			m.interval = fraction{1, frameRate}
		}
		modes = append(modes, m)
	}
	if modes == nil {
		return []mode{m}
	}
	return modes
}

// bestMode returns the smallest good mode at about 30 frames a second.
func bestMode(modes []mode) mode {
	return slices.MinFunc(modes, func(a, b mode) int { return slices.Compare(a.faults(), b.faults()) })
}

// faults lists what is wrong with a mode, gravest first.
func (m mode) faults() []float64 {
	pixel := pixelFormat(m.code)
	l := layouts[pixel]
	var family float64
	switch {
	case pixel == Grey: // no choice of channel
		family = 3
	case pixel == MJPEG: // lossy, and slow to decode
		family = 2
	case l.isRaw():
		family = 1
	}
	// Within a family: YUYV first, and 10 bits before 8.
	order := slices.Index([]packing{packedYUV, semiPlanar, planar, packedRGB, bayer10, bayer10Packed, bayer8}, l.packing)
	if pixel == YUYV {
		order--
	}
	fps := cmp.Or(m.interval.fps(), frameRate)
	area := float64(m.width) * float64(m.height)
	return []float64{
		max(goodFPS-fps, 0), family, max(goodWidth*goodHeight-area, 0), math.Round(math.Abs(fps-frameRate) / 4), area,
		float64(order), math.Abs(fps - frameRate),
	}
}

// granted translates the driver's answer, filling in the defaults of videodev2.h.
func (p pixFormat) granted() Format {
	f := Format{Pixel: pixelFormat(p.pixel), Width: int(p.width), Height: int(p.height), Stride: int(p.stride)}
	if f.Pixel == MJPEG {
		f.Stride = 0
		return f
	}
	if p.magic != pixMagic {
		p.encoding, p.quantization = 0, 0
	}
	f.Limited = p.quantization == quantizationLimited ||
		p.quantization == 0 && layouts[f.Pixel].isYUV() && p.colourspace != colourspaceJPEG
	switch {
	case p.encoding == encoding709, p.encoding == encodingXV709, p.encoding == 0 && p.colourspace == colourspaceRec709:
		f.Matrix = BT709
	case p.encoding == encodingBT2020, p.encoding == 0 && p.colourspace == colourspaceBT2020:
		f.Matrix = BT2020
	}
	return f
}
