package store

import (
	"slices"
	"time"
)

// Expire drops from a box the sessions that an archive has confirmed and whose true start is before a time.
// It returns how many. The caller must have that time from a clock that it trusts.
func (s *Store) Expire(before time.Time) (dropped int, err error) {
	expired := func(t *tables, e Entry) (id string, err error) {
		if !e.Pulled || !e.ClockTrusted {
			return "", nil
		}
		stored, err := t.summary(e.ID)
		if err != nil || !stored.marks.Pulled || !stored.ClockTrusted || !stored.StartedAt.Before(before) {
			return "", err
		}
		return e.ID, nil
	}
	var ids []string
	for id, err := range list(s, editBatch, expired) {
		if err != nil {
			return 0, err
		}
		if id != "" {
			ids = append(ids, id)
		}
	}
	slices.Reverse(ids)
	for batch := range slices.Chunk(ids, pruneBatch) {
		var due []string
		err := s.update(boxOnly, func(t *tables) error {
			due = nil
			for _, id := range batch {
				if !t.has(id) {
					continue
				}
				// A rescue may have taken marks away since they were listed.
				if still, err := expired(t, Entry{ID: id, Pulled: true, ClockTrusted: true}); err != nil {
					return err
				} else if still != "" {
					due = append(due, id)
				}
			}
			return t.remove(due)
		})
		if err != nil {
			return dropped, err
		}
		dropped += len(due)
	}
	return dropped, nil
}
