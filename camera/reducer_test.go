package camera

import (
	"fmt"
	"image/color"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

var skin = colour{181.3, 42.6, 17.2}

func reduce(t *testing.T, r *Reducer, f Frame) Reading {
	t.Helper()
	reading, err := r.Reduce(f)
	if err != nil {
		t.Fatal(err)
	}
	return reading
}

func everyFormat() (formats []Format) {
	for _, pixel := range slices.Sorted(maps.Keys(layouts)) {
		l := layouts[pixel]
		formats = append(formats, Format{Pixel: pixel, Width: 160, Height: 120},
			Format{Pixel: pixel, Width: 150, Height: 98, Stride: l.rowBytes(150) + 22})
		switch {
		case l.isRaw():
			formats = append(formats, Format{Pixel: pixel, Width: 160, Height: 120, Black: 16})
		case pixel != RGB24:
			for _, matrix := range []Matrix{BT601, BT709, BT2020} {
				formats = append(formats, Format{Pixel: pixel, Width: 160, Height: 120, Limited: true, Matrix: matrix})
			}
		}
	}
	return formats
}

func TestEveryFormatGivesTheMeanColour(t *testing.T) {
	var r Reducer
	for _, f := range everyFormat() {
		want := skin
		if f.Pixel == Grey {
			y, _, _ := toYCbCr(skin, Format{Matrix: f.Matrix})
			want = colour{y, y, y}
		}
		if got := reduce(t, &r, film(f, flat(skin))); !got.near(want, 0.02) {
			t.Errorf("%#v: got %.3f %.3f %.3f, want %v", f, got.R, got.G, got.B, want)
		}
	}
}

func TestImageKeepsThingsInPlace(t *testing.T) {
	corner := func(x, y float64) colour {
		if x > 0.5 && y > 0.5 {
			return colour{200, 200, 200}
		}
		return colour{40, 40, 40}
	}
	for _, f := range everyFormat() {
		picture, err := film(f, corner).Image(8, 8)
		if err != nil {
			t.Fatal(err)
		}
		dark, bright := color.RGBA{40, 40, 40, 255}, color.RGBA{200, 200, 200, 255}
		got := []color.RGBA{picture.RGBAAt(1, 1), picture.RGBAAt(6, 1), picture.RGBAAt(1, 6), picture.RGBAAt(6, 6)}
		if !slices.Equal(got, []color.RGBA{dark, dark, dark, bright}) {
			t.Errorf("%#v: corners are %v", f, got)
		}
	}
}

func TestPackedLowBitsBelongToTheirPixels(t *testing.T) {
	// Red has low bits 3 and green 0 in the first row; green 0 and blue 1 in the second.
	frame := Frame{Format: Format{Pixel: "pRAA", Width: 4, Height: 2}, Data: []byte{
		10, 10, 10, 10, 0b00_11_00_11,
		10, 10, 10, 10, 0b01_00_01_00,
	}}
	const step = 255.0 / 1023
	if got := reduce(t, new(Reducer), frame); !got.near(colour{43 * step, 40 * step, 41 * step}, 1e-9) {
		t.Errorf("got %+v", got)
	}
}

func TestColumnSumsAreExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var adder columnAdder
	for trial := range 200 {
		width, count := 1+random.IntN(70), 1+random.IntN(600)
		stride := width + random.IntN(9)
		data := make([]byte, 1+(count-1)*stride+width)[1:] // off the word boundary
		for i := range data {
			data[i] = byte(random.Uint32()) | byte(trial%2*255) // all ones is the worst case for carries
		}
		want := make([]uint32, width)
		for i := range width * count {
			want[i%width] += uint32(data[i/width*stride+i%width])
		}
		if got := adder.add(data, stride, count, width); !slices.Equal(got, want) {
			t.Fatalf("%d rows of %d, stride %d: got %v, want %v", count, width, stride, got, want)
		}
	}
}

var small = Format{Pixel: RGB24, Width: 96, Height: 64}

func TestClippedAndUnlitRegionsAreLeftOut(t *testing.T) {
	got := reduce(t, new(Reducer), film(small, func(x, _ float64) colour {
		switch {
		case x < 1.0/6:
			return colour{255, 255, 255}
		case x > 2.0/3:
			return colour{5, 4, 3}
		}
		return skin
	}))
	if !got.near(skin, 0.05) || math.Abs(got.Level-skin[red]) > 0.2 {
		t.Errorf("got %+v, want the skin's %v", got, skin)
	}
	if math.Abs(got.Clipped-1.0/6) > 1e-9 || math.Abs(got.Unlit-1.0/3) > 1e-9 {
		t.Errorf("clipped %v and unlit %v, want a sixth and a third", got.Clipped, got.Unlit)
	}
}

func TestClippedChannelReadsAsClippedAndSparesTheOthers(t *testing.T) {
	want := colour{255, 60, 20}
	if got := reduce(t, new(Reducer), film(small, flat(want))); !got.near(want, 0.01) || got.Clipped != 1 {
		t.Errorf("got %+v", got)
	}
}

