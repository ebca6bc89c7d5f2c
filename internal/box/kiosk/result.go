package kiosk

import (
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
	if r.BPM == nil {
		refusal := display.Advice{Phrase: display.HavePulseTaken, Ticket: o.ticket, HasTicket: true, Language: language}
		if !r.NeedsStaff() {
			refusal.Phrase, refusal.Footer = reasons[r.Reason].advice, reasons[r.Reason].cause
		}
		return refusal
	}
	screen := display.Result{BPM: int(math.Round(*r.BPM)), Bars: bars[r.Quality], Ticket: o.ticket, Language: language}
	switch {
	case r.NeedsStaff():
		screen.Advice, screen.Alert = display.SeeStaff, true
	case wording.TooFaint(r):
		screen.Advice = display.UnsureWarm
	case r.Quality == pipeline.Poor:
		screen.Advice = display.Unsure
	default:
		screen.Lines[0] = language.Text(o.remark())
		if r.BreathsPerMin != nil {
			screen.Lines[1] = language.Count(display.Breaths, int(math.Round(*r.BreathsPerMin)))
		}
	}
	return screen
}

// remark is the line under a rate that calls for no advice.
func (o outcome) remark() display.Phrase {
	switch {
	case o.ticket.NotSaved:
		return display.Fault // staff will never see this result unless the visitor tells them
	case o.result.Rhythm != pipeline.Regular:
		return display.RhythmUnknown
	}
	return display.Thanks
}

var bars = map[pipeline.Quality]int{pipeline.Good: 3, pipeline.Fair: 2, pipeline.Poor: 1}

func (o outcome) code(language *display.Language) display.Code {
	code := display.Code{Text: o.codeText(), Caption: "--", Ticket: o.ticket, SeeStaff: o.result.NeedsStaff(), Language: language}
	if o.result.BPM != nil {
		code.Caption = wording.Rate(*o.result.BPM) + " " + language.Text(display.RateUnit)
	}
	return code
}

// codeText is the result in the bytes that a QR code of readable size holds. Details give way, the last one first.
func (o outcome) codeText() string {
	const room = 53
	r := o.result
	var head string
	var details, tail []string
	switch {
	case r.BPM != nil:
		head, details = wording.Rate(*r.BPM)+" bpm", codeDetails(r)
	case r.RateAlert != "":
		head = "Very " + string(r.RateAlert) + " pulse"
	case r.NeedsStaff():
		head = "Irregular pulse"
	default:
		head = "No rate: " + strings.ReplaceAll(string(r.Reason), "_", " ")
	}
	if r.NeedsStaff() {
		tail = append(tail, "tell staff")
	}
	if o.ticket.NotSaved {
		tail = append(tail, "not saved")
	} else {
		tail = append(tail, fmt.Sprint("ticket ", o.ticket.Number))
	}
	if o.ticket.Simulated {
		tail = append(tail, "simulated")
	}
	for n := len(details); ; n-- {
		if text := strings.Join(slices.Concat([]string{head}, details[:n], tail), ", "); len(text) <= room || n == 0 {
			return text
		}
	}
}

func codeDetails(r *pipeline.Result) []string {
	var details []string
	switch {
	case r.Rhythm == pipeline.Irregular:
		details = append(details, "irregular")
	case r.NeedsStaff():
	case r.Rhythm != pipeline.Regular:
		details = append(details, "rhythm unknown")
	case r.RMSSDMs != nil:
		details = append(details, fmt.Sprintf("HRV %.0f ms", *r.RMSSDMs))
	}
	if r.RateAlert != "" {
		details = append(details, string(r.RateAlert))
	}
	// Beside "tell staff", a good signal would read as a good pulse.
	if !r.NeedsStaff() || r.Quality == pipeline.Poor {
		details = append(details, string(r.Quality))
	}
	return details
}
