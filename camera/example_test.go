package camera_test

import (
	"bytes"
	"fmt"
	"log"
	"time"

	"github.com/ppgbox/ppgbox/camera"
)

// A Reducer turns each frame into colour means, and a Tuner finds the exposure that suits the finger.
// With a camera attached, the Info and the frames come from the Device that [camera.Open] returns.
func Example() {
	info := camera.Info{
		Format: camera.Format{Pixel: camera.RGB24, Width: 160, Height: 120},
		FPS:    30, Locked: true, Linear: true,
		Min:  camera.Exposure{Shutter: 100 * time.Microsecond, Gain: 1},
		Max:  camera.Exposure{Shutter: 30 * time.Millisecond, Gain: 8},
		Rest: camera.Exposure{Shutter: 2 * time.Millisecond, Gain: 1},
	}
	exposure := info.Rest
	// film stands in for Device.Next: a red picture that brightens with the exposure.
	film := func(t float64) camera.Frame {
		red := min(20_000*exposure.Shutter.Seconds()*exposure.Gain, 255)
		pixel := []byte{byte(red), byte(red / 5), byte(red / 20)}
		return camera.Frame{T: t, Format: info.Format, Exposure: exposure, Data: bytes.Repeat(pixel, 160*120)}
	}

	var reducer camera.Reducer
	tuner := camera.NewTuner(info)
	for frame := range 90 {
		reading, err := reducer.Reduce(film(float64(frame) / info.FPS))
		if err != nil {
			log.Fatal(err)
		}
		switch advice := tuner.Add(reading); {
		case advice.Locked:
			fmt.Println("locked, with the finger bright and not clipped:", reading.R > 100 && reading.Clipped == 0)
			return
		case advice.Change:
			fmt.Printf("red is %.0f of 255: changing the exposure\n", reading.R)
			exposure = advice.Exposure // Device.SetExposure
		}
	}
	// Output:
	// red is 40 of 255: changing the exposure
	// locked, with the finger bright and not clipped: true
}
