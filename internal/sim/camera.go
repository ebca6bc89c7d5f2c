// Package sim is a finger clip without hardware: a camera that makes real frames of whatever is in the clip, and
// answers the LED and the exposure as late as real ones do.
package sim

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/ppgbox/ppgbox/camera"
)

// Light is red, green and blue, as shares of the sensor's full scale at the resting exposure.
type Light [3]float64

// Times returns the light made brighter by a factor.
func (l Light) Times(factor float64) Light { return Light{l[0] * factor, l[1] * factor, l[2] * factor} }

// Scene gives the light that reaches the lens at a time, with the LED lit or dark. Time only rises.
type Scene func(t float64, lit bool) Light

// Model says what kind of camera to simulate. The zero value is a webcam at 30 frames a second.
type Model struct {
	FPS float64
	// Lag is how many frames, beyond the usual two, pass before the LED or a new exposure shows.
	Lag int
	// Linear leaves out the tone curve. Grey leaves out colour. Fixed leaves out the exposure controls.
	Linear, Grey, Fixed bool
	// Restarts stops the frames for a second at each change of exposure, as rpicam-vid does.
	Restarts bool
	// RealTime makes frames wait for the clock.
	RealTime bool
}

const (
	usualLag    = 2
	restartTime = 1.0
	// noise is the standard deviation of a frame's mean, in levels. jitter is a share of the frame period.
	noise, jitter = 0.03, 0.04
	// falloff is how much darker the top and bottom of the picture are than its middle.
	falloff = 0.25
)

var rest = camera.Exposure{Shutter: 2 * time.Millisecond, Gain: 1}

// Camera is a camera.Device and the LED beside it. It is for one goroutine.
type Camera struct {
	film
	model  Model
	scene  Scene
	random *rand.Rand

	now   float64
	asked controls
	// queue holds the controls of the frames that are on their way, oldest first.
	queue []controls
}

type controls struct {
	lit      bool
	exposure camera.Exposure
}

// NewCamera returns a camera that films a scene.
func NewCamera(model Model, scene Scene) *Camera {
	if model.FPS == 0 {
		model.FPS = 30
	}
	c := &Camera{
		film: newFilm(model.Grey, model.RealTime), model: model, scene: scene,
		random: rand.New(rand.NewPCG(1, 2)), asked: controls{exposure: rest},
	}
	for range usualLag + model.Lag {
		c.queue = append(c.queue, c.asked)
	}
	return c
}

// Info implements camera.Device.
func (c *Camera) Info() camera.Info {
	info := camera.Info{
		Name: "simulated finger", Path: "simulator", Format: c.format, FPS: c.model.FPS,
		Locked: true, Linear: c.model.Linear, Restarts: c.model.Restarts,
	}
	if !c.model.Fixed {
		info.Rest = rest
		info.Min = camera.Exposure{Shutter: 100 * time.Microsecond, Gain: 1}
		info.Max = camera.Exposure{Shutter: 30 * time.Millisecond, Gain: 8}
	}
	return info
}

// Set switches the LED.
func (c *Camera) Set(on bool) error {
	c.asked.lit = on
	return nil
}

// SetExposure implements camera.Device.
func (c *Camera) SetExposure(e camera.Exposure) error {
	if c.model.Fixed || e == c.asked.exposure {
		return nil
	}
	c.asked.exposure = e
	if c.model.Restarts {
		c.now += restartTime
		for i := range c.queue {
			c.queue[i] = c.asked
		}
	}
	return nil
}

// Next implements camera.Device.
func (c *Camera) Next(ctx context.Context) (camera.Frame, error) {
	c.now += 1 / c.model.FPS
	t := c.now + jitter*(2*c.random.Float64()-1)/c.model.FPS
	shown := c.queue[0]
	copy(c.queue, c.queue[1:])
	c.queue[len(c.queue)-1] = c.asked

	light := c.scene(t, shown.lit).Times(shown.exposure.Gain * float64(shown.exposure.Shutter) / float64(rest.Shutter))
	grain := [3]float64{noise * c.random.NormFloat64(), noise * c.random.NormFloat64(), noise * c.random.NormFloat64()}
	frame, err := c.expose(ctx, t, func(band int) (levels [3]float64) {
		fromMiddle := 2*float64(band)/(bands-1) - 1
		for k, l := range light.Times(1 - falloff*fromMiddle*fromMiddle) {
			levels[k] = c.tone(l) + grain[k]
		}
		return levels
	})
	if !c.model.Fixed {
		frame.Exposure, frame.Settling = c.asked.exposure, shown.exposure != c.asked.exposure
	}
	return frame, err
}

// tone is the curve of BT.709, which the tuner does not assume.
func (c *Camera) tone(light float64) float64 {
	switch {
	case c.model.Linear:
		return 255 * light
	case light < 0.018:
		return 255 * 4.5 * light
	}
	return 255 * (1.099*math.Pow(light, 0.45) - 0.099)
}
