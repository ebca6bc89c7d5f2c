package boxrules

import (
	"errors"
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// Expire drops the sessions that an archive has confirmed and whose true start is before a time, oldest first.
func Expire(db dbfile.DB, before time.Time) (dropped int, err error) {
	expired := func(s *codec.Summary) bool { return s.Marks.Pulled && s.ClockTrusted && s.StartedAt.Before(before) }
	// A session that its entry rules out is not decoded. The empty summary in its place has not expired.
	read := func(t *dbfile.Tables, e dbfile.Entry) (codec.Summary, error) {
		if !e.Pulled || !e.ClockTrusted {
			return codec.Summary{}, nil
		}
		return t.Summary(e.ID)
	}
	var ids []string
	for stored, err := range dbfile.NewestFirst(db, dbfile.EditBatch, read) {
		if err != nil {
			return 0, err
		}
		if expired(&stored) {
			ids = append(ids, stored.ID)
		}
	}
	slices.Reverse(ids)
	for batch := range slices.Chunk(ids, dropBatch) {
		var due []string
		err := db.Update(dbfile.Box, func(t *dbfile.Tables) error {
			due = nil
			for _, id := range batch {
				// A rescue may have taken a session or its marks away since it was listed.
				if stored, err := t.Find(id); err != nil && !errors.Is(err, dbfile.ErrNotFound) {
					return err
				} else if expired(&stored) {
					due = append(due, id)
				}
			}
			return t.Remove(due)
		})
		if err != nil {
			return dropped, err
		}
		dropped += len(due)
	}
	return dropped, nil
}
