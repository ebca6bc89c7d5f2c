package store

import (
	"errors"
	"fmt"
	"slices"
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
	return importAll(s, sessions, func(session Session) (offer, error) {
		o := offer{summary: *summarize(&session)}
		var figuresErr, seriesErr error
		o.figuresText, figuresErr = o.encodeFigures()
		o.beats, o.trace, seriesErr = seriesFrames(&session)
		return o, errors.Join(figuresErr, seriesErr)
	})
}

// ImportRecords is Import for records, which need not be trusted. It also keeps the fields of later releases,
// for which a Session has no place, so it is the way to copy from one file to another.
func (s *Store) ImportRecords(records [][]byte) (Imported, error) {
	return importAll(s, records, func(record []byte) (o offer, err error) {
		head, series, err := splitRecord(record)
		if err != nil {
			return o, err
		}
		if _, err := head.with(series); err != nil {
			return o, err
		}
		o.setSeries(series)
		o.summary, o.size = head, uint32(len(record))
		known, err := o.encodeFigures()
		if !fitToKeep(o.ID, o.figuresText, known) {
			o.figuresText = known
		}
		return o, err
	})
}

// offer is a copy of a session on its way into an archive.
type offer struct {
	summary
	beats, trace []byte
	// size is that of the record that it came from, or 0.
	size uint32
}

func (o *offer) setSeries(series []frame) {
	for _, f := range series {
		if f.kind == beatsFrame {
			o.beats = f.appendTo(nil)
		} else {
			o.trace = f.appendTo(nil)
		}
	}
}

func importAll[T any](s *Store, items []T, prepare func(T) (offer, error)) (Imported, error) {
	var total Imported
	for batch := range slices.Chunk(items, importBatch) {
		offers := make([]offer, len(batch))
		for i, item := range batch {
			var err error
			if offers[i], err = prepare(item); err != nil {
				// This is outside the transaction, where a damaged record would pass for a damaged archive.
				return total, fmt.Errorf("importing into %s: %w", s.path, err)
			}
		}
		var count Imported
		err := s.update(archiveOnly, func(t *tables) error {
			count = Imported{}
			outcome := errUnchanged
			for _, o := range offers {
				if wrote, err := t.merge(o, &count); err != nil {
					return err
				} else if wrote {
					outcome = nil
				}
			}
			if count != (Imported{}) {
				t.state.Revision++
			}
			return outcome
		})
		if err != nil {
			return total, fmt.Errorf("importing into %s: %w", s.path, err)
		}
		total.Added += count.Added
		total.Updated += count.Updated
	}
	return total, nil
}

func (t *tables) merge(o offer, count *Imported) (wrote bool, err error) {
	if !t.has(o.ID) {
		if t.forgot(o.ID) {
			return false, nil
		}
		count.Added++
		o.marks.Merged = o.marks.Merged.with(o.size)
		return true, t.add(&o.summary, o.beats, o.trace)
	}
	stored, err := t.summary(o.ID)
	if err != nil {
		return false, err
	}
	if t.beats.Get([]byte(o.ID)) != nil {
		o.beats = nil
	}
	if t.traces.Get([]byte(o.ID)) != nil {
		o.trace = nil
	}
	stored, gainsFigures, err := t.fillIn(stored, o.figuresText)
	if err != nil {
		return false, err
	}
	gainsTime, merged := o.ClockTrusted && !stored.ClockTrusted, stored.marks.Merged.with(o.size)
	if gainsFigures || gainsTime || o.beats != nil || o.trace != nil {
		count.Updated++
	} else if merged == stored.marks.Merged {
		return false, nil
	}
	if err := t.putSeries(o.ID, o.beats, o.trace); err != nil {
		return false, err
	}
	return true, t.edit(stored, func(stored *summary) {
		stored.marks.Merged = merged
		if gainsTime {
			stored.StartedAt, stored.ClockTrusted = o.StartedAt, true
		}
	})
}

// fillIn returns a stored session with the figures that only offered has. If it gained any, it must be edited next.
func (t *tables) fillIn(stored summary, offered []byte) (_ summary, gained bool, err error) {
	text, gained := fillIn(stored.figuresText, offered)
	if !gained || len(text) > maxFiguresSize {
		return stored, false, nil
	}
	filled, err := readSummary(stored.ID, text)
	if err != nil {
		return stored, false, nil //nolint:nilerr // Two copies that make no whole are no damage to the archive.
	}
	filled.Patient, filled.marks, filled.marksText = stored.Patient, stored.marks, stored.marksText
	return filled, true, t.unlist(&stored) // a figure can change its place in the order
}

// recordSizes holds the sizes of the records that were last merged into a session, the newest first. A drive's index
// gives each record's size, and a copy with more fields has another. Three is a session before it is dated, after,
// and without its trace.
type recordSizes [3]uint32

func (r recordSizes) with(size uint32) recordSizes {
	if size == 0 || slices.Contains(r[:], size) {
		return r
	}
	return recordSizes{size, r[0], r[1]}
}
