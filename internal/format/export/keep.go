package export

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/records"
	"github.com/ppgbox/ppgbox/store"
)

// freeName numbers a name so that nothing has it yet.
func (f *Folder) freeName(stem, extension string) string {
	for n := 1; ; n++ {
		name := fmt.Sprintf("%s-%d%s", stem, n, extension)
		if _, err := f.root.Lstat(name); err != nil {
			return name
		}
	}
}

// keepFile renames a file that someone changed, such as a table with a nurse's notes in it.
func (f *Folder) keepFile(name string) error {
	extension := path.Ext(name)
	kept := f.freeName(strings.TrimSuffix(name, extension)+"-kept", extension)
	if err := f.root.Rename(name, kept); err != nil {
		return err
	}
	f.Kept = append(f.Kept, kept)
	return nil
}

// replaceRecords writes every pack before it replaces any, because new sessions push older ones from pack to pack:
// a stick that filled up or was pulled out half way would otherwise lose some that it had.
func (f *Folder) replaceRecords(box string, all iter.Seq2[store.Record, error], forgotten store.Forgotten) error {
	var parts []part
	defer func() {
		for _, p := range parts {
			f.discard(p.path) // Those that were installed have gone.
		}
	}()
	written := summaries{}
	err := records.Write(func(name string, write func(io.Writer) error) error {
		p, err := f.writePart(name, write)
		parts = append(parts, p)
		return f.failed(name, err)
	}, box, written.note(all))
	if err != nil {
		return err
	}
	if f.holdsMoreThan(written, forgotten) {
		if err := f.keepRecords(); err != nil {
			return err
		}
	}
	// Oldest first, so that a session is in its new pack before it leaves the old one.
	for _, p := range slices.Backward(parts) {
		if err := f.install(p); err != nil {
			return f.failed(p.name, err)
		}
	}
	f.removeSparePacks(parts)
	return nil
}

// keepRecords moves an earlier export's records to a folder that pull can read. They may be the last copy of another
// box's history, or of this one's before its card failed.
func (f *Folder) keepRecords() error {
	kept := f.freeName(records.KeptStem, "")
	if err := errors.Join(f.root.Mkdir(kept, 0o755), f.root.Rename(records.Folder, kept+"/"+records.Folder)); err != nil {
		return fmt.Errorf("keeping the earlier records in %s: %w", f.dir, err)
	}
	f.Kept = append(f.Kept, kept+"/"+records.Folder)
	return nil
}

// holdsMoreThan reports whether an earlier export's records hold something that the new ones lack.
func (f *Folder) holdsMoreThan(written summaries, forgotten store.Forgotten) bool {
	earlier, err := records.Open(f.dir)
	if err != nil {
		return !errors.Is(err, records.ErrNotFound) // What cannot be read may hold anything.
	}
	defer earlier.Close()
	for entry, err := range earlier.Entries() {
		if err != nil {
			continue
		}
		now, found := written[entry.ID]
		if !found && !forgotten.Has(entry.ID) {
			return true
		}
		if found && !now.covers(earlier, entry) {
			return true
		}
	}
	return false
}

// summaries tell, by id, what was really written of each session. That is less than the store lists once damage shows.
type summaries map[string]summary

type summary struct {
	size, figures      int
	beats, trace, time bool
}

// note passes the records on, and sums up each.
func (s summaries) note(all iter.Seq2[store.Record, error]) iter.Seq2[store.Record, error] {
	return func(yield func(store.Record, error) bool) {
		for r, err := range all {
			s[r.ID] = summary{
				size: len(r.Data), figures: store.CountFigures(r.Data), beats: store.HasBeats(r.Data), time: r.ClockTrusted,
				// The trace of a pulled session is safe in an archive, even if the box has dropped it.
				trace: r.HasTrace || r.Pulled,
			}
			if !yield(r, err) {
				return
			}
		}
	}
}

// covers reports whether an earlier record of the same session holds nothing that this one lacks.
func (s summary) covers(earlier *records.Drive, e records.Entry) bool {
	if e.HasTrace && !s.trace || e.ClockTrusted && !s.time {
		return false
	}
	if e.Size == s.size {
		return true
	}
	// The store's copy may have lost its beats in a rescue, or passed through a release that dropped unknown fields.
	record, err := earlier.Record(e)
	if err != nil {
		return errors.Is(err, store.ErrDamaged)
	}
	return store.CountFigures(record) <= s.figures && (s.beats || !store.HasBeats(record))
}
