package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"slices"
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
	removeDrafts(path)
	draft, err := newDraft(path, newState(archiveOnly))
	if err != nil {
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			err = &fs.PathError{Op: "create", Path: path, Err: cause.Err}
		}
		return 0, noRoom(err)
	}
	draft.db.NoSync = true // the draft is synced once, before it gets its name
	copied, err := s.mergeInto(ctx, draft.update)
	if err != nil {
		_ = draft.close()
		return 0, noRoom(err)
	}
	name, err := draft.finish(archiveOnly)
	defer os.Remove(name)
	if err == nil {
		err = os.Rename(name, path)
	}
	if err != nil {
		return 0, noRoom(err)
	}
	return copied.Added, syncFolder(filepath.Dir(path))
}

// Restore merges a backup, or any other archive, into this one. It removes no session, replaces a label only with one
// that is known to be later, and leaves out what this archive has forgotten. It is safe to interrupt and to repeat.
func (s *Store) Restore(ctx context.Context, backup *Store) (Restored, error) {
	return backup.mergeInto(ctx, func(fn func(*tables) error) error { return s.update(archiveOnly, fn) })
}

// mergeInto offers all of an archive, marks included, to the file that update changes.
func (s *Store) mergeInto(ctx context.Context, update func(func(*tables) error) error) (total Restored, err error) {
	if err := s.view(func(t *tables) error { return t.state.suits(archiveOnly) }); err != nil {
		return total, fmt.Errorf("%s: %w", s.path, err)
	}
	var batch []offer
	size := 0
	flush := func() error {
		var after Restored
		err := update(func(t *tables) error {
			after = total
			t.state.Revision++
			for _, o := range slices.Backward(batch) {
				if err := t.restore(o, &after); err != nil {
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
	// The tombstones go first, so that a pull after an interrupted restore already heeds them.
	forgotten, err := s.Forgotten()
	if err != nil {
		return total, err
	}
	if total.ForgottenThere, err = s.passOn(forgotten, update); err != nil {
		return total, err
	}
	for o, err := range s.offers() {
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return total, err
		}
		batch, size = append(batch, o), size+len(o.beats)+len(o.trace)
		if len(batch) == importBatch || size > restoreBatchBytes {
			if err := flush(); err != nil {
				return total, err
			}
		}
	}
	err = flush()
	return total, err
}

// passOn copies tombstones, but for those of sessions that either file holds. It returns the ids that only the other holds.
func (s *Store) passOn(forgotten Forgotten, update func(func(*tables) error) error) (held []string, err error) {
	if len(forgotten.stones) == 0 {
		return nil, nil
	}
	for entry, err := range s.Entries() {
		if err != nil {
			return nil, err
		}
		delete(forgotten.stones, tombstoneOf(entry.ID)) // the first release pulled it again
	}
	err = update(func(t *tables) error {
		held = nil
		stones := maps.Clone(forgotten.stones)
		err := t.summaries.ForEach(func(key, _ []byte) error {
			if id := string(key); forgotten.Has(id) {
				held = append(held, id)
				delete(stones, tombstoneOf(id))
			}
			return nil
		})
		if err != nil {
			return err
		}
		return t.bury(stones)
	})
	return held, err
}

// offers lists every session, whole. One that gains its true time meanwhile can move into the part of the list that
// has been read, so those are looked for at the end.
func (s *Store) offers() iter.Seq2[offer, error] {
	return func(yield func(offer, error) bool) {
		listed := map[string]bool{}
		for o, err := range list(s, 16, (*tables).offer) {
			if listed[o.ID] = true; !yield(o, err) || err != nil {
				return
			}
		}
		var missed []string
		err := s.view(func(t *tables) error {
			missed = nil
			return t.summaries.ForEach(func(id, _ []byte) error {
				if !listed[string(id)] {
					missed = append(missed, string(id))
				}
				return nil
			})
		})
		if err != nil {
			yield(offer{}, err)
			return
		}
		for _, id := range missed {
			var o offer
			err := s.viewSession(id, func(t *tables, _ *summary) (err error) { o, err = t.offer(t.entry(id)); return err })
			if !errors.Is(err, ErrNotFound) && (!yield(o, err) || err != nil) {
				return
			}
		}
	}
}

// offer reads a whole session with its marks.
func (t *tables) offer(e Entry) (o offer, err error) {
	if o.summary, err = t.summary(e.ID); err != nil {
		return o, err
	}
	series, err := t.series(e, Everything)
	o.setSeries(series)
	return o, err
}

func (t *tables) restore(o offer, count *Restored) error {
	if t.forgot(o.ID) {
		count.Forgotten++
		return nil
	}
	held := t.has(o.ID)
	if _, err := t.merge(o, &count.Imported); err != nil || !held {
		return err
	}
	stored, err := t.summary(o.ID)
	if err != nil {
		return err
	}
	merged := stored.marks
	if merged.takeLabel(&o.marks) {
		count.Disputed = append(count.Disputed, DisputedLabel{o.ID, o.Ticket, stored.Patient, o.Patient})
	}
	if merged.Patient != stored.Patient {
		count.Relabelled++
	}
	merged.takeSent(&o.marks)
	if slices.Equal(merged.text(), stored.marks.text()) {
		return nil
	}
	return t.edit(stored, func(s *summary) { s.marks = merged })
}

// takeLabel takes a backup's label if that is the later one, and otherwise reports whether it is one never seen here.
func (m *marks) takeLabel(backup *marks) (disputed bool) {
	since := m.labelledAt()
	switch {
	case len(m.Changes) == 0 && (m.Held != "" || m.Patient != "" && m.Patient != backup.Patient):
		// A label from the first release has no time, and may be of today.
		return backup.Patient != m.Patient && (backup.Patient != "" || len(backup.Changes) > 0)
	case len(m.Changes) > 0 && !backup.labelledAt().After(since):
		return backup.Patient != "" && !slices.ContainsFunc(m.Changes, func(c LabelChange) bool {
			return c.Forgotten || c.Was == backup.Patient || c.Patient == backup.Patient
		})
	}
	// Earlier changes stay out, as they may name a patient who was forgotten here.
	m.Patient, m.Held, m.Changes = backup.Patient, backup.Held, slices.Clone(m.Changes)
	for _, change := range backup.Changes {
		if change.At.After(since) {
			m.Changes = append(m.Changes, change)
		}
	}
	return false
}
