// Package dbfile is the bbolt file behind a store: its lock, its tables, its inspection, its rescue and its wiping.
// What may be written to the tables, and when, is decided by the layers above.
package dbfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// Package store exports these errors, and says what each means.
var (
	ErrInUse     = errors.New("in use by another ppgbox")
	ErrWrongKind = errors.New("wrong kind of file")
	ErrFull      = errors.New("storage is full")
	ErrNotFound  = errors.New("no such session")
)

// ErrUnchanged ends an update that has nothing to write, which spares the SD card a commit. Update then returns nil.
var ErrUnchanged = errors.New("unchanged")

const (
	// rescueRetry keeps a failing card, or a rescue that finds no room, from causing a rescue on every call.
	rescueRetry = 5 * time.Minute
	// scrubDelay leaves the disk to the rest of the system while it starts.
	scrubDelay = time.Minute
)

// DB gives transactions on a file. Exclusive holds the file all the time, and Shared only during a call.
// A transaction that meets damage starts a rescue and is then run again, so its function must start afresh each time.
type DB interface {
	Path() string
	// View does not run fn if a Shared archive has no file yet.
	View(fn func(*Tables) error) error
	// Update fails with ErrWrongKind unless the file is of the kind that it needs.
	Update(needs Kind, fn func(*Tables) error) error
	// Wipe overwrites all that the file no longer uses, if State.WipeDue is set.
	Wipe() error
	Close() error
}

// UpdateFunc is the Update of a DB, or of a file that is still being made.
type UpdateFunc func(needs Kind, fn func(*Tables) error) error

// Options say how to open a file.
type Options struct {
	Kind     Kind
	ReadOnly bool
	// MaxSize is the largest that the file may get, or 0.
	MaxSize int
	// NewBox completes the state of a box's store that is being created, or is replacing a damaged one.
	NewBox func(*State)
}

// Exclusive keeps a file open and locked. It is safe for concurrent use.
type Exclusive struct {
	path string
	Options
	scrub *time.Timer

	// mu is held for reading during a transaction, and for writing to replace or close the file.
	mu   sync.RWMutex
	file *file
	// failure is why the file cannot be used: it is closed, or it is damaged and not rescued yet.
	failure    error
	nextRescue time.Time
}

// Open opens a file, and rescues it if it is damaged. Unless it is only to be read, it is created if need be.
func Open(path string, options Options) (*Exclusive, error) {
	db := &Exclusive{path: RealPath(path), Options: options}
	err := db.lock(time.Now().Add(lockPatience))
	if err == nil {
		err = db.load(smallFile)
	}
	if err != nil {
		_ = db.Close()
		return nil, named(db.path, err)
	}
	return db, nil
}

// RealPath follows links, because a rescue renames the file, and must rename the real one.
func RealPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

// named puts the file's name into an error from opening it.
func named(path string, err error) error {
	if _, has := errors.AsType[*fs.PathError](err); err != nil && !has {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return noRoom(err)
}

func (db *Exclusive) lock(deadline time.Time) (err error) {
	if !db.ReadOnly {
		if err := db.createIfMissing(); err != nil {
			return err
		}
	}
	db.file, err = lockFile(db.path, !db.ReadOnly, deadline)
	return err
}

// load readies the locked file for use, and checks all of it if it has up to that many bytes.
func (db *Exclusive) load(wholeUpTo uint64) (err error) {
	if err = db.file.open(db.MaxSize, wholeUpTo); errors.Is(err, codec.ErrDamaged) {
		err = db.rescue(err)
	}
	if err != nil {
		return err
	}
	// The kind comes first: a file of the wrong kind must not be touched, even to rescue it.
	if err := db.View(func(t *Tables) error { return t.State.Suits(db.Kind) }); err != nil {
		return err
	}
	if db.file.small {
		err = db.verify(0)
	} else if db.Kind == Box {
		db.scrub = time.AfterFunc(scrubDelay, func() { _ = db.verify(time.Millisecond) }) // the state tells what it finds
	}
	if err == nil && db.Kind == Archive {
		_ = db.Wipe() // finishes a forget that was killed; if it cannot, the archive is still of use, and it stays due
	} else if err == nil && db.Kind == Box {
		removeDrafts(db.path)
	}
	return err
}

// verify reads every record, which starts a rescue if one is damaged.
func (db *Exclusive) verify(pause time.Duration) error {
	for _, err := range NewestFirst(db, 16, func(t *Tables, e Entry) ([]byte, error) { return t.Record(e, Everything) }) {
		if err != nil {
			return err
		}
		time.Sleep(pause)
	}
	return nil
}

// Path names the file.
func (db *Exclusive) Path() string { return db.path }

// Close releases the file. Calls under way end first; later ones fail.
func (db *Exclusive) Close() error {
	if db.scrub != nil {
		db.scrub.Stop()
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	file := db.file
	db.file, db.failure = nil, os.ErrClosed
	if file == nil {
		return nil
	}
	return file.close()
}

// View runs fn in a transaction that reads.
func (db *Exclusive) View(fn func(*Tables) error) error {
	return db.use(func(f *file) error { return f.view(fn) })
}

// Update runs fn in a transaction that writes.
func (db *Exclusive) Update(needs Kind, fn func(*Tables) error) error {
	if db.ReadOnly {
		return fmt.Errorf("%s is open for reading only", db.path)
	}
	return noRoom(db.use(func(f *file) error { return f.update(needs, fn) }))
}

// use runs fn on the file, and once more on the rescued file if it meets damage.
func (db *Exclusive) use(fn func(*file) error) error {
	used, err := db.attempt(fn)
	if !errors.Is(err, codec.ErrDamaged) {
		return err
	}
	db.mu.Lock()
	if used != nil && db.file == used {
		if db.failure = err; time.Now().After(db.nextRescue) {
			db.failure = db.rescue(err)
			db.nextRescue = time.Now().Add(rescueRetry)
		}
	}
	db.mu.Unlock()
	_, err = db.attempt(fn)
	return err
}

func (db *Exclusive) attempt(fn func(*file) error) (*file, error) {
	db.mu.RLock()
	defer db.mu.RUnlock()
	if db.failure != nil {
		return db.file, db.failure
	}
	return db.file, fn(db.file)
}

// guard turns into errors the panics and memory faults with which bbolt answers a damaged page.
func guard(fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = codec.Damage("%v", cause)
		}
	}()
	return fn()
}
