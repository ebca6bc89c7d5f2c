package display

import (
	"strconv"
	"strings"
	"unicode"
)

// Ticket says how a result was stored. The zero value means that it is still being saved.
type Ticket struct {
	Number    int
	NotSaved  bool
	Simulated bool
	// BoxName, if set, stands over the number in place of the word "Ticket". ValidBoxName says what fits.
	BoxName string
}

// String is the ticket as a line of text.
func (t Ticket) String() string {
	text := "Saving..."
	switch {
	case t.NotSaved:
		text = "NOT SAVED"
	case t.Number > 0:
		text = "Ticket " + strconv.Itoa(t.Number)
		if t.BoxName != "" {
			text += " at " + t.BoxName
		}
	}
	if t.Simulated {
		text += " (simulated)"
	}
	return text
}

// ValidBoxName reports whether a name fits on a ticket, and in the QR code beside the result. It may have letters,
// digits, spaces and hyphens. It needs a letter, because a number alone would be read as the ticket's.
func ValidBoxName(name string) bool {
	const mostBytes = 12
	odd := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != ' ' && r != '-' }
	if len(name) > mostBytes || strings.ContainsFunc(name, odd) || !strings.ContainsFunc(name, unicode.IsLetter) {
		return false
	}
	_, fits := nameRoom.set(name)
	return fits && (small.has(name) || world.has(name))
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
	switch {
	case t.Simulated && t.BoxName != "":
		p.say(labelRoom, x+1, y, "DEMO")
		p.nameOverNumber(x+ticketWidth/2, y+ticketHeight-shortTicketHeight, t)
		return
	case t.Simulated:
		p.say(labelRoom, x+1, y+1, "DEMO")
	case t.BoxName != "":
		p.say(nameRoom, x+1, y+1, t.BoxName)
	default:
		p.say(labelRoom, x+1, y+1, language.Text(ticketLabel))
	}
	p.ticketNumber(x+ticketWidth/2, y+14, t)
}

// shortTicketHeight is what nameOverNumber takes.
const shortTicketHeight = 24

// nameOverNumber draws both with their middle at x, where there is no room for the tall digits.
func (p *Picture) nameOverNumber(x, y int, t Ticket) {
	number := ". . ."
	if t.Number > 0 {
		number = strconv.Itoa(t.Number)
	}
	p.say(nameRoom, x-nameRoom.width/2, y, t.BoxName)
	p.centre(bold.orSmall(number, nameRoom.width), x, y+nameRoom.height+1, number)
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
