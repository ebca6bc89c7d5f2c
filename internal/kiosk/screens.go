package kiosk

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

// Times are in seconds.
const (
	// restAfter is how long a screen may stand before it dims and wanders.
	restAfter = 45
	// pageTime is how long the result, and then its QR code, each stay.
	pageTime = 5
	// hrvTime is what heart rate variability needs.
	hrvTime = 30
)

// screen says what the display should show. The notice is a line for staff, or empty.
func (m *machine) screen(notice string) display.Screen {
	switch m.state {
	case settling:
		return m.measurement(&visit{proven: m.trusted()}, "Hold still")
	case measuring:
		return m.measurement(m.visit, m.visit.coaching())
	case paused:
		screen := m.measurement(m.visit, "Put finger back")
		screen.BPM, screen.Beat = 0, false
		return screen
	case showing:
		return m.outcome.screen(m.elapsed())
	}

	// The count starts again each day, so that it fits a 32-bit int for good.
	tick, resting := int(math.Mod(m.elapsed(), 86400)*10), m.elapsed() >= restAfter
	if m.fault == nil && !m.occupied {
		screen := display.Invitation{Footer: notice, Alert: notice != "", Tick: tick, Resting: resting}
		if notice == "" && !resting {
			screen.Footer = "Not a medical device"
		}
		return screen
	}
	message := display.Message{Title: "Finished", Text: "Please take\nyour finger out"}
	if m.fault != nil {
		message = faultMessage(m.fault)
	}
	if notice != "" {
		message.Footer = notice
	}
	if resting {
		message.Tick, message.Resting = tick, true
	}
	return message
}

func (m *machine) measurement(v *visit, coaching string) display.Measurement {
	if !v.proven {
		coaching = "Checking..."
	}
	return display.Measurement{
		BPM: int(math.Round(v.live.BPM)), Beat: v.live.BPM > 0 && v.held-v.lastBeat < beatTime,
		Wave: v.wave, WaveLength: v.columns, Elapsed: v.held, Total: m.seconds, Coaching: coaching,
	}
}

func (v *visit) coaching() string {
	if v.held-v.reasonSince < coachAfter {
		return ""
	}
	return reasons[v.live.Reason].coaching
}

// reasons holds the screen's words for each reason: during a measurement, and after it.
var reasons = map[pipeline.Reason]struct{ coaching, title, advice string }{
	pipeline.NoFinger:  {"Cover the lens", "No finger seen", "Put your finger\nall the way in"},
	pipeline.NoPulse:   {"Press less hard", "No pulse found", "Warm your hand,\npress less hard"},
	pipeline.Motion:    {"Hold still", "Too much motion", "Rest your hand\nand try again"},
	pipeline.Saturated: {"Cover the lens", "Too much light", "Cover the lens\nand try again"},
	pipeline.TooShort:  {"", "Too short", "Keep your finger in\nfor 15 s or more"},
	pipeline.FrameRate: {"Camera too slow", "Camera too slow", "Try again, or\ntell staff"},
}

func refusal(reason pipeline.Reason) display.Message {
	return display.Message{Title: reasons[reason].title, Text: reasons[reason].advice}
}

var cameraFaults = []struct {
	kind        error
	title, cure string
}{
	{camera.ErrNotFound, "No camera", "Check its cable"},
	{camera.ErrLost, "Camera lost", "Check its cable"},
	{camera.ErrStalled, "Camera stalled", "Restarting it"},
	{camera.ErrBusy, "Camera in use", "Close the other\nprogram"},
	{camera.ErrPermission, "Camera denied", "Run ppgbox doctor"},
	{camera.ErrUnsupported, "Wrong camera", "Run ppgbox doctor"},
}

func faultMessage(err error) display.Message {
	message := display.Message{Title: "Camera fault", Text: "Run ppgbox doctor", Footer: "Please tell staff"}
	for _, fault := range cameraFaults {
		if errors.Is(err, fault.kind) {
			message.Title, message.Text = fault.title, fault.cure
		}
	}
	return message
}

func (o outcome) screen(elapsed float64) display.Screen {
	r := o.result
	switch {
	case r == nil:
		return o.advice
	case !o.saving() && int(elapsed/pageTime)%2 == 1:
		code := display.Code{Text: o.codeText(), Caption: "No rate", Ticket: o.ticket}
		if r.BPM != nil {
			code.Caption = wording.Rate(*r.BPM) + " bpm"
		}
		return code
	case r.BPM == nil:
		message := refusal(r.Reason)
		message.Footer = o.ticket.String()
		return message
	}

	grade := grades[r.Quality]
	screen := display.Result{BPM: int(math.Round(*r.BPM)), Bars: grade.bars, Ticket: o.ticket}
	switch {
	case r.Rhythm == pipeline.Irregular:
		screen.Lines, screen.Alert = [2]string{"Irregular pulse:", "tell staff"}, true
	case r.RMSSDMs != nil:
		screen.Lines = [2]string{hrvText(r), grade.text}
	case r.DurationS < hrvTime:
		screen.Lines = [2]string{"Too short for HRV", grade.text}
	default:
		screen.Lines = [2]string{"HRV unclear", grade.text}
	}
	return screen
}

var grades = map[pipeline.Quality]struct {
	bars int
	text string
}{pipeline.Good: {3, "Good signal"}, pipeline.Fair: {2, "Fair signal"}, pipeline.Poor: {1, "Poor signal: repeat"}}

func hrvText(r *pipeline.Result) string { return fmt.Sprintf("HRV %.0f ms", *r.RMSSDMs) }

// codeText is the result in the 53 bytes that a QR code of readable size holds.
func (o outcome) codeText() string {
	var parts []string
	if r := o.result; r.BPM == nil {
		parts = []string{"No rate: " + strings.ReplaceAll(string(r.Reason), "_", " ")}
	} else {
		parts = []string{wording.Rate(*r.BPM) + " bpm"}
		if r.Rhythm == pipeline.Irregular {
			parts = append(parts, "irregular")
		} else if r.RMSSDMs != nil {
			parts = append(parts, hrvText(r))
		}
		parts = append(parts, string(r.Quality))
	}
	if o.ticket.NotSaved {
		parts = append(parts, "not saved")
	} else {
		parts = append(parts, fmt.Sprint("ticket ", o.ticket.Number))
	}
	if o.ticket.Simulated {
		parts = append(parts, "simulated")
	}
	return strings.Join(parts, ", ")
}
