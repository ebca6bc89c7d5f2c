package daemon

import (
	"fmt"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
)

const (
	day = 24 * time.Hour
	// expireEvery is short enough for a box that is switched off each night, and whose clock is set only by a pull.
	expireEvery = 10 * time.Minute
)

// KeepDays starts dropping the pulled sessions that are older than that many days. 0 keeps them all.
func (h *History) KeepDays(days int) {
	if days == 0 {
		return
	}
	h.workers.Go(func() {
		for clock.Sleep(h.ctx, expireEvery) {
			h.expire(days, clock.Now())
		}
	})
}

func (h *History) expire(days int, now clock.Reading) {
	h.mu.Lock()
	db := h.store
	h.mu.Unlock()
	if db == nil || !now.Trusted() {
		return
	}
	// Whole days, because each change of the history has the drive rebuilt.
	dropped, err := db.Expire(now.Wall.Truncate(day).Add(-time.Duration(days) * day))
	if dropped > 0 {
		h.log.Info(fmt.Sprintf("store: dropped %d pulled sessions older than %d days", dropped, days))
	}
	if err != nil {
		h.log.Warn("store: old sessions could not be dropped: " + err.Error())
	}
}