// As the finger brightens, a third of the picture clips at once, and later comes back.
func TestChangingRegionsMakeNoStep(t *testing.T) {
	var r Reducer
	var before, lightBefore, worst, mostClipped float64
	for i := range 400 {
		seconds := float64(i) / 30
		light := (1 + 0.3*math.Sin(math.Pi*float64(i)/400)) * (1 + 0.01*math.Sin(2*math.Pi*1.2*seconds))
		got := reduce(t, &r, film(Format{Pixel: RGB24, Width: 48, Height: 32}, func(x, _ float64) colour {
			if x < 1.0/3 {
				return colour{220 * light, 50 * light, 0}
			}
			return colour{110 * light, 25 * light, 0}
		}))
		if i > 0 {
			worst = max(worst, math.Abs(got.R/before-light/lightBefore))
		}
		before, lightBefore, mostClipped = got.R, light, max(mostClipped, got.Clipped)
	}
	// Dropping that third outright would be a step of 25%. The pulse is 1%.
	if mostClipped < 0.3 || worst > 0.001 {
		t.Errorf("with %.0f%% clipped, the signal left the light by %.3f%% in one frame", 100*mostClipped, 100*worst)
	}
}

func TestResetAndJumpsForgetTheRegions(t *testing.T) {
	split := func(left float64) Frame {
		return film(small, func(x, _ float64) colour {
			if x < 1.0/6 {
				return colour{left, 0, 0}
			}
			return colour{120, 0, 0}
		})
	}
	for name, forget := range map[string]func(*Reducer){
		"reset":   (*Reducer).Reset,
		"LED off": func(r *Reducer) { reduce(t, r, film(small, flat(colour{}))) },
	} {
		var r Reducer
		reduce(t, &r, split(240))
		if joined := reduce(t, &r, split(255)); joined.R < 140 {
			t.Fatalf("not joined: %v", joined.R)
		}
		forget(&r)
		if got := reduce(t, &r, split(255)); got.R != 120 {
			t.Errorf("after %s: %v, want 120", name, got.R)
		}
	}
}

func TestUnreadableFramesAreErrors(t *testing.T) {
	data := make([]byte, 1000)
	for _, f := range []Format{
		{}, {Pixel: MJPEG, Width: 8, Height: 8}, {Pixel: YUYV, Width: 640, Height: 480}, {Pixel: NV12, Width: 30, Height: 30},
		{Pixel: YUYV, Width: 8, Height: 8, Stride: 15}, {Pixel: Grey, Width: -4, Height: -4},
		{Pixel: Grey, Width: 8, Height: 8, Stride: math.MaxInt}, {Pixel: Grey, Width: 1 << 16, Height: 1 << 16},
	} {
		if _, err := new(Reducer).Reduce(Frame{Format: f, Data: data}); err == nil {
			t.Errorf("%#v was read", f)
		}
	}
}

func TestReducingAllocatesNothing(t *testing.T) {
	for _, f := range everyFormat() {
		var r Reducer
		frame := film(f, flat(skin))
		if n := testing.AllocsPerRun(3, func() { _, _ = r.Reduce(frame) }); n != 0 {
			t.Errorf("%v: %v allocations", f, n)
		}
	}
}

func FuzzReduce(f *testing.F) {
	for pixel := range layouts {
		f.Add(string(pixel), uint8(7), uint8(5), uint8(0), true, slices.Repeat([]byte{0, 255, 90}, 40))
	}
	f.Fuzz(func(t *testing.T, pixel string, width, height, stride uint8, limited bool, data []byte) {
		format := Format{Pixel: PixelFormat(pixel), Width: int(width), Height: int(height), Stride: int(stride), Limited: limited}
		var r Reducer
		for start := range min(3, len(data)) {
			got, err := r.Reduce(Frame{Format: format, Data: slices.Clip(data[start:])})
			if err == nil && !(got.near(colour{127.5, 127.5, 127.5}, 127.5) && got.Level >= 0 && got.Level <= 255) {
				t.Fatalf("out of range: %+v", got)
			}
		}
	})
}

func TestALargeRawFrameIsReadOnlyInPart(t *testing.T) {
	for _, pixel := range []PixelFormat{"RG10", "pRAA"} {
		frame := film(Format{Pixel: pixel, Width: 1536, Height: 864}, flat(skin))
		whole := reduce(t, new(Reducer), frame)
		stride := len(frame.Data) / 864
		clear(frame.Data[2*stride : 4*stride]) // the second row of tiles
		if holed := reduce(t, new(Reducer), frame); !whole.near(skin, 0.2) || holed != whole {
			t.Errorf("%s: %+v, and with a row blanked %+v", pixel, whole, holed)
		}
	}
}

// BenchmarkReduce reports x-copy: the time to reduce a frame over the time to copy it. The two take turns, and the
// medians are compared, so that a busy machine slows both alike.
func BenchmarkReduce(b *testing.B) {
	for _, pixel := range []PixelFormat{YUYV, YU12, RGB24, "RG10", "pRAA"} {
		b.Run(fmt.Sprintf("%s-640x480", pixel), func(b *testing.B) {
			frame := film(Format{Pixel: pixel, Width: 640, Height: 480}, func(x, y float64) colour {
				light := 1.5 - 2.5*math.Hypot(x-0.5, y-0.5)
				return colour{skin[0] * light, skin[1] * light, skin[2] * light}
			})
			var r Reducer
			spare := make([]byte, len(frame.Data))
			const batch = 20
			var reducing, copying []time.Duration
			for b.Loop() {
				start := time.Now()
				for range batch {
					if _, err := r.Reduce(frame); err != nil {
						b.Fatal(err)
					}
				}
				middle := time.Now()
				for range batch {
					copy(spare, frame.Data)
				}
				reducing, copying = append(reducing, middle.Sub(start)), append(copying, time.Since(middle))
			}
			b.ReportMetric(float64(median(reducing)/batch), "ns/op")
			b.ReportMetric(float64(median(reducing))/float64(median(copying)), "x-copy")
			b.ReportMetric(testing.AllocsPerRun(batch, func() { _, _ = r.Reduce(frame) }), "allocs/frame")
		})
	}
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}
