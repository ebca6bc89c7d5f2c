package camera

import (
	"math"
	"strings"
)

// sensors are known by the range of their gain control, because a receiver's node does not name its sensor.
// The figures are from the kernel's drivers and libcamera's camera helpers.
var sensors = []struct {
	name        string
	least, most int32
	gain        func(code float64) float64
	black       float64 // on a scale of 0 to 1023
}{
	{"ov5647", 16, 1023, func(code float64) float64 { return code / 16 }, 16},
	{"imx219", 0, 232, func(code float64) float64 { return 256 / (256 - code) }, 64},
	{"imx708", 112, 960, func(code float64) float64 { return 1024 / (1024 - code) }, 64},
}

// sensorTiming is how fast a bare sensor reads out. Its exposure is counted in lines.
type sensorTiming struct {
	lineSeconds float64
	frameLines  float64
}

// findSensorDials sets the frame rate of a CSI sensor in video-node mode and finds its exposure controls.
// It reports false for any other camera.
func (c *controls) findSensorDials(info *Info) bool {
	blank, present := c.query(cidVerticalBlank)
	if !present {
		return false
	}
	if c.sensor.lineSeconds == 0 {
		rate := extendedControl{id: cidPixelRate}
		across, err := c.get(cidHorizontalBlank)
		if err != nil || call(c.node, vidiocGExtCtrls, &extendedControls{count: 1, controls: &rate}) != nil || rate.low|rate.high == 0 {
			return false
		}
		c.sensor.lineSeconds = float64(info.Format.Width+int(across)) / float64(uint64(rate.high)<<32|uint64(rate.low))
	}
	line, height := c.sensor.lineSeconds, float64(info.Format.Height)

	// Blanking sets the frame rate and also bounds the exposure, so it goes first.
	period := dial{controlQuery: blank, quantity: func(lines float64) float64 { return (height + lines) * line }}
	if c.turn(&period, 1.0/frameRate) == nil {
		c.sensor.frameLines = height + float64(period.value)
		info.FPS = 1 / (c.sensor.frameLines * line)
	}
	if q, present := c.query(cidExposureLines); present {
		q.least = max(q.least, 1)
		c.shutter = dial{controlQuery: q, quantity: func(lines float64) float64 { return lines * line }}
	}
	q, present := c.query(cidAnalogueGain)
	for _, s := range sensors {
		if present && q.least == s.least && q.most == s.most {
			c.gain = dial{controlQuery: q, quantity: s.gain}
			info.Format.Black = s.black * 255 / 1023
			info.Name = s.name + " on " + strings.TrimPrefix(info.Name, s.name+" on ")
			return true
		}
	}
	info.Warnings = append(info.Warnings, "the sensor's gain scale and black level are unknown, so only its shutter is tuned")
	return true
}

// checkPeriod corrects the line time from the measured frame period. In binned modes some drivers' figures are off
// by a factor of two.
func (c *controls) checkPeriod(seconds float64) {
	if s := &c.sensor; s.frameLines > 0 && math.Abs(math.Log(seconds/(s.frameLines*s.lineSeconds))) > 0.1 {
		s.lineSeconds = seconds / s.frameLines
	}
}
