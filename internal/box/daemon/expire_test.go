package daemon

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
)

func TestOldSessionsAreDroppedOnlyByATrustedClock(t *testing.T) {
	h := openHistory(t, filepath.Join(t.TempDir(), "sessions.db"), quiet, nil)
	h.KeepDays(30) // which Close must end
	session := storetest.Session(72, 15, 1)
	session.StartedAt, session.ClockTrusted = time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC), true
	if err := errors.Join(h.Save(&session), h.store.MarkPulled(session.ID)); err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		source     clock.Source
		days, left int
	}{{clock.None, 1000, 1}, {clock.NTP, 30, 1}, {clock.NTP, 31, 0}} {
		h.expire(30, clock.Reading{Wall: session.StartedAt.AddDate(0, 0, step.days), Source: step.source})
		if status, err := h.store.Status(); err != nil || status.Sessions != step.left {
			t.Errorf("%+v: %d sessions are left (%v)", step, status.Sessions, err)
		}
	}
}
