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
	"github.com/ppgbox/ppgbox/internal/format/report"
	"github.com/ppgbox/ppgbox/internal/kernel"
)

const (
	// newestWithFiles sessions get a report, a trace and intervals of their own. All are listed, and pull gets all.
	newestWithFiles = 500
	// newestWithBreathing of those reports have the breathing wave. Drawing it in all would take most of a build's time.
	newestWithBreathing = 25
	// roomForFiles is more bytes than those files take for the longest measurement.
	roomForFiles = 1 << 20

	// The image is synced every flushEvery bytes, so that saving a session never waits behind more than that.
	flushEvery = 2 << 20
)

var errNoRoom = errors.New("the box's card has no room for the drive's image: use a USB stick, or 'ppgbox export' on the box")

// content is what an image shows: one state of the history or, while the box is locked, nothing.
type content struct {
	locked  bool
	history link.History
}

// image is never written to while it is in the drive. It is not used after a restart, so it need not survive one.
type image struct {
	file    *os.File
	content content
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

// build makes an image in which the newest sessions have files of their own. It calls pause between its steps.
func (m machine) build(ctx context.Context, wanted content, newest int, pause func()) (*image, error) {
	file, err := os.CreateTemp(m.imagePlace())
	if err == nil {
		built := &image{file: file, content: wanted}
		if err = m.writeImage(ctx, built, newest, pause); err == nil {
			return built, nil
		}
		built.discard()
	}
	if errors.Is(err, unix.ENOSPC) || errors.Is(err, errNoRoom) {
		return nil, errNoRoom
	}
	return nil, err
}

func (m machine) writeImage(ctx context.Context, to *image, newest int, pause func()) error {
	volume := fat.Volume{Label: "PPGBOX", Serial: rand.Uint32()}
	if now := m.now(); now.Trusted() {
		volume.Modified = now.Wall
	}
	if to.content.locked {
		volume.Label = "PPGBOX-LOCK"
		return fat.NewWriter(to.file, volume).Close()
	}
	status, err := m.db.Status()
	if err != nil {
		return err
	}
	volume.Capacity = 2*status.Bytes + roomForFiles*int64(min(newest, status.Sessions)+64)
	writer := fat.NewWriter(&card{file: to.file, keepFree: m.keepFree}, volume)
	if err := m.export(ctx, writer, report.Drive, newest, pause); err != nil {
		return err
	}
	return writer.Close()
}

func (m machine) export(ctx context.Context, sink export.Sink, medium report.Medium, newest int, pause func()) error {
	return export.Write(ctx, sink, m.db, export.Options{
		Medium: medium, Newest: newest, NewestBreathing: newestWithBreathing, Progress: func(float64) { pause() },
	})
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
	for started := time.Now(); clock.Sleep(ctx, t.settle) && time.Since(started) < t.longestRead; {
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
