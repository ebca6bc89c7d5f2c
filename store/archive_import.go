package store

import (
	"fmt"
	"slices"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

const importBatch = 512

// Imported counts what an import changed.
type Imported struct {
	Added int
	// Updated counts sessions already held that gained their true time, or a part or a figure that they lacked.
	Updated int
}

// Import merges sessions from boxes into an archive. It never removes or replaces a result, a trace or a label,
// and takes no label from its input, so it is safe to repeat. It leaves out what was forgotten.
// What it counts is on disk, even if it fails.
func (s *Store) Import(sessions []Session) (Imported, error) {
	return importAll(s.db, sessions, func(session Session) (codec.Parts, error) { return codec.Encode(session.stored()) })
}

// ImportRecords is Import for records, which need not be trusted. It also keeps the fields of later releases,
// for which a Session has no place, so it is the way to copy from one file to another.
func (s *Store) ImportRecords(records [][]byte) (Imported, error) {
	return importAll(s.db, records, codec.SplitToKeep)
}

func importAll[T any](db dbfile.DB, items []T, prepare func(T) (codec.Parts, error)) (total Imported, err error) {
	for batch := range slices.Chunk(items, importBatch) {
		// This is outside the transaction, where a damaged record would pass for a damaged archive.
		copies := make([]codec.Parts, len(batch))
		for i := 0; i < len(batch) && err == nil; i++ {
			copies[i], err = prepare(batch[i])
		}
		var after Imported
		if err == nil {
			err = db.Update(dbfile.Archive, func(t *dbfile.Tables) error { after = total; return mergeAll(t, copies, &after) })
		}
		if err != nil {
			return total, fmt.Errorf("importing into %s: %w", db.Path(), err)
		}
		total = after
	}
	return total, nil
}

func mergeAll(t *dbfile.Tables, copies []codec.Parts, count *Imported) error {
	before, outcome := *count, dbfile.ErrUnchanged
	for _, in := range copies {
		if wrote, err := merge(t, in, count); err != nil {
			return err
		} else if wrote {
			outcome = nil
		}
	}
	if *count != before {
		t.State.Revision++
	}
	return outcome
}

// merge adds a session, or gives the stored one what it lacks. It replaces nothing.
func merge(t *dbfile.Tables, in codec.Parts, count *Imported) (wrote bool, err error) {
	if !t.Has(in.ID) {
		if t.Forgot(in.ID) {
			return false, nil
		}
		count.Added++
		in.Marks.Merged = in.Marks.Merged.With(in.RecordSize)
		return true, t.Add(&in)
	}
	stored, err := t.Summary(in.ID)
	if err != nil {
		return false, err
	}
	filled, gainsFigures := stored.FilledIn(&in.Summary)
	next := codec.Parts{Summary: filled}
	if !t.HasBeats(in.ID) {
		next.BeatsFrame = in.BeatsFrame
	}
	if !t.HasTrace(in.ID) {
		next.TraceFrame = in.TraceFrame
	}
	gainsTime, merged := in.ClockTrusted && !next.ClockTrusted, stored.Marks.Merged.With(in.RecordSize)
	if gainsFigures || gainsTime || next.BeatsFrame != nil || next.TraceFrame != nil {
		count.Updated++
	} else if merged == stored.Marks.Merged {
		return false, nil
	}
	err = next.Edit(func(s *codec.Summary) {
		s.Marks.Merged = merged
		if gainsTime {
			s.StartedAt, s.ClockTrusted = in.StartedAt, true
			if !s.Marks.StaffTime.At.IsZero() {
				unconfirm(&s.Marks)
			}
		}
	})
	if err != nil {
		return false, err
	}
	return true, t.Replace(&stored, &next)
}

// Holding is what an archive has of one session. The Entry is zero unless it is Held.
type Holding struct {
	Entry
	Held bool
	// Forgotten is set for a session that was erased on purpose, and is not held.
	Forgotten bool
}

// Holdings looks up each of some ids, in one transaction.
func (s *Store) Holdings(ids []string) ([]Holding, error) {
	holdings := make([]Holding, len(ids))
	return holdings, s.db.View(func(t *dbfile.Tables) error {
		for i, id := range ids {
			if !t.Has(id) {
				holdings[i] = Holding{Forgotten: t.Forgot(id)}
				continue
			}
			stored, err := t.Summary(id)
			if err != nil {
				return err
			}
			holdings[i] = Holding{Entry: entryOf(t.Entry(&stored)), Held: true}
		}
		return nil
	})
}
