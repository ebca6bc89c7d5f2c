// Package sensor models how a camera turns light into levels: its colour response, its noise, and the processing
// that follows. The Pi sensors' figures are from libcamera's tuning files for the Pi 4 and earlier.
package sensor

import "math"

// Colour is red, green and blue.
type Colour = [3]float64

// Sensor is an image sensor and its colour matrix.
type Sensor struct {
	Name string
	// white is the raw response to a white LED: the tuning file's colour temperature curve at 5700 K.
	white Colour
	// matrix is the colour correction for daylight.
	matrix [3]Colour
	// shot is a pixel's noise over the root of its value, on a scale of 0 to 65535, at gain 1.
	shot float64
	// pixels is the number of red, or of blue, pixels in the mode that the box uses.
	pixels float64
}

// The sensors. A webcam balances its own colours, and is taken to reach 160×120 by skipping pixels, which wastes light.
var (
	OV5647 = Sensor{"ov5647", Colour{0.67, 1, 0.86},
		[3]Colour{{2.136, -0.653, -0.483}, {-0.484, 1.931, -0.447}, {-0.135, -0.548, 1.683}}, 4.25, 640 * 480 / 4}
	IMX219 = Sensor{"imx219", Colour{0.57, 1, 0.70},
		[3]Colour{{2.324, -0.884, -0.440}, {-0.638, 2.583, -0.945}, {-0.285, -0.541, 1.826}}, 3.67, 640 * 480 / 4}
	IMX708 = Sensor{"imx708", Colour{0.43, 1, 0.62},
		[3]Colour{{1.569, -0.422, -0.147}, {-0.273, 1.594, -0.321}, {-0.029, -0.406, 1.435}}, 4.0, 1536 * 864 / 4}
	Webcam = Sensor{"webcam", Colour{1, 1, 1}, [3]Colour{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, 4.25, 160 * 120 / 4}
)

const (
	fullScale = 65535
	// readNoise is about three electrons, on the same scale as shot. The tuning files give none, so it is a guess.
	readNoise = 40
)

// Raw returns the mean of each colour's pixels, as shares of full scale. Light is what they would hold at gain 1 if
// each colour answered as green does. Deviates, from a normal distribution, choose this frame's noise.
func (s *Sensor) Raw(light Colour, gain float64, deviates Colour) (raw Colour) {
	for k := range raw {
		gathered := light[k] * s.white[k]
		noise := gain * math.Sqrt(s.shot*s.shot*gathered*fullScale+readNoise*readNoise) / fullScale
		mean := gain*gathered + deviates[k]*noise/math.Sqrt(s.pixels)
		// Noise cannot go below black, so it lifts the mean of a dark picture.
		floor := 0.8 * gain * readNoise / fullScale
		raw[k] = min((mean+math.Sqrt(mean*mean+floor*floor))/2, 1)
	}
	return raw
}

// Balance holds rpicam-vid's --awbgains and --saturation.
type Balance struct{ Red, Blue, Saturation float64 }

// BoxBalance is what the camera package asks for.
var BoxBalance = Balance{1.7, 1.4, 0.3}

// Develop does what the Pi's image processor does to raw values, and returns levels from 0 to 255. The colour matrix
// applies whatever the gains are, and what it makes negative is lost.
func (s *Sensor) Develop(raw Colour, b Balance) (levels Colour) {
	balanced := Colour{min(raw[0]*b.Red, 1), raw[1], min(raw[2]*b.Blue, 1)}
	var corrected Colour
	for k, row := range s.matrix {
		corrected[k] = row[0]*balanced[0] + row[1]*balanced[1] + row[2]*balanced[2]
	}
	luma := 0.299*corrected[0] + 0.587*corrected[1] + 0.114*corrected[2]
	for k, value := range corrected {
		levels[k] = 255 * PiCurve(luma+b.Saturation*(value-luma))
	}
	return levels
}

var piPoints = [...][2]float64{{0, 0}, {1024, 5040}, {2048, 9338}, {4096, 15312}, {8192, 25744}, {12288, 33975},
	{16384, 40642}, {20480, 45749}, {24576, 49621}, {32768, 54876}, {40960, 58656}, {49152, 61183}, {65535, 65535}}

// PiCurve passes through points of the gamma curve that the three tuning files share.
func PiCurve(light float64) float64 {
	x := max(light, 0) * fullScale
	for i, to := range piPoints[1:] {
		if from := piPoints[i]; x <= to[0] {
			return (from[1] + (to[1]-from[1])*(x-from[0])/(to[0]-from[0])) / fullScale
		}
	}
	return 1
}

// VideoCurve is the tone curve of BT.709.
func VideoCurve(light float64) float64 {
	if light < 0.018 {
		return 4.5 * light
	}
	return 1.099*math.Pow(light, 0.45) - 0.099
}
