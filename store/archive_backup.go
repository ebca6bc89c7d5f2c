package store

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// restoreBatchBytes bounds a transaction's memory, however long the traces are.
const restoreBatchBytes = 4 << 20

// Restored says what a restore changed, and what it left as it was.
type Restored struct {
	Imported
	// Relabelled counts the sessions already held that took the backup's later label, or its removal.
	Relabelled int
	// Forgotten counts the backup's sessions that were left out because the archive has forgotten them.
	Forgotten int
	// Disputed are labels of the backup that the archive's session never had, and did not take.
	Disputed []DisputedLabel
	// ForgottenThere are the ids of sessions that the archive holds and keeps, although the backup had forgotten them.
	ForgottenThere []string
}

// DisputedLabel is a session that the archive and a backup have labelled apart from each other.
type DisputedLabel struct {
	ID             string
	Ticket         int
	Kept, InBackup string
}

// Backup writes all of an archive to a new file, which is itself an archive, and returns how many sessions it has.
// Each record is checked on the way. The file appears whole or not at all, and replaces none.
func (s *Store) Backup(ctx context.Context, path string) (sessions int, err error) {
	if _, err := os.Lstat(path); err == nil {
		return 0, fmt.Errorf("%s: %w, and may hold what the archive has lost: give each backup a new name, such as one with the date", path, fs.ErrExist)
	}
	err = dbfile.WriteArchive(path, func(into dbfile.UpdateFunc) error {
		copied, err := mergeArchive(ctx, s.db, into)
		sessions = copied.Added
		return err
	})
	if err != nil {
		return 0, err
	}
	return sessions, nil
}

// Restore merges a backup, or any other archive, into this one. It removes no session, replaces a label only with one
// that is known to be later, and leaves out what this archive has forgotten. It is safe to interrupt and to repeat.
func (s *Store) Restore(ctx context.Context, backup *Store) (Restored, error) {
	return mergeArchive(ctx, backup.db, s.db.Update)
}

// mergeArchive merges all of an archive, marks included, into another file.
func mergeArchive(ctx context.Context, from dbfile.DB, into dbfile.UpdateFunc) (total Restored, err error) {
	// The tombstones go first, so that a pull after an interrupted restore already heeds them.
	if total.ForgottenThere, err = copyTombstones(from, into); err != nil {
		return total, err
	}
	var batch []codec.Parts
	size := 0
	flush := func() error {
		var after Restored
		err := into(dbfile.Archive, func(t *dbfile.Tables) error {
			after = total
			t.State.Revision++
			for _, parts := range slices.Backward(batch) {
				if err := restoreSession(t, parts, &after); err != nil {
					return err
				}
			}
			return nil
		})
		if err == nil {
			total, batch, size = after, batch[:0], 0
		}
		return err
	}
	readWhole := func(t *dbfile.Tables, id string) (codec.Parts, error) { return t.Parts(id, dbfile.Everything) }
	for parts, err := range dbfile.ByID(from, 16, readWhole) {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return total, err
		}
		batch, size = append(batch, parts), size+len(parts.BeatsFrame)+len(parts.TraceFrame)
		if len(batch) == importBatch || size > restoreBatchBytes {
			if err := flush(); err != nil {
				return total, err
			}
		}
	}
	err = flush()
	return total, err
}

// copyTombstones copies the tombstones of the sessions that neither file has. It returns the ids of the sessions that
// were forgotten in the first file, but which the second still has.
func copyTombstones(from dbfile.DB, into dbfile.UpdateFunc) (kept []string, err error) {
	var forgotten dbfile.Tombstones
	err = from.View(func(t *dbfile.Tables) (err error) {
		if err := t.State.Suits(dbfile.Archive); err != nil {
			return err
		}
		if forgotten, err = t.Forgotten(); err == nil && len(forgotten) > 0 {
			forgotten, _ = t.Absent(forgotten) // the first release may have pulled some again
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", from.Path(), err)
	}
	if len(forgotten) == 0 {
		return nil, nil
	}
	err = into(dbfile.Archive, func(t *dbfile.Tables) error {
		var rest dbfile.Tombstones
		rest, kept = t.Absent(forgotten)
		return t.Bury(rest)
	})
	return kept, err
}

func restoreSession(t *dbfile.Tables, backup codec.Parts, count *Restored) error {
	if t.Forgot(backup.ID) {
		count.Forgotten++
		return nil
	}
	held := t.Has(backup.ID)
	if _, err := merge(t, backup, &count.Imported); err != nil || !held {
		return err
	}
	_, err := t.EditMarks(backup.ID, func(m *codec.Marks) {
		was := m.Patient
		if takeLabel(m, &backup.Marks) {
			count.Disputed = append(count.Disputed, DisputedLabel{backup.ID, backup.Ticket, was, backup.Marks.Patient})
		}
		if m.Patient != was {
			count.Relabelled++
		}
		takeTime(m, &backup.Marks)
		takeSent(m, &backup.Marks)
		takeOutcomes(m, &backup.Marks)
	})
	return err
}

// takeLabel takes a backup's label if that is the later one, and otherwise reports whether it is one never seen here.
func takeLabel(m *codec.Marks, backup *codec.Marks) (disputed bool) {
	since := labelledAt(m)
	switch {
	case len(m.Changes) == 0 && (m.Held != "" || m.Patient != "" && m.Patient != backup.Patient):
		// A label from the first release has no time, and may be of today.
		return backup.Patient != m.Patient && (backup.Patient != "" || len(backup.Changes) > 0)
	case len(m.Changes) > 0 && !labelledAt(backup).After(since):
		return backup.Patient != "" && !slices.ContainsFunc(m.Changes, func(c codec.LabelChange) bool {
			return c.Forgotten || c.Was == backup.Patient || c.Patient == backup.Patient
		})
	}
	// Earlier changes stay out, as they may name a patient who was forgotten here.
	m.Patient, m.Held = backup.Patient, backup.Held
	for _, change := range backup.Changes {
		if change.At.After(since) {
			m.Changes = append(m.Changes, change)
		}
	}
	return false
}

// takeSent takes what a backup knows of sending. Either copy may be the outdated one, so where they differ the server
// is asked again. No label is taken, as it may name a patient who was forgotten here.
func takeSent(m *codec.Marks, backup *codec.Marks) {
	for _, theirs := range deliveries(backup) {
		switch ours := deliveryTo(deliveries(m), theirs.Server); {
		case theirs.Receipt == NotSent:
		case ours.Receipt == NotSent:
			setDelivery(m, Delivery{Server: theirs.Server, Receipt: theirs.Receipt, Patient: theirs.Patient,
				Observations: theirs.Observations, Misfiled: theirs.Misfiled || theirs.Label != "" && theirs.Label != m.Patient})
		case theirs.Patient != "" && ours.Label != "" && !slices.Equal(theirs.Observations, ours.Observations):
			ours.Receipt = Unconfirmed
			setDelivery(m, ours)
		}
	}
}
