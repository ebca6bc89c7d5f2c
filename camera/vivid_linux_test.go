//go:build lab

package camera

import (
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// vivid is the kernel's test camera, in the lab.
const vivid = "/dev/video0"

func v4l2Ctl(t *testing.T, arguments ...string) string {
	t.Helper()
	out, err := exec.Command("v4l2-ctl", append([]string{"-d", vivid}, arguments...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("v4l2-ctl %v: %v\n%s", arguments, err, out)
	}
	return strings.TrimSpace(string(out))
}

// oneFormat hides all of a node's pixel formats but one.
type oneFormat struct {
	node
	pixel PixelFormat
}

func (o oneFormat) ioctl(request uintptr, p unsafe.Pointer) error {
	if request != vidiocEnumFmt {
		return o.node.ioctl(request, p)
	}
	if d := (*formatDescription)(p); d.index == 0 {
		d.pixel = o.pixel.code()
		return nil
	}
	return unix.EINVAL
}

func checkColourBars(t *testing.T, pixel PixelFormat) {
	m := thisMachine()
	m.openNode = func(path string) (node, error) {
		n, err := openKernelNode(path)
		return oneFormat{n, pixel}, err
	}
	camera := m.mustOpen(t, vivid)
	frame, err := camera.Next(t.Context())
	if err != nil || frame.Format.Pixel != pixel {
		t.Fatal(frame.Format, err)
	}
	picture, err := frame.Image(24, 1)
	if err != nil {
		t.Fatal(err)
	}
	const on = 191 // 75%
	bars := []colour{{on, on, on}, {on, on, 0}, {0, on, on}, {0, on, 0}, {on, 0, on}, {on, 0, 0}, {0, 0, on}, {0, 0, 0}}
	for i, want := range bars {
		if pixel == Grey {
			y, _, _ := toYCbCr(want, Format{Matrix: BT709})
			want = colour{y, y, y}
		}
		got := picture.RGBAAt(3*i+1, 0)
		if !(Reading{R: float64(got.R), G: float64(got.G), B: float64(got.B)}).near(want, 3) {
			t.Errorf("%#v: bar %d is %v, want %v", frame.Format, i, got, want)
		}
	}
}

func TestVividColours(t *testing.T) {
	v4l2Ctl(t, "-c", "test_pattern=0,osd_text_mode=2")
	for _, pixel := range []PixelFormat{YUYV, UYVY, NV12, YU12, RGB24, Grey, "RGGB", "GRBG", "GBRG", "BA81", "RG10", "BA10", "GB10", "BG10"} {
		t.Run(string(pixel), func(t *testing.T) { checkColourBars(t, pixel) })
	}
	for _, c := range []struct {
		pixel    PixelFormat
		controls string
	}{
		{YUYV, "quantization=1"},                 // full range
		{RGB24, "quantization=2"},                // limited range
		{NV12, "quantization=0,colorspace=1"},    // Rec. 709, by default of the colour space
		{YU12, "colorspace=2,y_cbcr_encoding=6"}, // BT.2020, by name
	} {
		v4l2Ctl(t, "-c", c.controls)
		t.Run(c.controls, func(t *testing.T) { checkColourBars(t, c.pixel) })
	}
	v4l2Ctl(t, "-c", "y_cbcr_encoding=0")
}

func TestVividIsFoundLockedAndTimed(t *testing.T) {
	v4l2Ctl(t, "-c", "gain_automatic=1")
	camera := thisMachine().mustOpen(t, "auto")
	if info := camera.Info(); info.Path != vivid || info.Format.String() != "YUYV 320x180" || info.FPS != 30 {
		t.Errorf("%+v", info)
	}
	var gaps []float64
	for before := nextReading(t, camera).T; len(gaps) < 21; {
		now := nextReading(t, camera).T
		gaps, before = append(gaps, now-before), now
		if age := monotonic() - now; age < -0.1 || age > 5 {
			t.Fatalf("a frame is stamped %v s ago", age)
		}
	}
	if slices.Sort(gaps); math.Abs(gaps[10]-1.0/30) > 0.01 {
		t.Errorf("frames are %v s apart", gaps)
	}
	if err := camera.SetExposure(camera.Info().Max); err != nil {
		t.Fatal(err)
	}
	if got := v4l2Ctl(t, "-C", "gain_automatic,gain"); !strings.Contains(got, "gain_automatic: 0") || !strings.Contains(got, "gain: 255") {
		t.Errorf("the driver says %q", got)
	}
	_, err := Open(t.Context(), Options{})
	wantFailure(t, err, ErrBusy, vivid)
}
