package boxrules

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// dropBatch frees about a third of the working room.
const dropBatch = 32

// Limits say when a box's store is short of room.
type Limits struct {
	// MaxSize is the largest the file may get, or 0.
	MaxSize int
	// Margin is how near to MaxSize, or to a full disk, pruning starts.
	Margin int64
}

// DefaultLimits are those of a real box.
func DefaultLimits() Limits {
	l := Limits{Margin: 128 << 20}
	if strconv.IntSize == 32 {
		// bbolt maps the whole file. Its next step past 1 GiB is 2 GiB, which a 32-bit process rarely has in one piece.
		l.MaxSize = 1<<30 - 1<<20
	}
	return l
}

// Full reports whether the latest save failed for want of room.
func (b *Box) Full() bool { return b.full.Load() }

// NearlyFull reports whether room is running out although pulled traces are being dropped.
func (b *Box) NearlyFull(t *dbfile.Tables) bool {
	return t.RoomToGrow(b.limits.MaxSize) < b.limits.Margin/2 && t.Spare() < dbfile.WorkingRoom/2
}

// withRoom runs a save, having dropped pulled traces if room is short.
func (b *Box) withRoom(save func(*dbfile.Tables) error) (err error) {
	defer func() { b.full.Store(errors.Is(err, dbfile.ErrFull)) }()
	for {
		var short, fits bool
		err := b.DB.View(func(t *dbfile.Tables) error {
			roomInside := t.Spare() >= dbfile.WorkingRoom
			short = !roomInside && t.RoomToGrow(b.limits.MaxSize) < b.limits.Margin
			fits = roomInside || t.Reserve(b.limits.MaxSize)
			return nil
		})
		if err != nil {
			return err
		}
		pruned := 0
		if short {
			if pruned, err = b.prune(); err != nil && !errors.Is(err, dbfile.ErrFull) {
				return err
			}
		}
		if fits {
			break
		} else if pruned == 0 {
			return fmt.Errorf("%w: pull the sessions to a computer, or free some disk space", dbfile.ErrFull)
		}
	}
	// Free pages can be too scattered to hold a trace, and a quota can bite with the disk far from full.
	for {
		if err = b.DB.Update(dbfile.Box, save); !errors.Is(err, dbfile.ErrFull) {
			return err
		}
		if pruned, _ := b.prune(); pruned == 0 {
			return err
		}
	}
}

// prune drops the oldest raw traces that an archive holds, and returns how many.
func (b *Box) prune() (int, error) {
	var ids []string
	err := b.DB.Update(dbfile.Box, func(t *dbfile.Tables) (err error) {
		if ids, err = t.Oldest(dropBatch, func(e dbfile.Entry) bool { return e.Pulled && e.HasTrace }); len(ids) == 0 {
			return cmp.Or(err, dbfile.ErrUnchanged)
		}
		t.State.Revision++
		for _, id := range ids {
			if err := t.DropTrace(id); err != nil {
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
