package clock

import (
	"testing"
	"time"
	_ "time/tzdata"
)

func TestADayStartsWhenTheDayBeforeEnds(t *testing.T) {
	// These change their clocks at midnight, or did so in these years.
	for _, name := range []string{"America/Santiago", "America/Havana", "Atlantic/Azores", "Asia/Beirut", "Africa/Cairo", "Asia/Amman", "UTC"} {
		zone, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		for day := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC); day.Year() < 2028; day = day.AddDate(0, 0, 1) {
			text := day.Format(time.DateOnly)
			start, err := ParseDay(text, zone)
			if err != nil || start.Format(time.DateOnly) != text || start.Add(-time.Nanosecond).Format(time.DateOnly) >= text {
				t.Errorf("in %s, %s starts at %v (%v)", name, text, start, err)
			}
		}
	}
}
