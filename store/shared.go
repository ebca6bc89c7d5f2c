package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"
)

const (
	// A program that waits for the file looks every lockPoll. After a turn of calls with no break between them,
	// the file is left alone for long enough that it is seen to be free.
	turnLength = 400 * time.Millisecond
	turnBreak  = 3 * lockPoll
)

// ShareArchive returns an archive that holds its file only during a call, and between the batches of a list or an
// import not at all, so that other programs can use it meanwhile. Any call may therefore fail with ErrInUse.
// A missing file reads as an empty archive, and is created by the first call that writes.
func ShareArchive(path string) *Store {
	return &Store{path: realPath(path), kind: archiveOnly, shared: &sharing{path: path}}
}

// sharing opens the file for one call at a time.
type sharing struct {
	path string

	mu     sync.Mutex
	closed bool
	// checked is the file as it last passed the checks of an opening, or as we left it.
	checked stamp
	// A file that could not be rescued is not tried again before nextRescue, unless it changes.
	hopeless   stamp
	failure    error
	nextRescue time.Time

	turnBegan, released time.Time
	followers           []*Follower
}

// stamp tells one state of a file from another, whichever release wrote it. A missing file has the zero stamp.
type stamp struct {
	header
	// These tell apart copies of a file that have had as many transactions.
	size, modified int64
}

func (st stamp) with(info fs.FileInfo) stamp {
	st.size, st.modified = info.Size(), info.ModTime().UnixNano()
	return st
}

// stampOf needs no lock: a header that is being written, or is damaged, only makes another stamp.
func stampOf(handle *os.File) stamp {
	head, _ := readHeader(handle)
	info, err := handle.Stat()
	if err != nil {
		return stamp{size: -1}
	}
	return stamp{header: head}.with(info)
}

// inTurn runs a call, which may wait for the file until the deadline. Its time in the queue counts.
func (sh *sharing) inTurn(call func(deadline time.Time) error) error {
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

// read runs fn beside any other program's reading. If there is no file, it does not run fn.
func (sh *sharing) read(fn func(*file) error) error {
	return sh.inTurn(func(deadline time.Time) error {
		err := sh.readSound(deadline, fn)
		if errors.Is(err, fs.ErrNotExist) {
			if _, err := os.Lstat(realPath(sh.path) + rescuedSuffix); errors.Is(err, fs.ErrNotExist) {
				return nil
			}
		} else if !errors.Is(err, ErrDamaged) && !errors.Is(err, errWipeDue) {
			return err
		}
		// Only a writer can rescue a file, or finish a rescue or a wipe that was cut short.
		return sh.openToWrite(deadline, true, func(open *Store) error { return open.use(fn) })
	})
}

var errWipeDue = errors.New("a wipe is due")

func (sh *sharing) readSound(deadline time.Time, fn func(*file) error) error {
	f, err := lockFile(sh.path, false, deadline)
	if err != nil {
		return sh.lockError(err)
	}
	defer f.close()
	if now := stampOf(f.handle); now == sh.checked {
		err = guard(func() error { return f.attach(limits{}) })
	} else if err = f.open(limits{}, smallFile); err == nil {
		if err = guard(func() error { return f.view(fitToRead) }); err == nil {
			sh.checked = now
		}
	}
	if err != nil {
		return named(sh.path, err)
	}
	return guard(func() error { return fn(f) })
}

func fitToRead(t *tables) error {
	if t.state.Archive && t.state.WipeDue {
		return errWipeDue
	}
	return t.state.suits(archiveOnly)
}

// write runs fn on the archive, opened as any command opens it.
func (sh *sharing) write(fn func(open *Store) error) error {
	return sh.inTurn(func(deadline time.Time) error { return sh.openToWrite(deadline, false, fn) })
}

func (sh *sharing) openToWrite(deadline time.Time, suspect bool, fn func(open *Store) error) error {
	open := &Store{path: realPath(sh.path), kind: archiveOnly}
	defer open.Close()
	if err := open.lock(deadline); err != nil {
		return sh.lockError(err)
	}
	locked, before := open.file, stampOf(open.file.handle)
	if before == sh.hopeless && time.Now().Before(sh.nextRescue) {
		return sh.failure
	}
	var wholeUpTo uint64
	if suspect || before != sh.checked {
		wholeUpTo = smallFile
	}
	var touched []string
	locked.touched = &touched
	err := named(sh.path, open.load(wholeUpTo))
	loaded := err == nil
	if loaded {
		err = fn(open)
	}
	if errors.Is(err, ErrDamaged) {
		sh.hopeless, sh.failure, sh.nextRescue = before, err, time.Now().Add(rescueRetry)
	}
	if !loaded || open.file != locked || errors.Is(err, ErrDamaged) {
		return err // after a rescue, anything may have changed
	}
	// Windows dates a file when it is closed. A writer who slips in then changes the header too.
	after := stampOf(locked.handle)
	_ = open.Close() // each transaction has synced its own work
	if info, err := os.Stat(open.path); err == nil {
		after = after.with(info)
	}
	sh.checked = after
	for _, f := range sh.followers {
		f.note(before, after, touched)
	}
	return err
}

// lockError leaves out the advice for a box, whose service never holds an archive.
func (sh *sharing) lockError(err error) error {
	if errors.Is(err, ErrInUse) {
		err = fmt.Errorf("%w: try again when that command has ended", ErrInUse)
	}
	return named(sh.path, err)
}

func (sh *sharing) close() {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	sh.closed = true
}
