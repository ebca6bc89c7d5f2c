package camera

import (
	"bytes"
	"math"
	"strings"
)

// scene gives the colour at a point, with x and y from 0 to 1.
type scene func(x, y float64) colour

func flat(c colour) scene { return func(_, _ float64) colour { return c } }

// bayerTiles spells out each raw format from the kernel's documentation, apart from the table under test.
var bayerTiles = map[PixelFormat]string{
	"RGGB": "RGGB", "GRBG": "GRBG", "GBRG": "GBRG", "BA81": "BGGR",
	"RG10": "RGGB", "BA10": "GRBG", "GB10": "GBRG", "BG10": "BGGR",
	"pRAA": "RGGB", "pgAA": "GRBG", "pGAA": "GBRG", "pBAA": "BGGR",
}

// film encodes a scene, dithered so that means keep their fractions. Padding is filled with 0xff.
func film(f Format, s scene) Frame {
	g, err := f.geometry()
	if err != nil {
		panic(err)
	}
	data := bytes.Repeat([]byte{0xff}, g.size())
	for y := range f.Height {
		row := data[y*g.Stride:]
		for x := range f.Width {
			c := s((float64(x)+0.5)/float64(f.Width), (float64(y)+0.5)/float64(f.Height))
			c = colour{clamp(c[0], 0, 255), clamp(c[1], 0, 255), clamp(c[2], 0, 255)}
			_, dither := math.Modf(float64(x/2)*0.7548777 + float64(y/2)*0.5698403)
			if tile, raw := bayerTiles[f.Pixel]; raw {
				level := c[strings.IndexByte("RGB", tile[y%2*2+x%2])]
				putRaw(row, x, f.Pixel, f.Black+level*(255-f.Black)/255, dither)
				continue
			}
			level := func(v float64) byte { return byte(min(v+dither, 255)) }
			luma, u, v := toYCbCr(c, f)
			chroma := data[g.Stride*f.Height:]
			switch f.Pixel {
			case YUYV:
				row[2*x], row[2*x+1] = level(luma), level([]float64{u, v}[x%2])
			case UYVY:
				row[2*x+1], row[2*x] = level(luma), level([]float64{u, v}[x%2])
			case NV12:
				row[x], chroma[y/2*g.Stride+x] = level(luma), level([]float64{u, v}[x%2])
			case YU12:
				at := y/2*g.Stride/2 + x/2
				row[x], chroma[at], chroma[len(chroma)/2+at] = level(luma), level(u), level(v)
			case Grey:
				row[x] = level(luma)
			case RGB24:
				row[3*x], row[3*x+1], row[3*x+2] = level(c[0]), level(c[1]), level(c[2])
			}
		}
	}
	return Frame{Format: f, Data: data}
}

func putRaw(row []byte, x int, pixel PixelFormat, level, dither float64) {
	code := int(level*1023/255 + dither)
	switch {
	case pixel[0] == 'p':
		group, shift := row[x/4*5:], x%4*2
		group[x%4], group[4] = byte(code>>2), group[4]&^(3<<shift)|byte(code&3)<<shift
	case strings.HasSuffix(string(pixel), "10"):
		row[2*x], row[2*x+1] = byte(code), byte(code>>8)
	default:
		row[x] = byte(level + dither)
	}
}

func toYCbCr(c colour, f Format) (y, u, v float64) {
	k := [][2]float64{BT601: {0.299, 0.114}, BT709: {0.2126, 0.0722}, BT2020: {0.2627, 0.0593}}[f.Matrix]
	y = k[0]*c[0] + (1-k[0]-k[1])*c[1] + k[1]*c[2]
	u, v = (c[2]-y)/(1-k[1])/2, (c[0]-y)/(1-k[0])/2
	if f.Limited {
		y, u, v = 16+y*219/255, u*224/255, v*224/255
	}
	return y, u + 128, v + 128
}

func (r Reading) near(want colour, tolerance float64) bool {
	return math.Abs(r.R-want[0]) <= tolerance && math.Abs(r.G-want[1]) <= tolerance && math.Abs(r.B-want[2]) <= tolerance
}
