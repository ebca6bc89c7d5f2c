// Package store keeps measurement sessions in a bbolt file: a box's own store, or an archive that gathers
// the sessions of many boxes on a laptop.
//
// Damage, whenever it is found, starts a rescue: the file is set aside unchanged, what can be read goes into
// a new one, the call carries on there, and Status tells of it. docs/storage.md describes the format.
package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// kind is the use that a file is opened for.
type kind int

const (
	boxOnly kind = iota
	archiveOnly
	eitherKind // read only
)

const (
	// rescueRetry keeps a failing card, or a rescue that finds no room, from causing a rescue on every call.
	rescueRetry = 5 * time.Minute
	// scrubDelay leaves the disk to the rest of the system while it starts.
	scrubDelay = time.Minute
)

// errUnchanged ends an update that has nothing to write, which spares the SD card a commit.
var errUnchanged = errors.New("unchanged")

// Store is an open store or archive. It is safe for concurrent use.
type Store struct {
	path   string
	kind   kind
	limits limits
	scrub  *time.Timer
	full   atomic.Bool // the latest save failed for want of room
	// lastTicket is the highest that a box is known to have given, which a restored file does not know itself.
	lastTicket atomic.Int64
	// shared is set in an archive that has no file of its own, and opens one for each call.
	shared *sharing

	// mu is held for reading during a transaction, and for writing to replace or close the file.
	mu   sync.RWMutex
	file *file
	// failure is why the file cannot be used: it is closed, or it is damaged and not rescued yet.
	failure    error
	nextRescue time.Time
}

// Open opens a box's store, creating it and its folder if need be.
func Open(path string) (*Store, error) { return open(path, boxOnly, defaultLimits) }

// OpenArchive opens a laptop's archive, creating it and its folder if need be.
func OpenArchive(path string) (*Store, error) { return open(path, archiveOnly, limits{}) }

// OpenReadOnly opens a store or an archive that no other program is writing, and never changes it.
// A damaged file is read through a rescued copy in the folder for temporary files.
func OpenReadOnly(path string) (*Store, error) { return open(path, eitherKind, limits{}) }

func open(path string, kind kind, limits limits) (*Store, error) {
	s := &Store{path: realPath(path), kind: kind, limits: limits}
	err := s.lock(time.Now().Add(lockPatience))
	if err == nil {
		err = s.load(smallFile)
	}
	if err != nil {
		_ = s.Close()
		return nil, named(s.path, err)
	}
	return s, nil
}

// realPath follows links, because a rescue renames the file, and must rename the real one.
func realPath(path string) string {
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

func (s *Store) lock(deadline time.Time) (err error) {
	if s.kind != eitherKind {
		if err := createIfMissing(s.path, s.kind); err != nil {
			return err
		}
	}
	s.file, err = lockFile(s.path, s.kind != eitherKind, deadline)
	return err
}

// load readies the locked file for use, and checks all of it if it has up to that many bytes.
func (s *Store) load(wholeUpTo uint64) (err error) {
	if err = s.file.open(s.limits, wholeUpTo); errors.Is(err, ErrDamaged) {
		err = s.rescue(err)
	}
	if err != nil {
		return err
	}
	// The kind comes first: a file of the wrong kind must not be touched, even to rescue it.
	if err := s.view(func(t *tables) error { return t.state.suits(s.kind) }); err != nil {
		return err
	}
	if s.file.small {
		err = s.verify(0)
	} else if s.kind == boxOnly {
		s.scrub = time.AfterFunc(scrubDelay, func() { _ = s.verify(time.Millisecond) }) // Status tells what it finds
	}
	switch {
	case err != nil || s.kind == eitherKind:
		return err
	case s.kind == archiveOnly:
		_ = s.wipe() // finishes a Forget that was killed; if it cannot, the archive is still of use, and it stays due
		return nil
	}
	return s.claim()
}

func (st *state) suits(needs kind) error {
	switch {
	case needs == boxOnly && st.Archive:
		return fmt.Errorf("%w: this is an archive, and a kiosk needs a store of its own", ErrWrongKind)
	case needs == archiveOnly && !st.Archive:
		return fmt.Errorf("%w: this is a box's or the demo's own store, which never holds labels or other boxes' sessions; "+
			"copy its sessions into an archive with 'ppgbox pull', or with 'export --to DIR' and 'pull --from DIR'", ErrWrongKind)
	}
	return nil
}

// verify reads every record, which starts a rescue if one is damaged.
func (s *Store) verify(pause time.Duration) error {
	for _, err := range s.Records(Everything) {
		if err != nil {
			return err
		}
		time.Sleep(pause)
	}
	return nil
}

// Close releases the file. Calls under way end first; later ones fail.
func (s *Store) Close() error {
	if s.scrub != nil {
		s.scrub.Stop()
	}
	if s.shared != nil {
		s.shared.close()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	file := s.file
	s.file, s.failure = nil, os.ErrClosed
	if file == nil {
		return nil
	}
	return file.close()
}

// view runs fn in a transaction, or not at all in a shared archive that has no file yet.
func (s *Store) view(fn func(*tables) error) error {
	return s.use(func(f *file) error { return f.view(fn) })
}

// viewSession is view for the session with an id that a caller gave.
func (s *Store) viewSession(id string, fn func(*tables, *summary) error) error {
	found := false
	err := s.view(func(t *tables) error {
		if found = t.has(id); !found {
			return nil
		}
		stored, err := t.summary(id)
		if err != nil {
			return err
		}
		return fn(t, &stored)
	})
	if err == nil && !found {
		return fmt.Errorf("%w: %q", ErrNotFound, id)
	}
	return err
}

// update runs fn in a transaction. After a rescue it runs fn again, so fn must start afresh each time.
func (s *Store) update(needs kind, fn func(*tables) error) error {
	if s.kind == eitherKind {
		return fmt.Errorf("%s is open for reading only", s.path)
	}
	if s.shared != nil {
		return s.shared.write(func(open *Store) error { return open.update(needs, fn) })
	}
	return noRoom(s.use(func(f *file) error {
		return f.update(func(t *tables) error {
			if err := t.state.suits(needs); err != nil {
				return err
			}
			return fn(t)
		})
	}))
}

// use runs fn on the file, and once more on the rescued file if it meets damage.
func (s *Store) use(fn func(*file) error) error {
	if s.shared != nil {
		return s.shared.read(fn)
	}
	used, err := s.attempt(fn)
	if !errors.Is(err, ErrDamaged) {
		return err
	}
	s.mu.Lock()
	if used != nil && s.file == used {
		if s.failure = err; time.Now().After(s.nextRescue) {
			s.failure = s.rescue(err)
			s.nextRescue = time.Now().Add(rescueRetry)
		}
	}
	s.mu.Unlock()
	_, err = s.attempt(fn)
	return err
}

func (s *Store) attempt(fn func(*file) error) (*file, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.failure != nil {
		return s.file, s.failure
	}
	return s.file, guard(func() error { return fn(s.file) })
}

// guard turns into errors the panics and memory faults with which bbolt answers a damaged page.
func guard(fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damage("%v", cause)
		}
	}()
	return fn()
}
