package camera

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/jpeg"
	"sync"
)

// JPEG markers, from ITU-T T.81 table B.1.
const (
	markerTables = 0xc4
	markerScan   = 0xda
)

// mjpegDecoder turns a webcam's JPEG frames into full-range YUYV.
type mjpegDecoder struct{ repaired, out []byte }

// decode's result is valid until its next call.
func (d *mjpegDecoder) decode(granted Format, data []byte) (Format, []byte, error) {
	if _, hasTables := findSegment(data, markerTables); !hasTables && len(data) >= 2 {
		d.repaired = append(append(append(d.repaired[:0], data[:2]...), standardTables()...), data[2:]...)
		data = d.repaired
	}
	// A damaged header could ask for gigabytes.
	size, err := jpeg.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return Format{}, nil, err
	}
	if size.Width < 2 || size.Height < 2 || size.Width > granted.Width || size.Height > granted.Height {
		return Format{}, nil, errors.New("not of the granted size")
	}
	picture, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return Format{}, nil, err
	}
	switch p := picture.(type) {
	case *image.Gray:
		return Format{Pixel: Grey, Width: size.Width, Height: size.Height, Stride: p.Stride}, p.Pix[:p.Stride*size.Height], nil
	case *image.YCbCr:
		width := size.Width &^ 1
		d.out = d.out[:0]
		for y := range size.Height {
			row := p.Y[y*p.YStride:]
			for x := 0; x < width; x += 2 {
				c := p.COffset(x, y)
				d.out = append(d.out, row[x], p.Cb[c], row[x+1], p.Cr[c])
			}
		}
		return Format{Pixel: YUYV, Width: width, Height: size.Height}, d.out, nil
	}
	return Format{}, nil, errors.New("neither Y'CbCr nor grey")
}

// findSegment returns the first header segment with the given marker.
func findSegment(data []byte, marker byte) ([]byte, bool) {
	for at := 2; at+4 <= len(data) && data[at] == 0xff && data[at+1] != markerScan; {
		if data[at+1] == 0xff { // fill
			at++
			continue
		}
		end := min(at+2+int(binary.BigEndian.Uint16(data[at+2:])), len(data))
		if data[at+1] == marker {
			return data[at:end], true
		}
		at = end
	}
	return nil, false
}

// standardTables is the segment of Huffman tables that MJPEG may leave out. They are those of T.81 annex K, which
// image/jpeg also writes for every colour picture.
var standardTables = sync.OnceValue(func() []byte {
	var sample bytes.Buffer
	_ = jpeg.Encode(&sample, image.NewRGBA(image.Rect(0, 0, 1, 1)), nil) // a buffer takes every write
	tables, _ := findSegment(sample.Bytes(), markerTables)
	return tables
})
