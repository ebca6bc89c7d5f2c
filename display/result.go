package display

import (
	"fmt"
	"strconv"
)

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
