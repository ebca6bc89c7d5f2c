package camera

import (
	"runtime"
	"slices"
	"testing"
	"unsafe"
)

// TestABI pins the types to what a C compiler makes of linux/videodev2.h. ARM is with 64-bit time.
func TestABI(t *testing.T) {
	column := slices.Index([]string{"amd64", "arm64", "arm"}, runtime.GOARCH)
	if column < 0 {
		t.Skip("not a target")
	}
	all := func(v uintptr) [3]uintptr { return [3]uintptr{v, v, v} }
	var b buffer
	for _, c := range []struct {
		name string
		got  uintptr
		want [3]uintptr
	}{
		{"v4l2_buffer", unsafe.Sizeof(b), [3]uintptr{88, 88, 80}},
		{"bytesused", unsafe.Offsetof(b.used), all(8)},
		{"flags", unsafe.Offsetof(b.flags), all(12)},
		{"timestamp", unsafe.Offsetof(b.seconds), all(24)},
		{"tv_usec", unsafe.Offsetof(b.microseconds), all(32)},
		{"sequence", unsafe.Offsetof(b.sequence), all(56)},
		{"memory", unsafe.Offsetof(b.memory), all(60)},
		{"m", unsafe.Offsetof(b.offset), all(64)},
		{"length", unsafe.Offsetof(b.length), [3]uintptr{72, 72, 68}},
		{"v4l2_format", unsafe.Sizeof(streamFormat{}), [3]uintptr{208, 208, 204}},
		{"fmt", unsafe.Offsetof(streamFormat{}.pix), [3]uintptr{8, 8, 4}},
		{"quantization", unsafe.Offsetof(pixFormat{}.quantization), all(40)},
		{"v4l2_ext_control", unsafe.Sizeof(extendedControl{}), all(20)},
		{"value64", unsafe.Offsetof(extendedControl{}.low), all(12)},
		{"controls", unsafe.Offsetof(extendedControls{}.controls), [3]uintptr{24, 24, 20}},
		{"timeperframe", unsafe.Offsetof(streamParameters{}.interval), all(12)},
		{"minimum", unsafe.Offsetof(controlQuery{}.least), all(40)},
		{"device_caps", unsafe.Offsetof(capability{}.deviceCaps), all(88)},
		{"pixelformat", unsafe.Offsetof(formatDescription{}.pixel), all(44)},

		{"QUERYCAP", vidiocQueryCap, all(0x80685600)},
		{"ENUM_FMT", vidiocEnumFmt, all(0xc0405602)},
		{"S_FMT", vidiocSFmt, [3]uintptr{0xc0d05605, 0xc0d05605, 0xc0cc5605}},
		{"REQBUFS", vidiocReqBufs, all(0xc0145608)},
		{"QUERYBUF", vidiocQueryBuf, [3]uintptr{0xc0585609, 0xc0585609, 0xc0505609}},
		{"QBUF", vidiocQBuf, [3]uintptr{0xc058560f, 0xc058560f, 0xc050560f}},
		{"DQBUF", vidiocDQBuf, [3]uintptr{0xc0585611, 0xc0585611, 0xc0505611}},
		{"STREAMON", vidiocStreamOn, all(0x40045612)},
		{"STREAMOFF", vidiocStreamOff, all(0x40045613)},
		{"S_PARM", vidiocSParm, all(0xc0cc5616)},
		{"G_CTRL", vidiocGCtrl, all(0xc008561b)},
		{"S_CTRL", vidiocSCtrl, all(0xc008561c)},
		{"QUERYCTRL", vidiocQueryCtrl, all(0xc0445624)},
		{"G_EXT_CTRLS", vidiocGExtCtrls, [3]uintptr{0xc0205647, 0xc0205647, 0xc0185647}},
		{"ENUM_FRAMESIZES", vidiocEnumFrameSizes, all(0xc02c564a)},
		{"ENUM_FRAMEINTERVALS", vidiocEnumFrameIntervals, all(0xc034564b)},
	} {
		if c.got != c.want[column] {
			t.Errorf("%s is %#x, want %#x", c.name, c.got, c.want[column])
		}
	}
}
