// Package display draws the kiosk's screens as 128×64 pictures, and shows them on an OLED or in a terminal.
package display

import (
	"image"
	"image/color"
)

// The size of every picture, in pixels.
const (
	Width  = 128
	Height = 64
)

const pageCount = Height / 8

// Picture is one screenful of pixels, each lit or dark. The zero value is dark.
type Picture struct {
	// pages is laid out as the controllers' memory is: a byte is 8 rows of one column, the top one lowest.
	pages [pageCount][Width]byte
	dim   bool
	// scene is the same for pictures that differ only by animation.
	scene string
}

// Screen is something that can be shown. The screens of this package are plain values, comparable with ==.
type Screen interface {
	Draw() *Picture
}

// Panel shows pictures.
type Panel interface {
	Show(*Picture) error
	Close() error
}

var palette = color.Palette{color.Black, color.White}

// ColorModel implements image.Image.
func (p *Picture) ColorModel() color.Model { return palette }

// Bounds implements image.Image.
func (p *Picture) Bounds() image.Rectangle { return image.Rect(0, 0, Width, Height) }

// At implements image.Image: white where the pixel is lit.
func (p *Picture) At(x, y int) color.Color { return palette[p.bit(x, y)] }

func inside(x, y int) bool { return x >= 0 && x < Width && y >= 0 && y < Height }

func (p *Picture) bit(x, y int) byte {
	if !inside(x, y) {
		return 0
	}
	return p.pages[y/8][x] >> (y % 8) & 1
}

func (p *Picture) light(x, y int) {
	if inside(x, y) {
		p.pages[y/8][x] |= 1 << (y % 8)
	}
}

func (p *Picture) flip(x, y int) {
	if inside(x, y) {
		p.pages[y/8][x] ^= 1 << (y % 8)
	}
}

func (p *Picture) fill(x, y, w, h int) {
	for row := y; row < y+h; row++ {
		for column := x; column < x+w; column++ {
			p.light(column, row)
		}
	}
}

func (p *Picture) clear(x, y, w, h int) {
	for row := y; row < y+h; row++ {
		for column := x; column < x+w; column++ {
			if p.bit(column, row) == 1 {
				p.flip(column, row)
			}
		}
	}
}

// plate lights a box with rounded corners. Text and icons drawn on it come out dark.
func (p *Picture) plate(x, y, w, h int) {
	p.fill(x+2, y, w-4, h)
	p.fill(x+1, y+1, w-2, h-2)
	p.fill(x, y+2, w, h-4)
}

// stamp flips the pixels under each # of a shape.
func (p *Picture) stamp(x, y int, s shape) {
	for row, line := range s {
		for column := range len(line) {
			if line[column] == '#' {
				p.flip(x+column, y+row)
			}
		}
	}
}
