package usb

import (
	"context"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ppgbox/ppgbox/internal/box/fat"
	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/export"
	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/kernel"
)

const (
	// newestWithFiles sessions get a report, a trace and intervals of their own. All are listed, and pull gets all.
	newestWithFiles = 500
	// newestWithBreathing of those reports have the breathing wave. For all, it would take most of a refresh.
	newestWithBreathing = 25
	// roomForFiles is generous for those files of the longest measurement.
	roomForFiles = 1 << 20

	// flushEvery bounds what a session's fsync can find queued ahead of it.
	flushEvery = 2 << 20
)

var errNoRoom = errors.New("the box's card has no room for the drive's image: use a USB stick, or 'ppgbox export' on the box")

// content is what an image shows. Only showsHistory has a history.
type content struct {
	kind    contentKind
	history link.History
}

type contentKind int

const (
	showsHistory contentKind = iota
	// showsLock is an empty drive.
	showsLock
	// showsWatched is one page, which says that a desk has the sessions.
	showsWatched
)

// image is never written to while it is in the drive. It is not used after a restart, so it need not survive one.
type image struct {
	file    *os.File
	content content
	// outdated makes the image say that it is, and marked is set once that was done.
	outdated fat.Amendment
	marked   bool
}

func (m machine) imagePlace() (dir, pattern string) {
	return filepath.Dir(m.options.Database), "usb-drive-*.img"
}

func (m machine) removeOldImages() {
	dir, pattern := m.imagePlace()
	names, _ := fs.Glob(os.DirFS(dir), pattern)
	for _, name := range names {
		os.Remove(filepath.Join(dir, name))
	}
}

func (m machine) build(ctx context.Context, wanted content, newest int) (*image, error) {
	file, err := os.CreateTemp(m.imagePlace())
	if err == nil {
		built := &image{file: file, content: wanted}
		if err = m.writeImage(ctx, built, newest); err == nil {
			return built, nil
		}
		built.discard()
	}
	if errors.Is(err, unix.ENOSPC) || errors.Is(err, errNoRoom) {
		return nil, errNoRoom
	}
	return nil, err
}

func (m machine) writeImage(ctx context.Context, to *image, newest int) error {
	volume := fat.Volume{Label: "PPGBOX", Serial: rand.Uint32()}
	if now := m.now(); now.Trusted() {
		volume.Modified = now.Wall
	}
	switch to.content.kind {
	case showsLock:
		volume.Label = "PPGBOX-LOCK"
		return fat.NewWriter(to.file, volume).Close()
	case showsWatched:
		writer := fat.NewWriter(to.file, volume)
		return errors.Join(writeWatchedPage(writer), writer.Close())
	}
	status, err := m.db.Status()
	if err != nil {
		return err
	}
	volume.Capacity = 2*status.Bytes + roomForFiles*int64(min(newest, status.Sessions)+64)
	writer := fat.NewWriter(&card{file: to.file, keepFree: m.keepFree}, volume)
	if err := errors.Join(writer.AddLater(link.OutdatedFile), m.export(ctx, bannerSink{writer}, newest)); err != nil {
		return err
	}
	err = writer.Close()
	to.outdated = writer.Amendment()
	return err
}

func (m machine) export(ctx context.Context, sink export.Sink, newest int) error {
	pause := m.pacer(ctx)
	return export.Write(ctx, sink, m.db, export.Options{Newest: newest, NewestBreathing: newestWithBreathing, Progress: func(float64) { pause() }})
}

func (i *image) discard() {
	if i != nil {
		os.Remove(i.file.Name())
		i.file.Close()
	}
}

// awaitQuiet returns once the host has stopped reading, so that an eject breaks no copy.
// The kernel serves the host by reading the image, and inotify sees that.
func (i *image) awaitQuiet(ctx context.Context, t timing) {
	reads, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err != nil {
		return
	}
	defer unix.Close(reads)
	if _, err := unix.InotifyAddWatch(reads, kernel.PathOf(i.file), unix.IN_ACCESS); err != nil {
		return
	}
	events := make([]byte, 4096)
	for started := time.Now(); clock.Sleep(ctx, t.quiet) && time.Since(started) < t.longestRead; {
		if _, err := unix.Read(reads, events); err != nil {
			return
		}
	}
}

// card writes an image to the card that it shares with the store, without crowding the store out.
type card struct {
	file      *os.File
	keepFree  uint64
	unflushed int
}

func (c *card) WriteAt(p []byte, offset int64) (int, error) {
	if c.unflushed += len(p); c.unflushed >= flushEvery {
		c.unflushed = 0
		var space unix.Statfs_t
		if unix.Fstatfs(int(c.file.Fd()), &space) == nil && space.Blocks > 0 && space.Bavail*uint64(space.Bsize) < c.keepFree+flushEvery {
			return 0, errNoRoom
		}
		if err := c.file.Sync(); err != nil {
			return 0, err
		}
	}
	return c.file.WriteAt(p, offset)
}
