package sim

import (
	"context"
	"math"
	"time"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/internal/clock"
)

// A frame is small, since only its mean matters, and is drawn in bands of one colour each.
const (
	width, height = 48, 32
	bands         = 4
)

// dither holds an offset for each pixel, in 1/65536 of a level, so that the picture's mean keeps its fraction.
var dither = func() (offsets [width * height]uint32) {
	for i := range offsets {
		_, fraction := math.Modf(float64(i) * math.Phi)
		offsets[i] = uint32(fraction * (1 << 16))
	}
	return offsets
}()

// film turns levels into frames, and paces them.
type film struct {
	format   camera.Format
	data     []byte
	realTime bool
	// start is the clock's time for frame time 0.
	start time.Time
}

func newFilm(grey, realTime bool) film {
	f := film{format: camera.Format{Pixel: camera.RGB24, Width: width, Height: height}, realTime: realTime}
	f.data = make([]byte, 3*width*height)
	if grey {
		f.format.Pixel, f.data = camera.Grey, f.data[:width*height]
	}
	return f
}

// expose makes the frame for time t, from each band's red, green and blue levels.
func (f *film) expose(ctx context.Context, t float64, levels func(band int) [3]float64) (camera.Frame, error) {
	if err := f.await(ctx, t); err != nil {
		return camera.Frame{}, err
	}
	const pixels = width * height / bands
	channels := len(f.data) / (width * height)
	for band := range bands {
		colour := levels(band)
		if channels == 1 {
			colour[0] = luma(colour)
		}
		for k, level := range colour[:channels] {
			fixed := uint32(min(max(level, 0), 255) * (1 << 16))
			for i := band * pixels; i < (band+1)*pixels; i++ {
				f.data[i*channels+k] = byte((fixed + dither[i]) >> 16)
			}
		}
	}
	return camera.Frame{T: t, Format: f.format, Data: f.data}, nil
}

func luma(c [3]float64) float64 { return 0.3*c[0] + 0.6*c[1] + 0.1*c[2] }

func (f *film) await(ctx context.Context, t float64) error {
	if !f.realTime {
		return ctx.Err()
	}
	offset := time.Duration(t * float64(time.Second))
	// After a suspend, go on from here instead of racing to catch up.
	if time.Since(f.start.Add(offset)) > time.Second {
		f.start = time.Now().Add(-offset)
	}
	clock.Sleep(ctx, time.Until(f.start.Add(offset)))
	return ctx.Err()
}

// Close implements camera.Device.
func (f *film) Close() error { return nil }
