package dbfile

import (
	"errors"
	"fmt"
	"math"
	"strings"

	bolterrors "go.etcd.io/bbolt/errors"
)

// WorkingRoom is never given to sessions. bbolt needs fresh pages even to delete, so without it
// a full box could neither record a pull nor drop a trace.
const WorkingRoom = 1 << 20

// Used is the part of the file that bbolt has handed out, in bytes, free pages included.
func (t *Tables) Used() int64 { return t.tx.Size() }

// Spare is the room inside the file that deleting has freed.
func (t *Tables) Spare() int64 {
	stats := t.tx.DB().Stats()
	return int64(stats.FreePageN+stats.PendingPageN) * pageSize
}

// RoomToGrow is how much more the file can take of the disk, up to its largest size.
func (t *Tables) RoomToGrow(maxSize int) int64 {
	room, known := freeDisk(t.file.handle)
	if !known {
		room = math.MaxInt64 / 2
	}
	if maxSize > 0 {
		room = min(room, int64(maxSize)-t.Used())
	}
	return room
}

// Reserve sets aside the working room past the end of the data, and reports whether that was possible.
func (t *Tables) Reserve(maxSize int) bool {
	if maxSize > 0 && t.Used()+WorkingRoom+growthStep > int64(maxSize) {
		return false
	}
	return !errors.Is(noRoom(preallocate(t.file.handle, t.Used(), WorkingRoom)), ErrFull)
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
