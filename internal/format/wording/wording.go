// Package wording holds the words that people read about a result, so that terminals, pages and files agree.
package wording

import (
	"fmt"
	"math"
	"strings"
	"unicode"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

const (
	// Notice goes with every result.
	Notice = notCertified + " " + confirm
	// NoticeLines is Notice for a terminal.
	NoticeLines = notCertified + "\n" + confirm
	// Simulated marks a session from the demo.
	Simulated = "Simulated: made by the demo, not measured on a visitor."
	// TimeUnknown stands in for a time that cannot be trusted.
	TimeUnknown = "time unknown"

	notCertified = "ppgbox is not a certified medical device and gives no diagnosis."
	confirm      = "Confirm any reading that matters with a clinical instrument."
)

var refusals = map[pipeline.Reason]struct{ why, advice string }{
	pipeline.NoFinger:   {"no finger covered the light and the lens", "Lay a fingertip flat over both the light and the lens."},
	pipeline.NoPulse:    {"no heartbeat showed in the signal", "Warm the hand, press more lightly, or try another finger."},
	pipeline.Motion:     {"movement drowned the pulse", "Rest the hand on the table and keep still, without talking."},
	pipeline.Saturated:  {"the picture was too bright for the pulse to show", "Cover the lens fully and shade it, or lower the exposure."},
	pipeline.TooShort:   {"too few beats were recorded", "Keep the finger in place for at least 15 seconds."},
	pipeline.FrameRate:  {"too few samples came each second", "Record at 15 samples a second or more. On a box, run ppgbox doctor."},
	pipeline.OutOfRange: {"the pulse was clear, but too slow or too fast to measure", "Ask clinical staff to take the pulse by hand."},
}

// Reason says why there is no rate, as a clause: "movement drowned the pulse".
func Reason(r pipeline.Reason) string {
	if refusal, ok := refusals[r]; ok {
		return refusal.why
	}
	// A later firmware may know more reasons.
	return strings.TrimSpace("the signal could not be trusted " + Printable(string(r)))
}

// Advice says what to try after a refusal, as a sentence.
func Advice(r pipeline.Reason) string {
	if refusal, ok := refusals[r]; ok {
		return refusal.advice
	}
	return "Measure again."
}

// Time says when a session started, in this computer's zone, or that nobody knows: "2026-03-09 14:05 +01:00".
func Time(s *store.Session) string {
	if !s.ClockTrusted {
		return TimeUnknown
	}
	return s.StartedAt.Local().Format("2006-01-02 15:04 -07:00")
}

// Duration gives a length of time in the units that suit it: "45 s", "12 min 5 s", "3 h 20 min".
func Duration(seconds float64) string {
	switch n := int64(math.Round(seconds)); {
	case n < 120:
		return fmt.Sprintf("%d s", n)
	case n < 3600:
		return fmt.Sprintf("%d min %d s", n/60, n%60)
	default:
		minutes := (n + 30) / 60
		return fmt.Sprintf("%d h %d min", minutes/60, minutes%60)
	}
}

// Rate gives a pulse rate in whole beats a minute, rounded the same way wherever it is shown.
func Rate(bpm float64) string { return decimal(bpm, 0) }

// Printable makes text from a file or a user safe to show on one line: control characters, which could
// drive a terminal, and the marks that reverse the reading direction become U+FFFD.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
