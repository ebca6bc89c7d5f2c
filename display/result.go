package display

import (
	"fmt"
	"strconv"

	"github.com/boombuler/barcode/qr"
)

// Ticket says how a result was stored. The zero value means that it is still being saved.
type Ticket struct {
	Number    int
	NotSaved  bool
	Simulated bool
}

// String is the ticket as a line of text.
func (t Ticket) String() string {
	text := "Saving..."
	switch {
	case t.NotSaved:
		text = "NOT SAVED"
	case t.Number > 0:
		text = "Ticket " + strconv.Itoa(t.Number)
	}
	if t.Simulated {
		text += " (simulated)"
	}
	return text
}

// Result shows a measured rate.
type Result struct {
	BPM int
	// Lines stand under the rate. Alert makes them stand out.
	Lines [2]string
	Alert bool
	// Bars grades the signal from 1 to 3.
	Bars   int
	Ticket Ticket
}

// Draw implements Screen.
func (s Result) Draw() *Picture {
	p := &Picture{scene: fmt.Sprint(s)}
	rate := strconv.Itoa(s.BPM)
	// Two digits leave room for a bolder unit.
	unit, x := bold, 8+large.width(rate)+4
	if len(rate) > 2 {
		unit, x = small, large.width(rate)+3
	}
	p.write(large, max(x-4-large.width(rate), 0), 0, rate)
	p.write(unit, x, 32-len(unit.glyph('b'))+2, "bpm")
	for bar := range 3 {
		height := 1
		if bar < s.Bars {
			height = 4 * (bar + 1)
		}
		p.fill(x+1+5*bar, 14-height, 3, height)
	}
	p.ticket(Width-ticketWidth, 0, s.Ticket)

	if s.Alert {
		p.plate(0, 35, Width, Height-35)
	}
	for i, line := range s.Lines {
		p.centre(bold.orSmall(line, Width-4), Width/2, 38+i*bold.leading, line)
	}
	return p
}

const ticketWidth = 40

// ticket draws a stub of ticketWidth by 32 pixels.
func (p *Picture) ticket(x, y int, t Ticket) {
	label, value := "Saving", "..."
	switch {
	case t.NotSaved:
		label, value = "NOT", "saved"
	case t.Number > 0:
		label, value = "Ticket", strconv.Itoa(t.Number)
	}
	p.plate(x, y, ticketWidth, 32)
	middle, labelTop, valueTop := x+ticketWidth/2, y+5, y+16
	if t.Simulated {
		labelTop, valueTop = y+2, y+11
		p.centre(small, middle, y+23, "DEMO")
	}
	p.centre(small, middle, labelTop, label)
	p.centre(bold.orSmall(value, ticketWidth-4), middle, valueTop, value)
}

// Code shows text as a QR code, beside a caption and the ticket.
type Code struct {
	// Text of up to 53 bytes is drawn with two pixels to a module, which a phone needs; longer text with one.
	Text    string
	Caption string
	Ticket  Ticket
}

// Draw implements Screen.
func (s Code) Draw() *Picture {
	code, err := qr.Encode(s.Text, qr.L, qr.Auto)
	if err != nil || code.Bounds().Dx() > Height-2 {
		return Message{Title: s.Caption, Text: s.Text, Footer: s.Ticket.String()}.Draw()
	}
	p := &Picture{scene: fmt.Sprint(s)}
	modules := code.Bounds().Dx()
	scale := min((Height-2)/modules, 2)
	size := modules * scale
	// Scanners expect dark modules on a light ground, with a light margin.
	const ground = Height + 6
	p.fill(0, 0, ground, Height)
	for y := range size {
		for x := range size {
			if light, _, _, _ := code.At(x/scale, y/scale).RGBA(); light == 0 {
				p.flip((ground-size)/2+x, (Height-size)/2+y)
			}
		}
	}
	const middle = (ground + Width + 2) / 2
	p.centre(bold.orSmall(s.Caption, Width-ground-3), middle, 9, s.Caption)
	p.ticket(middle-ticketWidth/2, 28, s.Ticket)
	return p
}
