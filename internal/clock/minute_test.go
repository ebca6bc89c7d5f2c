package clock

import (
	"strings"
	"testing"
	"time"
)

func TestParseMinute(t *testing.T) {
	santiago, err := time.LoadLocation("America/Santiago")
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"2026-09-05 23:59": "2026-09-05T23:59:00-04:00", " 2026-09-06T1:00": "2026-09-06T01:00:00-03:00",
		"2026-09-06 00:30": "clocks went forward", "2026-09-06": "24-hour time", "2026-02-30 10:00": "24-hour time",
	} {
		at, err := ParseMinute(text, santiago)
		got := at.Format(time.RFC3339)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
