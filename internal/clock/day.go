package clock

import "time"

// DayStart returns the first moment of a day in a zone. Where clocks go forward at midnight that is 01:00, for which
// time.Date gives 23:00 of the day before. The day may be out of range, as for time.Date.
func DayStart(year int, month time.Month, day int, zone *time.Location) time.Time {
	wanted := time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	start := time.Date(year, month, day, 0, 0, 0, 0, zone)
	began, ends := start.ZoneBounds()
	if start.Format(time.DateOnly) < wanted {
		return ends
	}
	// Where clocks go back to midnight, there are two.
	if before := began.Add(-time.Nanosecond); !began.IsZero() && before.Format(time.DateOnly) == wanted {
		_, offset := before.Zone()
		return time.Date(year, month, day, 0, 0, 0, 0, time.FixedZone("", offset)).In(zone)
	}
	return start
}

// ParseDay reads a day written as 2026-03-02, and returns its first moment in a zone.
func ParseDay(text string, zone *time.Location) (time.Time, error) {
	day, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return time.Time{}, err
	}
	return DayStart(day.Year(), day.Month(), day.Day(), zone), nil
}
