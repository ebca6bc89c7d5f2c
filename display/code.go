package display

import (
	"fmt"

	"github.com/boombuler/barcode/qr"
)

// Code shows text as a QR code, beside a caption and the ticket.
type Code struct {
	// Text of up to 53 bytes is drawn with two pixels to a module, which a phone needs; longer text with one.
	Text    string
	Caption string
	Ticket  Ticket
	// SeeStaff sends the visitor to staff, in the caption's place.
	SeeStaff bool
	Language *Language
	// Again asks for another try, in the caption's place, unless SeeStaff is set.
	Again bool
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
	s.drawSide(p)
	return p
}

// drawSide draws what stands beside the code. Only a result that asks nothing of the visitor shows its caption.
func (s Code) drawSide(p *Picture) {
	const left, middle = Width - codeSide, Width - codeSide/2
	var word string
	switch {
	case s.SeeStaff:
		p.stamp(left+4, 7, drawings()["arrow"])
		p.depict(smallStaffPictogram, left+22, -1, 0)
		word = s.Language.Text(staffLabel)
	case s.Again:
		p.depict(smallAgainPictogram, left+12, -1, 0)
		word = s.Language.Text(againLabel)
	default:
		p.say(room{width: codeSide, height: Height - ticketHeight - 2}, left, 0, s.Caption)
	}
	if word == "" || s.Ticket.NotSaved || s.Ticket.Simulated {
		p.ticket(middle-ticketWidth/2, Height-ticketHeight, s.Ticket, s.Language)
		return
	}
	// The ticket shrinks to make room for the word.
	if s.Ticket.BoxName == "" {
		p.say(staffRoom, left+1, 27, word)
		p.plate(middle-ticketWidth/2, 41, ticketWidth, 22)
		p.ticketNumber(middle, 43, s.Ticket)
		return
	}
	p.say(staffRoom, left+1, 26, word)
	p.plate(middle-ticketWidth/2, Height-shortTicketHeight, ticketWidth, shortTicketHeight)
	p.nameOverNumber(middle, Height-shortTicketHeight, s.Ticket)
}
