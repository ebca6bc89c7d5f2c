package sim

import (
	"cmp"
	"math"
	"time"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/internal/sim/sensor"
)

// Model says what kind of camera to simulate. The zero value is a webcam at 30 frames a second.
type Model struct {
	FPS float64
	// Lag is how many frames, beyond the usual two, pass before the LED or a new exposure shows.
	Lag int
	// Sensor is a webcam's unless it is set, or the camera Restarts: then it is an imx219.
	Sensor *sensor.Sensor
	// Linear gives raw frames. Grey leaves out colour. Fixed leaves out the exposure controls.
	Linear, Grey, Fixed bool
	// Restarts is rpicam-vid: the Pi's image processor, and a second without frames at each change of exposure.
	Restarts bool
	// Balance replaces the one that the box gives rpicam-vid.
	Balance sensor.Balance
	// Stepped is a webcam like a LifeCam, which is dazzled by any shutter time but a second halved some times.
	Stepped bool
	// Deaf is a webcam that reports each setting as taken and keeps its own exposure, which may be Automatic.
	Deaf, Automatic bool
	// Crush is how many of the darkest levels come out as black.
	Crush float64
	// Rest replaces the resting shutter time.
	Rest time.Duration
	// RealTime makes frames wait for the clock.
	RealTime bool
}

// reference is the exposure at which a Light is stated.
const reference = 2 * time.Millisecond

func (m Model) withDefaults() Model {
	m.FPS, m.Balance = cmp.Or(m.FPS, 30), cmp.Or(m.Balance, sensor.BoxBalance)
	if m.Restarts {
		m.Sensor = cmp.Or(m.Sensor, &sensor.IMX219)
	}
	m.Sensor = cmp.Or(m.Sensor, &sensor.Webcam)
	return m
}

// info is what the camera package says of such a camera, apart from its format.
func (m Model) info() camera.Info {
	info := camera.Info{Name: "simulated finger", Path: "simulator", FPS: m.FPS, Locked: true, Linear: m.Linear, Restarts: m.Restarts}
	if m.Fixed {
		return info
	}
	info.Min = camera.Exposure{Shutter: 100 * time.Microsecond, Gain: 1}
	info.Max = camera.Exposure{Shutter: 30 * time.Millisecond, Gain: 8}
	info.Rest = camera.Exposure{Shutter: cmp.Or(m.Rest, camera.DefaultRest), Gain: 1}
	if !m.Linear && !m.Restarts {
		info.Stepped, info.Unconfirmed = true, true
		info.Max.Shutter, info.Rest.Shutter = step(info.Max.Shutter), step(info.Rest.Shutter)
	}
	return info
}

// step returns the nearest time that is a second halved some times, in a webcam's units of 100 µs.
func step(shutter time.Duration) time.Duration {
	return time.Duration(math.RoundToEven(1e4*math.Exp2(math.Round(math.Log2(shutter.Seconds()))))) * 100 * time.Microsecond
}

// levels returns what a frame shows of some light.
func (m *Model) levels(light Light, e camera.Exposure, deviates sensor.Colour) sensor.Colour {
	raw := m.Sensor.Raw(light.Times(float64(e.Shutter)/float64(reference)), e.Gain, deviates)
	if m.Restarts {
		return m.Sensor.Develop(raw, m.Balance)
	}
	for k, value := range raw {
		if !m.Linear {
			value = sensor.VideoCurve(value)
		}
		raw[k] = (255*value - m.Crush) * 255 / (255 - m.Crush)
	}
	return raw
}

// Passes returns the Finger.Passes at which red reaches a level with the longest shutter and the most gain.
func (m Model) Passes(level float64) float64 {
	m = m.withDefaults()
	low, high := 1e-4, 1e2
	for high > 1.001*low {
		if middle := math.Sqrt(low * high); m.levels(Finger{Passes: middle}.glow(), m.info().Max, sensor.Colour{})[0] < level {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
