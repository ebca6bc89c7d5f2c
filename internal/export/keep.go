package export

import (
	"errors"
	"fmt"
	"hash/maphash"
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

// keepRecords moves an earlier export's records to a folder that pull can read, if they hold a session that the
// store lacks. They may be the last copy of another box's history, or of this one's before its card failed.
func (f *Folder) keepRecords(from store.Reader) error {
	if unique, err := f.holdsMoreThan(from); err != nil || !unique {
		return err
	}
	kept := f.freeName("kept", "")
	if err := errors.Join(f.root.Mkdir(kept, 0o755), f.root.Rename(records.Folder, kept+"/"+records.Folder)); err != nil {
		return fmt.Errorf("keeping the earlier records in %s: %w", f.dir, err)
	}
	f.kept = append(f.kept, kept+"/"+records.Folder)
	return nil
}

func (f *Folder) holdsMoreThan(from store.Reader) (bool, error) {
	earlier, err := records.Open(f.dir)
	if err != nil {
		return !errors.Is(err, records.ErrNotFound), nil // What cannot be read may hold anything.
	}
	defer earlier.Close()
	// Hashes take 8 bytes a session, where a set of ids would take ten times that.
	seed := maphash.MakeSeed()
	var stored []uint64
	for entry, err := range from.Entries() {
		if err != nil {
			return false, err
		}
		stored = append(stored, maphash.String(seed, entry.ID))
	}
	slices.Sort(stored)
	for entry, err := range earlier.Entries() {
		if _, found := slices.BinarySearch(stored, maphash.String(seed, entry.ID)); err == nil && !found {
			return true, nil
		}
	}
	return false, nil
}
