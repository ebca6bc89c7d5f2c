package camera

import (
	"cmp"
	"context"
	"errors"
	"math"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

const (
	bufferCount = 8
	// warmUpFrames are dropped at the start: some sensors' first are dark, and some webcams reset their controls then.
	warmUpFrames = 4
	// settleFrames is how long a sensor takes to obey a change.
	settleFrames = 2.5
	// pollSlice bounds how long Next takes to notice that its context has ended.
	pollSlice = 50 * time.Millisecond
)

// v4l2Camera streams from a V4L2 node through memory-mapped buffers.
type v4l2Camera struct {
	node     node
	info     Info
	stall    time.Duration
	controls controls
	mjpeg    mjpegDecoder

	buffers   [][]byte
	frameSize int
	held      buffer // the one that the caller is reading
	holding   bool

	last, settled float64 // times on the driver's clock
}

func (m machine) openV4L2(ctx context.Context, found candidate) (Device, error) {
	n, err := m.openNode(found.path)
	if err != nil {
		return nil, nodeFailure(found.path, "open", err)
	}
	c := &v4l2Camera{node: n, stall: m.stall, controls: controls{node: n, rest: m.rest}, info: Info{Name: found.name, Path: found.path}}
	// Only libcamera is slow enough to need the whole of m.start.
	if err := c.start(ctx, m.start/2); err != nil {
		_ = c.Close()
		return nil, err
	}
	return c, nil
}

func (c *v4l2Camera) start(ctx context.Context, patience time.Duration) error {
	if err := c.setMode(); err != nil {
		return err
	}
	// Buffers come before controls, because asking for them fails if another program has the camera.
	if err := c.mapBuffers(); err != nil {
		return nodeFailure(c.info.Path, "get buffers from", err)
	}
	c.controls.lock(&c.info)
	if err := call(c.node, vidiocStreamOn, new(uint32(videoCapture))); err != nil {
		return nodeFailure(c.info.Path, "start", err)
	}
	period := math.Inf(1)
	for i := range warmUpFrames {
		before := c.last
		if _, err := c.next(ctx, patience); err != nil {
			return err
		}
		if i > 1 {
			period = min(period, c.last-before)
		}
	}
	c.controls.checkPeriod(period)
	c.controls.lock(&c.info)
	if c.info.Min != c.info.Max {
		c.unsettle()
	}
	return nil
}

func (c *v4l2Camera) setMode() error {
	const fix = "use a camera that offers YUYV, UYVY, NV12, YU12, RGB24, GREY, MJPEG, or 8- or 10-bit Bayer"
	modes, others := listModes(c.node)
	if modes == nil && others == nil {
		return failure(ErrLost, fixReplug, "the camera at %s offers no picture", c.info.Path)
	}
	if modes == nil {
		return failure(ErrUnsupported, fix, "the camera at %s offers only %s", c.info.Path, strings.Join(others, ", "))
	}
	best := bestMode(modes)
	format := streamFormat{kind: videoCapture, pix: pixFormat{
		width: best.width, height: best.height, pixel: best.code, field: fieldNone, magic: pixMagic,
	}}
	if err := call(c.node, vidiocSFmt, &format); err != nil {
		return nodeFailure(c.info.Path, "set up", err)
	}
	c.info.Format = format.pix.granted()
	unpacked := c.info.Format
	if unpacked.Pixel == MJPEG {
		unpacked.Pixel = YUYV
	}
	g, err := unpacked.geometry()
	if err != nil {
		return failure(ErrUnsupported, fix, "the camera at %s: %v", c.info.Path, err)
	}
	c.frameSize, c.info.Linear = g.size(), g.isRaw()

	// A bare sensor has no such call: its rate is set by blanking, with its other controls.
	rate := streamParameters{kind: videoCapture, interval: cmp.Or(best.interval, fraction{1, frameRate})}
	if call(c.node, vidiocSParm, &rate) == nil {
		c.info.FPS = rate.interval.fps()
	}
	return nil
}

func (c *v4l2Camera) mapBuffers() error {
	want := bufferRequest{count: bufferCount, kind: videoCapture, memory: memoryMapped}
	if err := call(c.node, vidiocReqBufs, &want); err != nil {
		return err
	}
	if want.count < 2 {
		return unix.ENOMEM
	}
	for i := range want.count {
		b := buffer{index: i, kind: videoCapture, memory: memoryMapped}
		if err := call(c.node, vidiocQueryBuf, &b); err != nil {
			return err
		}
		data, err := c.node.mapBuffer(uint32(b.offset), b.length)
		if err != nil {
			return err
		}
		c.buffers = append(c.buffers, data)
		if err := call(c.node, vidiocQBuf, &b); err != nil {
			return err
		}
	}
	return nil
}

func (c *v4l2Camera) Info() Info { return c.info }

func (c *v4l2Camera) Next(ctx context.Context) (Frame, error) { return c.next(ctx, c.stall) }

func (c *v4l2Camera) next(ctx context.Context, patience time.Duration) (Frame, error) {
	deadline := time.Now().Add(patience)
	var damage error
	for ctx.Err() == nil {
		// Read before asking, so that a process that was itself held up still looks once more.
		late := time.Now().After(deadline)
		err := c.exchange()
		if err == nil {
			var frame Frame
			if frame, damage = c.frame(); damage == nil {
				return frame, nil
			}
		} else if errors.Is(err, unix.EAGAIN) {
			err = c.node.wait(pollSlice)
		}
		switch {
		case err != nil:
			return Frame{}, nodeFailure(c.info.Path, "read", err)
		case late && damage != nil:
			return Frame{}, failure(ErrStalled, fixReplug, "the camera at %s sends only damaged frames (%v)", c.info.Path, damage)
		case late:
			return Frame{}, failure(ErrStalled, fixReplug, "the camera at %s sends no frames", c.info.Path)
		}
	}
	return Frame{}, ctx.Err()
}

// exchange gives the held buffer back and takes the next.
func (c *v4l2Camera) exchange() error {
	if c.holding {
		c.holding = false
		if err := call(c.node, vidiocQBuf, &c.held); err != nil {
			return err
		}
	}
	c.held = buffer{kind: videoCapture, memory: memoryMapped}
	err := call(c.node, vidiocDQBuf, &c.held)
	c.holding = err == nil
	return err
}

// frame checks the held buffer.
func (c *v4l2Camera) frame() (Frame, error) {
	b := &c.held
	if b.flags&bufferError != 0 || b.index >= uint32(len(c.buffers)) || b.used > uint32(len(c.buffers[b.index])) {
		return Frame{}, errors.New("flagged by the driver")
	}
	f := Frame{
		T: float64(b.seconds) + float64(b.microseconds)/1e6, Format: c.info.Format, Data: c.buffers[b.index][:b.used],
		Exposure: c.controls.exposure,
	}
	if f.T == 0 {
		f.T = monotonic()
	}
	if f.T <= c.last {
		return Frame{}, errors.New("out of order")
	}
	if f.Format.Pixel == MJPEG {
		var err error
		if f.Format, f.Data, err = c.mjpeg.decode(f.Format, f.Data); err != nil {
			return Frame{}, errors.New("not JPEG")
		}
	} else if len(f.Data) < c.frameSize {
		return Frame{}, errors.New("cut short")
	}
	c.last, f.Settling = f.T, f.T < c.settled
	return f, nil
}

func (c *v4l2Camera) SetExposure(e Exposure) error {
	changed, err := c.controls.setExposure(e)
	if err != nil {
		// Even EACCES is no matter of permission: the camera has gone back to automatic, and reopening locks it again.
		return failure(ErrLost, fixReplug, "cannot set the exposure of the camera at %s: %v", c.info.Path, err)
	}
	if changed {
		c.unsettle()
	}
	return nil
}

// unsettle marks the frames that are queued already, and the next few, as not to be judged.
func (c *v4l2Camera) unsettle() {
	now := monotonic()
	if math.Abs(now-c.last) > c.stall.Seconds() { // the driver keeps some other clock
		now = c.last
	}
	c.settled = max(now, c.last) + settleFrames/cmp.Or(c.info.FPS, frameRate)
}

func (c *v4l2Camera) Close() error {
	_ = call(c.node, vidiocStreamOff, new(uint32(videoCapture))) // fails if the camera is gone; closing stops it too
	c.buffers, c.holding = nil, false
	return c.node.close()
}

// monotonic reads the clock that drivers stamp frames with.
func monotonic() float64 {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // cannot fail
	return float64(now.Nano()) / 1e9
}
