package store

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	// workingRoom is never given to sessions. bbolt needs fresh pages even to delete, so without it
	// a full box could neither record a pull nor drop a trace.
	workingRoom = 1 << 20
	// pruneBatch frees about a third of workingRoom.
	pruneBatch = 32
)

// limits says when a box's store is short of room. The zero value has no limits.
type limits struct {
	// maxSize is the largest the file may get, or 0.
	maxSize int
	// margin is how near to maxSize, or to a full disk, pruning starts.
	margin int64
}

var defaultLimits = func() limits {
	l := limits{margin: 128 << 20}
	if strconv.IntSize == 32 {
		// bbolt maps the whole file. Its next step past 1 GiB is 2 GiB, which a 32-bit process rarely has in one piece.
		l.maxSize = 1<<30 - 1<<20
	}
	return l
}()

// usedBytes is the part of the file that bbolt has handed out, free pages included.
func (f *file) usedBytes() (used int64) {
	_ = f.db.View(func(tx *bolt.Tx) error { used = tx.Size(); return nil }) // a file that fails here fails its next use too
	return used
}

// spareBytes is the room inside the file that pruning has freed.
func (f *file) spareBytes() int64 {
	stats := f.db.Stats()
	return int64(stats.FreePageN+stats.PendingPageN) * pageSize
}

// room is how much more the file can grow.
func (l limits) room(f *file) int64 {
	room, known := freeDisk(f.handle)
	if !known {
		room = math.MaxInt64 / 2
	}
	if l.maxSize > 0 {
		room = min(room, int64(l.maxSize)-f.usedBytes())
	}
	return room
}

// canGrow sets aside the working room past the end of the data, and reports whether that was possible.
func (l limits) canGrow(f *file) bool {
	used := f.usedBytes()
	if l.maxSize > 0 && used+workingRoom+growthStep > int64(l.maxSize) {
		return false
	}
	return !errors.Is(noRoom(preallocate(f.handle, used, workingRoom)), ErrFull)
}

// withRoom runs a save, having dropped pulled traces if room is short.
func (s *Store) withRoom(save func() error) (err error) {
	defer func() { s.full.Store(errors.Is(err, ErrFull)) }()
	for {
		var short, fits bool
		err := s.use(func(f *file) error {
			roomInside := f.spareBytes() >= workingRoom
			short = !roomInside && s.limits.room(f) < s.limits.margin
			fits = roomInside || s.limits.canGrow(f)
			return nil
		})
		if err != nil {
			return err
		}
		pruned := 0
		if short {
			if pruned, err = s.prune(); err != nil && !errors.Is(err, ErrFull) {
				return err
			}
		}
		if fits {
			break
		} else if pruned == 0 {
			return fmt.Errorf("%w: pull the sessions to a computer, or free some disk space", ErrFull)
		}
	}
	// Free pages can be too scattered to hold a trace, and a quota can bite with the disk far from full.
	for {
		if err = save(); !errors.Is(err, ErrFull) {
			return err
		}
		if pruned, _ := s.prune(); pruned == 0 {
			return err
		}
	}
}

// prune drops the oldest raw traces that an archive holds, and returns how many.
func (s *Store) prune() (int, error) {
	var ids []string
	err := s.update(boxOnly, func(t *tables) error {
		ids = nil
		cursor := t.order.Cursor()
		for key, value := cursor.First(); key != nil && len(ids) < pruneBatch; key, value = cursor.Next() {
			entry, err := t.readEntry(key, value)
			if err != nil {
				return err
			}
			if entry.Pulled && entry.HasTrace {
				ids = append(ids, entry.ID)
			}
		}
		if len(ids) == 0 {
			return errUnchanged
		}
		t.state.Revision++
		for _, id := range ids {
			stored, err := t.summary(id)
			if err != nil {
				return err
			}
			if err := errors.Join(t.traces.Delete([]byte(id)), t.putSummary(&stored)); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return len(ids), nil
}

// noRoom marks as ErrFull each of the ways in which running out of room is reported.
func noRoom(err error) error {
	if err == nil || errors.Is(err, ErrFull) {
		return err
	}
	for _, cause := range append([]error{bolterrors.ErrMaxSizeReached}, diskFullErrors...) {
		// bbolt passes some causes on as text only.
		if errors.Is(err, cause) || strings.HasSuffix(err.Error(), cause.Error()) {
			return fmt.Errorf("%w: %w", ErrFull, err)
		}
	}
	return err
}
