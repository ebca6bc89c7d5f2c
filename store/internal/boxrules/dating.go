package boxrules

import (
	"math"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

func uptime(s *codec.Session) time.Duration {
	return time.Duration(math.Round(s.UptimeS*1e3)) * time.Millisecond
}

// date gives a session its true time, from the true start of its boot.
func date(s *codec.Session, bootedAt time.Time) {
	s.StartedAt, s.ClockTrusted = bootedAt.Add(uptime(s)), true
}

// SetBootTime records the true start of a box's boot, and dates that boot's sessions. It also works on an archive.
func SetBootTime(db dbfile.DB, bootID string, bootedAt time.Time) (dated int, err error) {
	if bootID == "" {
		return 0, nil
	}
	err = db.Update(dbfile.Either, func(t *dbfile.Tables) error {
		if t.State.BootID == bootID && t.State.BootedAt.Sub(bootedAt).Abs() < time.Second {
			return dbfile.ErrUnchanged
		}
		t.State.BootID, t.State.BootedAt = bootID, bootedAt
		t.State.LastTrueTime = max(t.State.LastTrueTime, bootedAt.Unix())
		return nil
	})
	if err != nil {
		return 0, err
	}
	return dateEarlier(db)
}

// dateEarlier dates the stored sessions of the boot whose start is known.
func dateEarlier(db dbfile.DB) (dated int, err error) {
	for {
		var ids []string
		err := db.Update(dbfile.Either, func(t *dbfile.Tables) error {
			if ids = t.Untimed(t.State.BootID, dbfile.EditBatch); len(ids) == 0 {
				return dbfile.ErrUnchanged
			}
			t.State.Revision++
			for _, id := range ids {
				stored, err := t.Summary(id)
				if err != nil {
					return err
				}
				if stored.BootID != t.State.BootID || stored.ClockTrusted {
					return codec.Damage("the list of sessions of unknown time is wrong")
				}
				err = t.Edit(stored, func(s *codec.Summary) {
					date(&s.Session, t.State.BootedAt)
					t.State.LastTrueTime = max(t.State.LastTrueTime, s.StartedAt.Unix())
				})
				if err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil || len(ids) == 0 {
			return dated, err
		}
		dated += len(ids)
	}
}
