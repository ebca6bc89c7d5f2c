package camera

import (
	"encoding/binary"
	"unsafe"
)

// This file mirrors the parts of linux/videodev2.h that are used. One set of types serves 32 and 64 bits: uintptr
// stands where C has a pointer or a long, and padding that C adds before a 64-bit field is written out.

type capability struct {
	driver       [16]byte
	card         [32]byte
	_            [32]byte // bus_info
	_            uint32   // version
	capabilities uint32
	deviceCaps   uint32
	_            [3]uint32
}

type formatDescription struct {
	index, kind uint32
	_           uint32   // flags
	_           [32]byte // description
	pixel       uint32
	_           [4]uint32
}

type frameSizes struct {
	index, pixel, kind uint32
	// size is width and height when discrete, or else the least, most and step of the width and then of the height.
	size [6]uint32
	_    [2]uint32
}

type fraction struct{ numerator, denominator uint32 }

type frameIntervals struct {
	index, pixel, width, height, kind uint32
	// interval is one value when discrete, or else the least, most and step.
	interval [3]fraction
	_        [2]uint32
}

type pixFormat struct {
	width, height, pixel, field uint32
	stride, size, colourspace   uint32
	magic, _                    uint32
	encoding, quantization, _   uint32
}

type streamFormat struct {
	kind uint32
	_    [0]uintptr // the union holds pointers
	pix  pixFormat
	_    [200 - unsafe.Sizeof(pixFormat{})]byte
}

type streamParameters struct {
	kind     uint32
	_        [2]uint32 // capability, capturemode
	interval fraction
	_        [184]byte
}

type bufferRequest struct {
	count, kind, memory uint32
	_                   [2]uint32
}

// buffer has the 64-bit time layout on 32-bit ARM too. Every kernel since 5.6 takes it, while the older layout
// needs CONFIG_COMPAT_32BIT_TIME.
type buffer struct {
	index, kind, used, flags uint32
	_                        [2]uint32 // field, padding
	seconds, microseconds    int64
	_                        [16]byte // timecode
	sequence, memory         uint32
	offset                   uintptr
	length                   uint32
	_                        [2]uint32
}

type controlQuery struct {
	id, _                     uint32
	_                         [32]byte // name
	least, most, step, preset int32
	flags                     uint32
	_                         [2]uint32
}

type controlValue struct {
	id    uint32
	value int32
}

// extendedControl is packed in C, so its 64-bit value is in two halves.
type extendedControl struct {
	id        uint32
	_         [2]uint32
	low, high uint32
}

type extendedControls struct {
	_, count uint32 // which: 0 is the present value
	_        [3]uint32
	controls *extendedControl
}

// request builds an ioctl number as asm-generic/ioctl.h does.
func request[T any](direction, number uintptr) uintptr {
	var argument T
	return direction<<30 | unsafe.Sizeof(argument)<<16 | 'V'<<8 | number
}

const toKernel, fromKernel, bothWays = 1, 2, 3

var (
	vidiocQueryCap           = request[capability](fromKernel, 0)
	vidiocEnumFmt            = request[formatDescription](bothWays, 2)
	vidiocSFmt               = request[streamFormat](bothWays, 5)
	vidiocReqBufs            = request[bufferRequest](bothWays, 8)
	vidiocQueryBuf           = request[buffer](bothWays, 9)
	vidiocQBuf               = request[buffer](bothWays, 15)
	vidiocDQBuf              = request[buffer](bothWays, 17)
	vidiocStreamOn           = request[uint32](toKernel, 18)
	vidiocStreamOff          = request[uint32](toKernel, 19)
	vidiocSParm              = request[streamParameters](bothWays, 22)
	vidiocGCtrl              = request[controlValue](bothWays, 27)
	vidiocSCtrl              = request[controlValue](bothWays, 28)
	vidiocQueryCtrl          = request[controlQuery](bothWays, 36)
	vidiocGExtCtrls          = request[extendedControls](bothWays, 71)
	vidiocEnumFrameSizes     = request[frameSizes](bothWays, 74)
	vidiocEnumFrameIntervals = request[frameIntervals](bothWays, 75)
)

const (
	capVideoCapture = 0x00000001
	capMemToMem     = 0x00004000 | 0x00008000
	capStreaming    = 0x04000000
	capMediaGraph   = 0x20000000 // V4L2_CAP_IO_MC
	capDeviceCaps   = 0x80000000

	videoCapture = 1 // buffer type
	memoryMapped = 1
	fieldNone    = 1
	discrete     = 1 // kind of frame size or interval
	bufferError  = 0x40

	// pixMagic says that the fields after it are filled in.
	pixMagic = 0xfeedcafe

	colourspaceRec709, colourspaceJPEG, colourspaceBT2020 = 3, 7, 10
	encoding709, encodingXV709, encodingBT2020            = 2, 4, 6
	quantizationLimited                                   = 2

	controlDisabled = 0x1
)

// Control ids, from linux/v4l2-controls.h.
const (
	cidAutoWhiteBalance = 0x98090c
	cidExposureLines    = 0x980911
	cidAutoGain         = 0x980912
	cidGain             = 0x980913
	cidPowerLine        = 0x980918
	cidAutoHue          = 0x980919
	cidWhiteBalance     = 0x98091a
	cidBacklight        = 0x98091c
	cidAutoBrightness   = 0x980920
	cidAutoExposure     = 0x9a0901
	cidExposureAbsolute = 0x9a0902
	cidDynamicFrameRate = 0x9a0903
	cidFocus            = 0x9a090a
	cidAutoFocus        = 0x9a090c
	cidWhitePreset      = 0x9a0914
	cidAutoISO          = 0x9a0918
	cidVerticalBlank    = 0x9e0901
	cidHorizontalBlank  = 0x9e0902
	cidAnalogueGain     = 0x9e0903
	cidPixelRate        = 0x9f0902

	exposureManual, exposureAperturePriority = 1, 3
)

func pixelFormat(code uint32) PixelFormat {
	if p := PixelFormat(binary.LittleEndian.AppendUint32(nil, code)); p != "JPEG" {
		return p
	}
	return MJPEG
}
