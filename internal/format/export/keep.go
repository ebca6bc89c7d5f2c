package export

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/records"
	"github.com/ppgbox/ppgbox/store"
)

// Kept lists the new names of what was in an export's way and could not be replaced without loss.
func (f *Folder) Kept() []string { return f.kept }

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
	f.kept = append(f.kept, kept)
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
	has := facts{seed: maphash.MakeSeed(), forgotten: forgotten}
	err := records.Write(func(name string, write func(io.Writer) error) error {
		p, err := f.writePart(name, write)
		parts = append(parts, p)
		return f.failed(name, err)
	}, box, has.note(all))
	if err != nil {
		return err
	}
	if err := f.keepRecords(&has); err != nil {
		return err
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

// keepRecords moves an earlier export's records to a folder that pull can read, if they hold something that the new
// ones lack. They may be the last copy of another box's history, or of this one's before its card failed.
func (f *Folder) keepRecords(has *facts) error {
	if !f.holdsMoreThan(has) {
		return nil
	}
	kept := f.freeName(records.KeptStem, "")
	if err := errors.Join(f.root.Mkdir(kept, 0o755), f.root.Rename(records.Folder, kept+"/"+records.Folder)); err != nil {
		return fmt.Errorf("keeping the earlier records in %s: %w", f.dir, err)
	}
	f.kept = append(f.kept, kept+"/"+records.Folder)
	return nil
}

func (f *Folder) holdsMoreThan(has *facts) bool {
	earlier, err := records.Open(f.dir)
	if err != nil {
		return !errors.Is(err, records.ErrNotFound) // What cannot be read may hold anything.
	}
	defer earlier.Close()
	slices.SortFunc(has.sessions, func(a, b fact) int { return cmp.Compare(a.id, b.id) })
	for entry, err := range earlier.Entries() {
		if err == nil && !has.covers(earlier, entry) {
			return true
		}
	}
	return false
}

// facts is what was really written of each session, which is less than the store lists once damage shows.
type facts struct {
	seed      maphash.Seed
	sessions  []fact
	forgotten store.Forgotten
}

// fact takes 16 bytes, as there is one for every session.
type fact struct {
	id      uint64 // a hash
	size    uint32
	figures uint16
	has     extras
}

// extras is the set of what a session's record has beside its figures.
type extras uint8

const (
	withBeats extras = 1 << iota
	withTrace
	withTime
)

func (c extras) when(present bool) extras {
	if present {
		return c
	}
	return 0
}

func (c extras) lacks(other extras) bool { return other&^c != 0 }

func (f *facts) note(all iter.Seq2[store.Record, error]) iter.Seq2[store.Record, error] {
	return func(yield func(store.Record, error) bool) {
		for r, err := range all {
			f.sessions = append(f.sessions, fact{
				id: maphash.String(f.seed, r.ID), size: uint32(len(r.Data)), figures: uint16(store.CountFigures(r.Data)),
				// The trace of a pulled session is safe in an archive, even if the box has dropped it.
				has: withTrace.when(r.HasTrace || r.Pulled) | withTime.when(r.ClockTrusted) | withBeats.when(store.HasBeats(r.Data)),
			})
			if !yield(r, err) {
				return
			}
		}
	}
}

// covers reports whether an earlier record holds nothing that the new one lacks. It needs the sessions sorted.
func (f *facts) covers(earlier *records.Drive, e records.Entry) bool {
	i, found := slices.BinarySearchFunc(f.sessions, maphash.String(f.seed, e.ID), func(s fact, id uint64) int { return cmp.Compare(s.id, id) })
	if !found {
		return f.forgotten.Has(e.ID)
	}
	written := f.sessions[i]
	if written.has.lacks(withTrace.when(e.HasTrace) | withTime.when(e.ClockTrusted)) {
		return false
	}
	if e.Size == int(written.size) {
		return true
	}
	// The store's copy may have lost its beats in a rescue, or passed through a release that dropped unknown fields.
	record, err := earlier.Record(e)
	if err != nil {
		return errors.Is(err, store.ErrDamaged)
	}
	return store.CountFigures(record) <= int(written.figures) && !written.has.lacks(withBeats.when(store.HasBeats(record)))
}
