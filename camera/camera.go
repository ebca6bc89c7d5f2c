// Package camera delivers timestamped frames from USB and CSI cameras and from video files, reduces them to
// colour means, and finds the exposure that suits a finger.
//
// A caller opens a [Device], passes each [Frame] through a [Reducer], and gives the readings to a [Tuner]
// until it locks.
package camera

import (
	"context"
	"io"
	"time"
)

// Device is a streaming camera. Its methods are for one goroutine at a time.
type Device interface {
	Info() Info
	// Next waits for a whole frame, skipping damaged ones. It returns ctx's error soon after ctx ends.
	// After any other error, which a stall is too, close the device and open it again.
	Next(ctx context.Context) (Frame, error)
	// SetExposure asks for the nearest exposure that the camera has. Later frames say when it is in force.
	// It does nothing on a camera without exposure controls.
	SetExposure(Exposure) error
	Close() error
}

// Options chooses a camera.
type Options struct {
	// Device is empty or "auto" to find the camera, "csi" for a Pi camera through rpicam-vid, or the path of a
	// V4L2 node.
	Device string
	// Rest is the light to gather between fingers, as a shutter time at gain 1. Gain makes up what is too long for a
	// frame. Zero means DefaultRest.
	Rest time.Duration
	// Messages, if set, is given what rpicam-vid prints, a line at a time and from another goroutine.
	Messages io.Writer
}

// DefaultRest is a thirtieth of the most light that a camera gathers. A finger that needs all of that still shows at
// rest, and one that passes 300 times as much is one change of exposure away.
const DefaultRest = 8 * time.Millisecond

// Open finds a camera, locks its exposure at Info.Rest, and returns once frames are coming. Unless ctx has ended,
// a failure is an [*Error].
func Open(ctx context.Context, options Options) (Device, error) { return open(ctx, options) }

// Info describes an open camera.
type Info struct {
	// Name is what the camera calls itself. Path is its node, or the program that drives it.
	Name, Path string
	// Format is what the camera sends. MJPEG is decoded before it reaches a Frame.
	Format Format
	// FPS is the rate that the camera promised, or 0 if it named none.
	FPS float64

	// Locked is true when the exposure stays where it is put.
	Locked bool
	// Unconfirmed is true when Locked is only the driver's word, as for a webcam: uvcvideo reads back what was written,
	// whatever the camera does. A Tuner then tests it.
	Unconfirmed bool
	// Min and Max bound SetExposure. A field is zero in both when the camera lacks that control.
	Min, Max Exposure
	// Rest is the exposure that the camera opens with, and the one to return to between fingers.
	Rest Exposure
	// Stepped is true when the shutter time can only be a second, halved some times.
	Stepped bool
	// Linear is true when levels are proportional to light, as in raw frames, and false after a tone curve.
	Linear bool
	// Restarts is true when each change of exposure stops the frames for about a second.
	Restarts bool

	// Warnings lists what the camera cannot do.
	Warnings []string
}

// Exposure says how much light a frame gathers. A field is zero when the camera lacks that control.
type Exposure struct {
	Shutter time.Duration
	// Gain multiplies the signal, from 1 up. USB cameras do not publish their scale, so theirs is nominal.
	Gain float64
}

// Frame is one picture.
type Frame struct {
	// T is when the picture was taken, in seconds on the driver's clock. It rises from frame to frame.
	T      float64
	Format Format
	// Data is valid until the next call on the Device.
	Data []byte
	// Exposure is the camera's setting for this frame. While Settling is true, an earlier one may still show.
	Exposure Exposure
	Settling bool
}
