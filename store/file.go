package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
)

const (
	// pageSize is fixed, so that a session takes the same room on a Pi 5, whose memory pages are 16 KiB.
	pageSize = 4096
	// growthStep replaces bbolt's 16 MiB, so that the file's size says what it holds.
	growthStep = 256 << 10
	// lockPatience outlasts another command's brief use of the file.
	lockPatience = 2 * time.Second
	lockPoll     = 20 * time.Millisecond

	draftInfix    = ".draft-"
	damagedInfix  = ".damaged-"
	rescuedSuffix = ".rescued"
)

// file is a bbolt file under our lock. We take the lock before bbolt does,
// because the file must be inspected before bbolt reads it, and rescued if bbolt cannot.
type file struct {
	handle    *os.File
	db        *bolt.DB
	writable  bool
	temporary bool // removed on closing
	small     bool // inspected page by page
	// touched, if set, gathers the ids of the sessions that updates may have changed.
	touched *[]string

	// writing guards damage, which keeps a write already queued from reaching a file found damaged.
	writing sync.Mutex
	damage  error
}

var errLocked = fmt.Errorf("%w: wait for that one to end, or stop it (the service: sudo systemctl stop ppgbox)", ErrInUse)

func lockFile(path string, writable bool, deadline time.Time) (*file, error) {
	flag := os.O_RDONLY
	if writable {
		flag = os.O_RDWR
	}
	for ; ; time.Sleep(lockPoll) {
		before, err := os.Stat(path)
		if err == nil && !before.Mode().IsRegular() {
			return nil, fmt.Errorf("%w: this is a folder or a device; name a file, such as sessions.db", ErrWrongKind)
		}
		handle, err := os.OpenFile(path, flag, 0)
		if err != nil {
			return nil, err
		}
		locked, err := tryLock(handle, writable)
		if locked && isAt(handle, path) { // the holder before us may have set the file aside
			return &file{handle: handle, writable: writable}, nil
		}
		handle.Close()
		if err != nil {
			return nil, err
		}
		if time.Now().After(deadline) {
			return nil, errLocked
		}
	}
}

func isAt(handle *os.File, path string) bool {
	held, err1 := handle.Stat()
	named, err2 := os.Stat(path)
	return err1 == nil && err2 == nil && os.SameFile(held, named)
}

// open inspects the file and hands it to bbolt.
func (f *file) open(limits limits, wholeUpTo uint64) (err error) {
	if f.small, err = inspectUpTo(f.handle, wholeUpTo); err != nil {
		return err
	}
	return guard(func() error { return f.attach(limits) })
}

func (f *file) attach(limits limits) error {
	// bbolt closes the handle that it is given when it fails, and a rescue needs ours.
	db, err := bolt.Open(f.handle.Name(), 0, &bolt.Options{
		ReadOnly: !f.writable, PageSize: pageSize, MaxSize: limits.maxSize, Timeout: lockPatience,
		OpenFile: func(string, int, fs.FileMode) (*os.File, error) { return shareHandle(f.handle, f.writable) },
	})
	if err != nil {
		return err
	}
	f.db, db.AllocSize = db, growthStep
	return nil
}

func (f *file) view(fn func(*tables) error) error {
	return f.db.View(func(tx *bolt.Tx) error {
		t, err := openTables(tx)
		if err != nil {
			return err
		}
		return fn(t)
	})
}

func (f *file) update(fn func(*tables) error) error {
	f.writing.Lock()
	defer f.writing.Unlock()
	if f.damage != nil {
		return f.damage
	}
	err := guard(func() error {
		return f.db.Update(func(tx *bolt.Tx) error {
			t, err := openTables(tx)
			if err == nil {
				t.touched = f.touched
				err = fn(t)
			}
			if err != nil {
				return err
			}
			return t.putState()
		})
	})
	if errors.Is(err, ErrDamaged) {
		f.damage = err
	} else if errors.Is(err, errUnchanged) {
		return nil
	}
	return err
}

func (f *file) close() (err error) {
	if db := f.db; db != nil {
		// A panic inside bbolt can leave its own locks held, and then its Close never returns.
		closed := make(chan error, 1)
		go func() { closed <- db.Close() }()
		select {
		case err = <-closed:
		case <-time.After(lockPatience):
		}
		f.db = nil
	}
	f.handle.Close()
	if f.temporary {
		os.Remove(f.handle.Name())
	}
	return err
}

// newDraft makes an empty store beside path, under a name that nothing opens.
func newDraft(path string, initial state) (*file, error) {
	handle, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+draftInfix)
	if err != nil {
		return nil, err
	}
	draft := &file{handle: handle, writable: true, temporary: true}
	if err = draft.attach(limits{}); err == nil {
		err = draft.db.Update(func(tx *bolt.Tx) error { return createTables(tx, initial) })
	}
	if err != nil {
		_ = draft.close()
		return nil, err
	}
	return draft, nil
}

// finish closes a draft and keeps it, with the permissions of its kind. It returns the draft's name.
func (f *file) finish(kind kind) (string, error) {
	if kind == boxOnly {
		shareWithGroup(f.handle)
	}
	err := f.handle.Sync()
	f.temporary = err != nil
	return f.handle.Name(), errors.Join(err, f.close())
}

// createIfMissing gives the name only to a complete file: a power cut during bbolt's first write can ruin one.
func createIfMissing(path string, kind kind) error {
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
	draft, err := newDraft(path, newState(kind))
	if err != nil {
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			return &fs.PathError{Op: "create", Path: path, Err: cause.Err}
		}
		return err
	}
	name, err := draft.finish(kind)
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

// removeDrafts clears what a power cut left of earlier attempts. The caller holds the lock on path.
func removeDrafts(path string) {
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), filepath.Base(path)+draftInfix) {
			os.Remove(filepath.Join(filepath.Dir(path), entry.Name()))
		}
	}
}
