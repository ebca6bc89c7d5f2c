package dbfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

const (
	// pageSize is fixed, so that a session takes the same room on a Pi 5, whose memory pages are 16 KiB.
	pageSize = 4096
	// growthStep replaces bbolt's 16 MiB, so that the file's size says what it holds.
	growthStep = 256 << 10
	// lockPatience outlasts another command's brief use of the file.
	lockPatience = 2 * time.Second
	lockPoll     = 20 * time.Millisecond
)

// file is a bbolt file under our lock. We take the lock before bbolt does,
// because the file must be inspected before bbolt reads it, and rescued if bbolt cannot.
type file struct {
	handle    *os.File
	db        *bolt.DB
	writable  bool
	temporary bool // removed on closing
	small     bool // inspected page by page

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
func (f *file) open(maxSize int, wholeUpTo uint64) (err error) {
	if f.small, err = inspect(f.handle, wholeUpTo); err != nil {
		return err
	}
	return f.attach(maxSize)
}

func (f *file) attach(maxSize int) error {
	options := &bolt.Options{ReadOnly: !f.writable, PageSize: pageSize, MaxSize: maxSize, Timeout: lockPatience,
		// bbolt closes the handle that it is given when it fails, and a rescue needs ours.
		OpenFile: func(string, int, fs.FileMode) (*os.File, error) { return shareHandle(f.handle, f.writable) },
	}
	return guard(func() (err error) {
		if f.db, err = bolt.Open(f.handle.Name(), 0, options); err == nil {
			f.db.AllocSize = growthStep
		}
		return err
	})
}

func (f *file) view(fn func(*Tables) error) error { return f.transact(f.db.View, fn) }

func (f *file) update(needs Kind, fn func(*Tables) error) error {
	f.writing.Lock()
	defer f.writing.Unlock()
	if f.damage != nil {
		return f.damage
	}
	err := f.transact(f.db.Update, func(t *Tables) error {
		if err := t.State.Suits(needs); err != nil {
			return err
		}
		if err := fn(t); err != nil {
			return err
		}
		return t.putState()
	})
	if errors.Is(err, codec.ErrDamaged) {
		f.damage = err
	} else if errors.Is(err, ErrUnchanged) {
		return nil
	}
	return err
}

func (f *file) transact(run func(func(*bolt.Tx) error) error, fn func(*Tables) error) error {
	return guard(func() error {
		return run(func(tx *bolt.Tx) error {
			t, err := f.tables(tx)
			if err != nil {
				return err
			}
			return fn(t)
		})
	})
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
