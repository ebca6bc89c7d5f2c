package export

import (
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/records"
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
func (f *Folder) replaceRecords(box string, all iter.Seq2[store.Record, error]) error {
	var parts []part
	defer func() {
		for _, p := range parts {
			_ = f.root.Remove(p.path) // Those that were installed have gone.
		}
	}()
	has := facts{seed: maphash.MakeSeed()}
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
	return nil
}

// keepRecords moves an earlier export's records to a folder that pull can read, if they hold something that the new
// ones lack. They may be the last copy of another box's history, or of this one's before its card failed.
func (f *Folder) keepRecords(has *facts) error {
	if !f.holdsMoreThan(has) {
		return nil
	}
	kept := f.freeName("kept", "")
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
	slices.Sort(has.hashes)
	for entry, err := range earlier.Entries() {
		if err == nil && !has.covers(entry) {
			return true
		}
	}
	return false
}

// facts is what was really written of each session, which is less than the store lists once damage shows.
// It takes 8 bytes a session: a hash of the id, with two flags in the low bits.
type facts struct {
	seed   maphash.Seed
	hashes []uint64
}

const hasTrace, hasTime, flagBits = 1, 2, 3

func (f *facts) fact(id string, trace, time bool) uint64 {
	fact := maphash.String(f.seed, id) &^ flagBits
	if trace {
		fact |= hasTrace
	}
	if time {
		fact |= hasTime
	}
	return fact
}

func (f *facts) note(all iter.Seq2[store.Record, error]) iter.Seq2[store.Record, error] {
	return func(yield func(store.Record, error) bool) {
		for r, err := range all {
			// The trace of a pulled session is safe in an archive, even if the box has dropped it.
			f.hashes = append(f.hashes, f.fact(r.ID, r.HasTrace || r.Pulled, r.ClockTrusted))
			if !yield(r, err) {
				return
			}
		}
	}
}

// covers needs the hashes sorted.
func (f *facts) covers(e records.Entry) bool {
	want := f.fact(e.ID, e.HasTrace, e.ClockTrusted)
	i, _ := slices.BinarySearch(f.hashes, want&^flagBits)
	return i < len(f.hashes) && f.hashes[i]|flagBits == want|flagBits && f.hashes[i]&want == want
}
