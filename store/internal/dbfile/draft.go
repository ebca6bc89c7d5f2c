package dbfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	bolt "go.etcd.io/bbolt"
)

// A file is made as a draft, and gets its name only when it is complete: a power cut during bbolt's first write can ruin one.
const draftInfix = ".draft-"

// newDraft makes an empty store beside path, under a name that nothing opens.
func newDraft(path string, initial State) (*file, error) {
	handle, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+draftInfix)
	if err != nil {
		return nil, err
	}
	draft := &file{handle: handle, writable: true, temporary: true}
	if err = draft.attach(0); err == nil {
		err = draft.db.Update(func(tx *bolt.Tx) error { return createTables(tx, initial) })
	}
	if err != nil {
		_ = draft.close()
		return nil, err
	}
	return draft, nil
}

// finish closes a draft and keeps it, with the permissions of its kind. It returns the draft's name.
func (f *file) finish(kind Kind) (string, error) {
	if kind == Box {
		shareWithGroup(f.handle)
	}
	err := f.handle.Sync()
	f.temporary = err != nil
	return f.handle.Name(), errors.Join(err, f.close())
}

func (db *Exclusive) createIfMissing() error {
	path := db.path
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return nil // opening the file reports whatever else is wrong with it
	}
	// A rescue that lost power between its two renames left the finished file under this name.
	if os.Rename(path+rescuedSuffix, path) == nil {
		return syncFolder(filepath.Dir(path))
	}
	if err := makeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	initial := newState(db.Kind)
	if db.Kind == Box {
		db.NewBox(&initial)
	}
	draft, err := newDraft(path, initial)
	if err != nil {
		return creating(path, err)
	}
	name, err := draft.finish(db.Kind)
	defer os.Remove(name)
	if err != nil {
		return err
	}
	// A link cannot replace a file that another program has just made. FAT has no links, so it gets a rename.
	if os.Link(name, path) != nil {
		if _, err := os.Lstat(path); err != nil {
			if err := os.Rename(name, path); err != nil {
				return err
			}
		}
	}
	return syncFolder(filepath.Dir(path))
}

// makeFolder is os.MkdirAll with each new name made durable.
func makeFolder(path string) error {
	parent := filepath.Dir(path)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || parent == path {
		return err
	}
	if err := makeFolder(parent); err != nil {
		return err
	}
	if err := os.MkdirAll(path, 0o750); err != nil {
		return err
	}
	return syncFolder(parent)
}

// WriteArchive makes a copy of the archive at source, which fill writes through the function that it is given.
// The file appears whole or not at all.
func WriteArchive(source, path string, fill func(UpdateFunc) error) error {
	removeDrafts(path)
	draft, err := newDraft(path, newState(Archive))
	if err != nil {
		return noRoom(creating(path, err))
	}
	defer noteDraft(source, draft.handle.Name())()
	draft.db.NoSync = true // the draft is synced once, before it gets its name
	if err := fill(draft.update); err != nil {
		_ = draft.close()
		return noRoom(err)
	}
	name, err := draft.finish(Archive)
	defer os.Remove(name)
	if err == nil {
		err = os.Rename(name, path)
	}
	if err != nil {
		return noRoom(err)
	}
	return syncFolder(filepath.Dir(path))
}

// creating puts the name that the user knows into an error about its draft.
func creating(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return &fs.PathError{Op: "create", Path: path, Err: cause.Err}
	}
	return err
}
