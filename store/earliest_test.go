package store

import (
	"testing"
	"time"
)

func TestStaffsTimeIsNotBeforeTheLastThatTheBoxKnew(t *testing.T) {
	knew := time.Now().Add(-time.Hour)
	s := made(0, 10)
	s.ID, s.Box, s.Ticket, s.ClockTrusted, s.notBefore = "box-1-a", "box", 1, false, knew.Unix()
	archive := opened(t, OpenArchive, tempPath(t))
	_, err := archive.Import([]Session{s})
	check(t, err)
	wantError(t, archive.SetTime(s.ID, knew.AddDate(-1, 0, 0)), ErrBadTime)
	check(t, archive.SetTime(s.ID, knew.Truncate(time.Minute)))
}
