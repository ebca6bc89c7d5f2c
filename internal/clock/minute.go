package clock

import (
	"fmt"
	"strings"
	"time"
)

// MinuteLayout is how a person gives a day and a time of day.
const MinuteLayout = "2006-01-02 15:04"

// ParseMinute reads a time written as 2026-03-02 14:05 in a zone. It refuses one that the zone's clocks skipped.
func ParseMinute(text string, zone *time.Location) (time.Time, error) {
	text = strings.Replace(strings.TrimSpace(text), "T", " ", 1)
	written, err := time.Parse(MinuteLayout, text)
	if err != nil {
		return time.Time{}, fmt.Errorf("give a day and a 24-hour time, such as 2026-03-02 14:05, not %q", text)
	}
	at := time.Date(written.Year(), written.Month(), written.Day(), written.Hour(), written.Minute(), 0, 0, zone)
	if at.Format(MinuteLayout) != written.Format(MinuteLayout) {
		return time.Time{}, fmt.Errorf("there was no %s here, because the clocks went forward: check the time", text)
	}
	return at, nil
}
