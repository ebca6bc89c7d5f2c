package camera

import (
	"errors"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func wantFailure(t *testing.T, err, kind error, words string) {
	t.Helper()
	if e, ok := errors.AsType[*Error](err); !ok || !errors.Is(err, kind) || e.Fix == "" || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v; want %q with %q and a fix", err, kind, words)
	}
}

// piNodes are what a Pi has with no camera attached, and a webcam's second node.
func piNodes() []*fakeNode {
	const metadataCapture = 0x00800000
	yuyv := []mode{modeOf(YUYV, 32, 24, 30)}
	return []*fakeNode{
		{driver: "bcm2835-codec", can: 0x4000 | capStreaming},
		{driver: "bcm2835-isp", can: capVideoCapture | capStreaming, modes: yuyv},
		{driver: "pispbe", can: 0x1000 | capStreaming},
		{driver: "rpi-hevc-dec", can: 0x4000 | capStreaming},
		{driver: "uvcvideo", can: metadataCapture | capStreaming},
	}
}

func TestFindsTheCameraByWhatItIs(t *testing.T) {
	loopback, broken := fakeWebcam(), fakeWebcam()
	loopback.driver, broken.fail = "v4l2 loopback", map[uintptr]error{vidiocStreamOn: unix.EIO}
	m := fakeMachine(t, append(piNodes(), loopback, broken, fakeWebcam())...)
	if got := m.mustOpen(t, "").Info().Path; got != "/dev/video7" {
		t.Errorf("chose %s", got)
	}
}

func TestCSINodesLeadToRpicam(t *testing.T) {
	installStandIn(t, "")
	for _, driver := range []string{"unicam", "rp1-cfe"} {
		m := fakeMachine(t, fakeWebcam(), &fakeNode{driver: driver, can: capVideoCapture | capStreaming | capMediaGraph})
		for _, device := range []string{"auto", "/dev/video1"} {
			if info := m.mustOpen(t, device).Info(); !info.Restarts {
				t.Errorf("%s, %s: opened %+v", driver, device, info)
			}
		}
	}
}

func TestOpenFailuresNameTheirCure(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	failing := func(request uintptr, err error) []*fakeNode {
		n := fakeWebcam()
		n.fail = map[uintptr]error{request: err}
		return []*fakeNode{n}
	}
	shrunk := fakeWebcam()
	shrunk.grant = func(p *pixFormat) { p.stride = 3 }
	for _, c := range []struct {
		device string
		nodes  []*fakeNode
		kind   error
		words  string
	}{
		{"auto", nil, ErrNotFound, "camera_auto_detect=1"},
		{"auto", piNodes(), ErrNotFound, "no camera found"},
		{"/dev/video7", piNodes(), ErrNotFound, "no camera at /dev/video7"},
		{"/dev/video1", piNodes(), ErrUnsupported, "not a camera"},
		{"auto", []*fakeNode{{driver: "rp1-cfe", can: capMediaGraph}}, ErrUnsupported, "apt install rpicam-apps-lite"},
		{"auto", failing(0, unix.EACCES), ErrPermission, "video group"},
		{"auto", failing(0, unix.EPERM), ErrPermission, "DeviceAllow="},
		{"auto", append(failing(vidiocSFmt, unix.EBUSY), fakeWebcam()), ErrBusy, "systemctl stop ppgbox"},
		{"auto", failing(vidiocReqBufs, unix.EBUSY), ErrBusy, "another program"},
		{"auto", failing(vidiocQueryBuf, unix.ENODEV), ErrLost, "disconnected"},
		{"auto", failing(vidiocStreamOn, unix.ENOSPC), ErrLost, "USB bandwidth"},
		{"auto", failing(vidiocDQBuf, unix.EIO), ErrLost, "input/output error"},
		{"auto", failing(vidiocEnumFmt, unix.EINVAL), ErrLost, "no picture"},
		{"auto", []*fakeNode{fakeWebcam(modeOf("H264", 640, 480, 30))}, ErrUnsupported, "only H264"},
		{"auto", []*fakeNode{shrunk}, ErrUnsupported, "stride"},
	} {
		_, err := fakeMachine(t, c.nodes...).open(t.Context(), Options{Device: c.device})
		wantFailure(t, err, c.kind, c.words)
	}
}

func TestOnlyVideoNodesAreOpened(t *testing.T) {
	for _, path := range []string{os.DevNull, t.TempDir(), "camera.go"} {
		_, err := Open(t.Context(), Options{Device: path})
		wantFailure(t, err, ErrUnsupported, "is not a camera")
	}
}

func TestChoosesTheSmallestGoodMode(t *testing.T) {
	for why, modes := range map[string][]mode{ // the last should win
		"smallest":                {modeOf(YUYV, 640, 480, 30), modeOf(YUYV, 320, 240, 30), modeOf(YUYV, 160, 120, 30)},
		"not too small":           {modeOf(YUYV, 32, 32, 30), modeOf(YUYV, 320, 240, 30)},
		"about 30 fps":            {modeOf(YUYV, 160, 120, 15), modeOf(YUYV, 160, 120, 120), modeOf(YUYV, 320, 240, 25), modeOf(YUYV, 320, 240, 30)},
		"YUYV first":              {modeOf(NV12, 320, 240, 30), modeOf(UYVY, 320, 240, 30), modeOf("RG10", 160, 120, 30), modeOf(YUYV, 320, 240, 30)},
		"plain before MJPEG":      {modeOf(MJPEG, 160, 120, 30), modeOf(NV12, 640, 480, 30)},
		"MJPEG before slowness":   {modeOf(YUYV, 640, 480, 10), modeOf(MJPEG, 640, 480, 30)},
		"colour before grey":      {modeOf(Grey, 160, 120, 30), modeOf(MJPEG, 640, 480, 30)},
		"the fastest of the slow": {modeOf(YUYV, 160, 120, 10), modeOf(YUYV, 640, 480, 15)},
		"10 bits before 8":        {modeOf("RGGB", 640, 480, 0), modeOf("pRAA", 1640, 1232, 0), modeOf("pRAA", 640, 480, 0)},
	} {
		listed, _ := listModes(fakeWebcam(modes...))
		if got := bestMode(listed); got != modes[len(modes)-1] {
			t.Errorf("%s: chose %s %+v", why, pixelFormat(got.code), got)
		}
	}
}
