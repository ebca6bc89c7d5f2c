package kiosk

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

// pageTime is how many seconds the result in each language, and then its QR code, each stay.
const pageTime = 5

func (o outcome) screen(elapsed float64, languages []*display.Language) display.Screen {
	if o.result == nil {
		return display.Advice{Phrase: o.advice, Language: inTurn(languages, elapsed)}
	}
	if len(languages) == 0 {
		languages = []*display.Language{nil}
	}
	n, turn := len(languages), int(elapsed/pageTime)
	switch page := turn % (n + 1); {
	case o.saving():
		return o.page(languages[turn%n])
	case page < n:
		return o.page(languages[page])
	}
	return o.code(languages[turn/(n+1)%n])
}

// page gives the rate, the ticket and what to do. Why staff are needed is left to the QR code and the report.
func (o outcome) page(language *display.Language) display.Screen {
	r := o.result
	switch {
	case r.SecondRepeat, r.BPM == nil && r.NeedsStaff():
		return display.Advice{Phrase: display.HavePulseTaken, Ticket: o.ticket, HasTicket: true, Language: language}
	case r.BPM == nil:
		return display.Advice{Phrase: reasons[r.Reason].advice, Footer: reasons[r.Reason].cause, Ticket: o.ticket, HasTicket: true, Language: language}
	}
	screen := display.Result{BPM: int(math.Round(*r.BPM)), Bars: bars[r.Quality], Ticket: o.ticket, Language: language}
	switch r.Advise() {
	case pipeline.SeeStaff:
		screen.Advice, screen.Alert = display.SeeStaff, true
	case pipeline.Done:
		screen.Lines[0] = language.Text(display.Thanks)
		if o.ticket.NotSaved {
			screen.Lines[0] = language.Text(display.Fault) // staff will never see this result unless the visitor tells them
		}
		if r.BreathsPerMin != nil {
			screen.Lines[1] = language.Count(display.Breaths, int(math.Round(*r.BreathsPerMin)))
		}
	default:
		screen.Advice = o.change()
	}
	return screen
}

// change is what the visitor should do differently, under a rate that has to be repeated.
func (o outcome) change() display.Phrase {
	switch doubt := o.result.Doubt; {
	case o.cutOff:
		return display.Unsure
	case doubt == pipeline.DoubtFaint:
		return display.UnsureWarm
	case doubt == pipeline.DoubtHidden:
		return display.UnsureStill
	case doubt == pipeline.DoubtShort, o.leftEarly:
		return display.UnsureLonger
	}
	return display.UnsureRest
}

var bars = map[pipeline.Quality]int{pipeline.Good: 3, pipeline.Fair: 2, pipeline.Poor: 1}

func (o outcome) code(language *display.Language) display.Code {
	code := display.Code{Text: o.codeText(), Caption: "--", Ticket: o.ticket, SeeStaff: o.result.NeedsStaff(), Language: language}
	code.Again = o.result.Advise() == pipeline.Repeat
	if o.result.BPM != nil {
		code.Caption = wording.Rate(*o.result.BPM) + " " + language.Text(display.RateUnit)
	}
	return code
}

// codeText is the result in the bytes that a QR code of readable size holds. Details give way, the last one first,
// and then the head is shortened for the box's name. Only a ticket of six digits or the demo's can crowd that name out.
func (o outcome) codeText() string {
	const room = 53
	r := o.result
	var head, shortHead string
	var details, advice, name, tail []string
	switch {
	case r.BPM != nil:
		head, details = wording.Rate(*r.BPM)+" bpm", codeDetails(r)
	case r.Reason == pipeline.OutOfRange:
		head, shortHead = "Very "+string(r.RateAlert)+" pulse", "Very "+string(r.RateAlert)
	case r.Rhythm == pipeline.Irregular:
		head, shortHead = "Irregular pulse", "Irregular"
	case r.RateAlert != "":
		head, shortHead = "Seems "+string(r.RateAlert), "No rate"
	case r.SecondRepeat:
		head, shortHead = "No rate twice", "No rate"
	default:
		head, shortHead = "No rate: "+strings.ReplaceAll(string(r.Reason), "_", " "), "No rate"
	}
	switch r.Advise() {
	case pipeline.SeeStaff:
		advice = []string{"tell staff"}
	case pipeline.Repeat:
		advice = []string{"repeat"}
	case pipeline.Done:
	}
	// The name is a field of its own before the ticket, so that the text starts and ends as readers expect.
	if o.ticket.BoxName != "" {
		name = []string{"box " + o.ticket.BoxName}
	}
	if o.ticket.NotSaved {
		tail = append(tail, "not saved")
	} else {
		tail = append(tail, fmt.Sprint("ticket ", o.ticket.Number))
	}
	if o.ticket.Simulated {
		tail = append(tail, "simulated")
	}
	join := func(head string, details, name []string) string {
		return strings.Join(slices.Concat([]string{head}, details, advice, name, tail), ", ")
	}
	for n := len(details); n >= 0; n-- {
		if text := join(head, details[:n], name); len(text) <= room {
			return text
		}
	}
	if text := join(cmp.Or(shortHead, head), nil, name); name != nil && len(text) <= room {
		return text
	}
	return join(head, nil, nil)
}

func codeDetails(r *pipeline.Result) []string {
	var details []string
	switch {
	case r.Rhythm == pipeline.Irregular:
		details = append(details, "irregular")
	case r.SecondRepeat:
		details = append(details, "unsure twice")
	case r.NeedsStaff():
	case r.Rhythm != pipeline.Regular:
		details = append(details, "rhythm unknown")
	case r.RMSSDMs != nil && r.Advise() == pipeline.Done:
		details = append(details, fmt.Sprintf("HRV %.0f ms", *r.RMSSDMs))
	}
	if r.RateAlert != "" {
		details = append(details, string(r.RateAlert))
	}
	// Beside "tell staff" or "repeat", a good signal would read as a good pulse.
	if r.Advise() == pipeline.Done || r.Quality == pipeline.Poor {
		details = append(details, string(r.Quality))
	}
	return details
}
