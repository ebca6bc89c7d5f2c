package dbfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

const (
	// A program that waits for the file looks every lockPoll. After a turn of calls with no break between them,
	// the file is left alone for long enough that it is seen to be free.
	turnLength = 400 * time.Millisecond
	turnBreak  = 3 * lockPoll
)

// Shared opens an archive's file for one call at a time, so that other programs can use it between the calls.
type Shared struct {
	path string

	mu     sync.Mutex
	closed bool
	// checked is the file as it last passed the checks of an opening, or as we left it.
	checked Stamp
	// A file that could not be rescued is not tried again before nextRescue, unless it changes.
	hopeless   Stamp
	failure    error
	nextRescue time.Time

	turnBegan, released time.Time
}

// Share touches no file. The first call that writes creates it.
func Share(path string) *Shared { return &Shared{path: path} }

// Stamp tells one state of a file from another, whichever release wrote it. A missing file has the zero Stamp.
type Stamp struct {
	header
	// These tell apart copies of a file that have had as many transactions.
	size, modified int64
}

func (st Stamp) with(info fs.FileInfo) Stamp {
	st.size, st.modified = info.Size(), info.ModTime().UnixNano()
	return st
}

// stampOf needs no lock: a header that is being written, or is damaged, only makes another stamp.
func stampOf(handle *os.File) Stamp {
	head, _ := readHeader(handle)
	info, err := handle.Stat()
	if err != nil {
		return Stamp{size: -1}
	}
	return Stamp{header: head}.with(info)
}

// Stamp does not lock the file. It is unknown if the file cannot be read, and a transaction then says why.
func (sh *Shared) Stamp() (_ Stamp, known bool) {
	sh.mu.Lock() // on Windows, an open handle would keep our own rescue from renaming the file
	defer sh.mu.Unlock()
	info, err := os.Stat(sh.path)
	if err == nil && info.Mode().IsRegular() {
		if handle, err := os.Open(sh.path); err == nil {
			defer handle.Close()
			return stampOf(handle), true
		}
	}
	return Stamp{}, errors.Is(err, fs.ErrNotExist)
}

// Path names the file.
func (sh *Shared) Path() string { return RealPath(sh.path) }

// Close makes later calls fail.
func (sh *Shared) Close() error {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	sh.closed = true
	return nil
}

// View runs fn beside any other program's reading.
func (sh *Shared) View(fn func(*Tables) error) error {
	return sh.inTurn(func(deadline time.Time) error {
		err := sh.viewSound(deadline, fn)
		if errors.Is(err, fs.ErrNotExist) {
			if _, err := os.Lstat(sh.Path() + rescuedSuffix); errors.Is(err, fs.ErrNotExist) {
				return nil
			}
		} else if !errors.Is(err, codec.ErrDamaged) && !errors.Is(err, errWipeDue) {
			return err
		}
		// Only a writer can rescue a file, or finish a rescue or a wipe that was cut short.
		sh.checked = Stamp{}
		return sh.write(deadline, func(db *Exclusive) error { return db.View(fn) })
	})
}

// Update runs fn while no other program has the file.
func (sh *Shared) Update(needs Kind, fn func(*Tables) error) error {
	return sh.inTurn(func(deadline time.Time) error {
		return sh.write(deadline, func(db *Exclusive) error { return db.Update(needs, fn) })
	})
}

// Wipe runs while no other program has the file.
func (sh *Shared) Wipe() error {
	return sh.inTurn(func(deadline time.Time) error { return sh.write(deadline, (*Exclusive).Wipe) })
}

// inTurn runs a call, which may wait for the file until the deadline. Its time in the queue counts.
func (sh *Shared) inTurn(call func(deadline time.Time) error) error {
	deadline := time.Now().Add(lockPatience)
	sh.mu.Lock()
	defer sh.mu.Unlock()
	if sh.closed {
		return os.ErrClosed
	}
	if free := time.Since(sh.released); free >= turnBreak || time.Since(sh.turnBegan) > turnLength {
		time.Sleep(turnBreak - free)
		sh.turnBegan = time.Now()
	}
	defer func() { sh.released = time.Now() }()
	return call(deadline)
}

var errWipeDue = errors.New("a wipe is due")

// viewSound fails if the file needs a writer's attention first.
func (sh *Shared) viewSound(deadline time.Time, fn func(*Tables) error) error {
	f, err := lockFile(sh.path, false, deadline)
	if err != nil {
		return sh.lockError(err)
	}
	defer f.close()
	if now := stampOf(f.handle); now == sh.checked {
		err = f.attach(0)
	} else if err = f.open(0, smallFile); err == nil {
		if err = f.view(fitToRead); err == nil {
			sh.checked = now
		}
	}
	if err != nil {
		return named(sh.path, err)
	}
	return f.view(fn)
}

func fitToRead(t *Tables) error {
	if t.State.Archive && t.State.WipeDue {
		return errWipeDue
	}
	return t.State.Suits(Archive)
}

// write opens the file as Open does, but does not read all of it again if nobody else has written since it was checked.
func (sh *Shared) write(deadline time.Time, fn func(*Exclusive) error) error {
	db := &Exclusive{path: sh.Path(), Options: Options{Kind: Archive}}
	defer db.Close()
	if err := db.lock(deadline); err != nil {
		return sh.lockError(err)
	}
	locked, before := db.file, stampOf(db.file.handle)
	if before == sh.hopeless && time.Now().Before(sh.nextRescue) {
		return sh.failure
	}
	var wholeUpTo uint64
	if before != sh.checked {
		wholeUpTo = smallFile
	}
	err := named(sh.path, db.load(wholeUpTo))
	loaded := err == nil
	if loaded {
		err = fn(db)
	}
	if errors.Is(err, codec.ErrDamaged) {
		sh.hopeless, sh.failure, sh.nextRescue = before, err, time.Now().Add(rescueRetry)
	} else if loaded && db.file == locked {
		// Windows dates a file when it is closed. A writer who slips in then changes the header too.
		sh.checked = stampOf(locked.handle)
		_ = db.Close() // each transaction has synced its own work
		if info, err := os.Stat(db.path); err == nil {
			sh.checked = sh.checked.with(info)
		}
	}
	return err
}

// lockError leaves out the advice for a box, whose service never holds an archive.
func (sh *Shared) lockError(err error) error {
	if errors.Is(err, ErrInUse) {
		err = fmt.Errorf("%w: try again when that command has ended", ErrInUse)
	}
	return named(sh.path, err)
}
