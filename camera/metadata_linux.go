package camera

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// frameMetadata is what libcamera says about one frame. A field that is missing or absurd is zero.
type frameMetadata struct {
	seconds  float64
	exposure Exposure
}

// metadataParser reads rpicam-vid's txt metadata: for each frame, Name=value lines and then an empty one.
type metadataParser struct {
	partial frameMetadata
	done    []frameMetadata
}

func (p *metadataParser) add(line string) {
	if line == "" {
		p.done, p.partial = append(p.done, p.partial), frameMetadata{}
		return
	}
	name, text, _ := strings.Cut(line, "=")
	number := func(limit float64) float64 {
		if value, err := strconv.ParseFloat(text, 64); err == nil && value > 0 && value < limit {
			return value
		}
		return 0
	}
	switch name {
	case "SensorTimestamp": // nanoseconds since boot
		p.partial.seconds = number(math.MaxInt64) / 1e9
	case "ExposureTime": // microseconds
		p.partial.exposure.Shutter = time.Duration(number(math.MaxInt32)) * time.Microsecond
	case "AnalogueGain":
		p.partial.exposure.Gain = math.Round(number(1e4)*1000) / 1000
	}
}
