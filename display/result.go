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
	// Lines stand under the rate, the second in smaller letters. Alert makes them stand out, and alike.
	Lines [2]string
	Alert bool
	// Bars grades the signal from 1 to 3.
	Bars   int
	Ticket Ticket
	// Advice, if set, takes the place of the lines.
	Advice   Phrase
	Language *Language
}

// Draw implements Screen.
func (s Result) Draw() *Picture {
	p := &Picture{scene: fmt.Sprint(s)}
	p.rate(s)
	p.ticket(Width-ticketWidth, 0, s.Ticket, s.Language)

	const top = ticketHeight + 1
	left := 0
	if s.Advice != "" {
		left = Width - besidePictogram.width - 2
		p.depict(s.Advice.usage().pictogram, 0, top+1, 0)
	}
	if s.Alert {
		p.plate(left, top, Width-left, Height-top)
	}
	if s.Advice != "" {
		p.say(besidePictogram, left+1, top+2, s.Language.Text(s.Advice))
		return p
	}
	second := resultDetail
	if s.Alert {
		second = resultLine
	}
	if s.Lines[1] == "" {
		p.say(room{width: resultLine.width, height: Height - top - 2}, 2, top+2, s.Lines[0])
	} else {
		p.say(resultLine, 2, top+2, s.Lines[0])
		p.say(second, 2, Height-second.height, s.Lines[1])
	}
	return p
}

// rate draws the number, and beside it a heart, the signal's bars and, if there is room, the unit.
func (p *Picture) rate(s Result) {
	const right, heartWidth = Width - ticketWidth - 2, 11
	digits := strconv.Itoa(s.BPM)
	unit, _ := room{width: unitRoom.width, height: unitRoom.height, minor: true}.set(s.Language.Text(RateUnit))
	width := largeTight.width(digits) + 3
	if width+unit.width > right {
		unit = block{}
	}
	x := max(right-width-max(unit.width, heartWidth), 0) / 2
	p.write(largeTight, x, 0, digits)
	x += width
	p.stamp(x, 0, drawings()["small-heart"])
	p.put(unit, x, ticketHeight-unit.height)
	for bar := range 3 {
		height := 1
		if bar < s.Bars {
			height = 3 * (bar + 1)
		}
		p.fill(x+4*bar, 20-height, 3, height)
	}
}

const ticketWidth, ticketHeight = 46, 34

// ticket draws a stub. That of a result which was not saved is hollow.
func (p *Picture) ticket(x, y int, t Ticket, language *Language) {
	p.plate(x, y, ticketWidth, ticketHeight)
	if t.NotSaved {
		p.clear(x+1, y+2, ticketWidth-2, ticketHeight-4)
		p.say(unsavedRoom, x+2, y+3, language.Text(notSaved))
		return
	}
	label := language.Text(ticketLabel)
	if t.Simulated {
		label = "DEMO"
	}
	p.say(labelRoom, x+1, y+1, label)
	p.ticketNumber(x+ticketWidth/2, y+14, t)
}

// ticketNumber draws the number 18 pixels high with its middle at x, or dots while there is none.
func (p *Picture) ticketNumber(x, y int, t Ticket) {
	if t.Number <= 0 {
		p.centre(bold, x, y+2, ". . .")
		return
	}
	number := strconv.Itoa(t.Number)
	for i, f := range ticketFonts {
		if f.width(number) <= ticketWidth-4 || i == len(ticketFonts)-1 {
			p.centre(f, x, y, number)
			return
		}
	}
}

// Code shows text as a QR code, beside a caption and the ticket.
type Code struct {
	// Text of up to 53 bytes is drawn with two pixels to a module, which a phone needs; longer text with one.
	Text    string
	Caption string
	Ticket  Ticket
	// SeeStaff sends the visitor to staff, in the caption's place.
	SeeStaff bool
	Language *Language
}

// Scanners expect dark modules on a light ground, with a light margin. codeSide is the width that is left.
const codeGround, codeSide = Height + 6, Width - codeGround - 2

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
	p.fill(0, 0, codeGround, Height)
	for y := range size {
		for x := range size {
			if light, _, _, _ := code.At(x/scale, y/scale).RGBA(); light == 0 {
				p.flip((codeGround-size)/2+x, (Height-size)/2+y)
			}
		}
	}
	const left, middle = Width - codeSide, Width - codeSide/2
	if s.SeeStaff {
		p.stamp(left+4, 7, drawings()["arrow"])
		p.depict(smallStaffPictogram, left+22, -1, 0)
	} else {
		p.say(room{width: codeSide, height: Height - ticketHeight - 2}, left, 0, s.Caption)
	}
	if !s.SeeStaff || s.Ticket.NotSaved || s.Ticket.Simulated {
		p.ticket(middle-ticketWidth/2, Height-ticketHeight, s.Ticket, s.Language)
		return p
	}
	// The ticket's label gives way to a word about staff.
	p.say(staffRoom, left+1, 27, s.Language.Text(staffLabel))
	p.plate(middle-ticketWidth/2, 41, ticketWidth, 22)
	p.ticketNumber(middle, 43, s.Ticket)
	return p
}
