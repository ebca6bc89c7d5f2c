package display

import "fmt"

// footerTop is where the last line of small text starts.
const footerTop = Height - 9

// Advice tells a visitor one thing to do, as a pictogram over a few words.
type Advice struct {
	Phrase   Phrase
	Language *Language
	// Ticket stands beside the pictogram, if HasTicket is set.
	Ticket    Ticket
	HasTicket bool
	// Footer is one line of small text, which leaves one line for the phrase. Alert makes it stand out.
	Footer string
	Alert  bool
	// Tick counts tenths of a second, and moves the picture.
	Tick int
	// Resting dims the screen and lets its parts wander, so that the OLED does not burn in. It shows no ticket.
	Resting bool
}

// Draw implements Screen.
func (s Advice) Draw() *Picture {
	p := &Picture{dim: s.Resting, scene: fmt.Sprint(s.Phrase, s.Language, s.Ticket, s.HasTicket, s.Footer)}
	pictogram, text, words := s.Phrase.usage().pictogram, s.Language.Text(s.Phrase), twoLines
	if s.Footer != "" {
		words = oneLine
	}
	if s.Resting {
		p.rest(s, words)
		return p
	}

	left := (Width - pictogramWidth) / 2
	if s.HasTicket {
		left = 0
		p.ticket(Width-ticketWidth, 0, s.Ticket, s.Language)
	}
	p.depict(pictogram, left, 0, s.Tick)
	if s.Footer == "" {
		p.say(words, 0, pictogramHeight+4, text)
		return p
	}
	p.say(words, 0, pictogramHeight+2, text)
	if s.Alert {
		p.plate(0, footerTop-2, Width, 11)
	}
	p.say(footerLine, 0, Height-footerLine.height+footerDrop(s.Footer), s.Footer)
	return p
}

// footerDrop centres the panel's small letters on the footer's plate. The library's are taller, and need every row.
func footerDrop(footer string) int {
	if small.has(footer) {
		return 1
	}
	return 0
}

// rest draws advice with each part at its own pace.
func (p *Picture) rest(s Advice, words room) {
	bottom := Height
	if s.Footer != "" {
		footer, _ := footerLine.set(s.Footer)
		bottom -= footer.height + 2
		p.put(footer, bounce(s.Tick/20, Width-footer.width), bottom+bounce(s.Tick/70, 2))
	}
	text, _ := words.set(s.Language.Text(s.Phrase))
	const gap = 2
	top := bounce(s.Tick/30, bottom-pictogramHeight-gap-text.height)
	p.trace(s.Phrase.usage().pictogram, bounce(s.Tick/20, Width-pictogramWidth), top)
	p.put(text, bounce(s.Tick/20, Width-text.width), top+pictogramHeight+gap)
}

// bounce goes from 0 to limit and back as step grows.
func bounce(step, limit int) int {
	if limit <= 0 {
		return 0
	}
	step %= 2 * limit
	return min(step, 2*limit-step)
}

// Invitation asks for a finger.
type Invitation struct {
	// Footer is one line of small text.
	Footer string
	// Alert makes the footer stand out.
	Alert bool
	// Tick counts tenths of a second, and moves the picture.
	Tick int
	// Resting dims the screen and lets the picture wander over it, so that the OLED does not burn in.
	Resting bool
	// Disclaimer says, where there is no footer, that this is not a medical device.
	Disclaimer bool
	Language   *Language
}

// Draw implements Screen.
func (s Invitation) Draw() *Picture {
	if s.Footer == "" && s.Disclaimer {
		s.Footer = s.Language.Text(notMedical)
	}
	return Advice{Phrase: FingerIn, Language: s.Language, Footer: s.Footer, Alert: s.Alert, Tick: s.Tick, Resting: s.Resting}.Draw()
}
