package usb

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/ppgbox/ppgbox/internal/box/usb/helper"
	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/export"
	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/format/report"
	"github.com/ppgbox/ppgbox/internal/kernel"
)

// insertion tells one stick from the next to get its name. The kernel numbers each medium that it meets.
type insertion struct{ disk, sequence string }

// watchSticks fills each stick once. After "safe to remove" it is not touched again until it is put back in.
func (m machine) watchSticks(ctx context.Context) {
	type progress struct {
		handled bool
		state   StickState
	}
	known := map[insertion]progress{}
	for clock.Sleep(ctx, 2*m.timing.poll) {
		present, shown := map[insertion]progress{}, StickNone
		for _, disk := range m.sysfs.List("block") {
			if !m.sysfs.IsStick(disk) {
				continue
			}
			stick := insertion{disk, m.sysfs.Read("block", disk, "diskseq")}
			// The first sight of a disk comes before that of its partitions, so wait for the second.
			p, seen := known[stick]
			if seen && !p.handled {
				p = progress{true, m.handleStick(ctx, disk)}
			}
			present[stick], shown = p, max(shown, p.state)
		}
		known = present
		m.stick.Store(int32(shown))
	}
}

func (m machine) handleStick(ctx context.Context, disk string) StickState {
	switch err := m.fillStick(ctx, disk); {
	case err == nil:
		m.options.Log.Info("the stick is filled and safe to remove", "disk", disk)
		return StickDone
	case errors.Is(err, helper.ErrNotStick):
		return StickNone
	case errors.Is(err, helper.ErrNoKey):
		m.options.Log.Info("the stick was left untouched", "disk", disk, "why", err)
		return StickRefused
	default:
		m.options.Log.Warn("the stick could not be filled", "disk", disk, "why", err)
		return StickFailed
	}
}

func (m machine) fillStick(ctx context.Context, disk string) error {
	key, err := m.key()
	if err != nil {
		return err
	}
	box, _, err := m.history()
	if err != nil {
		return err
	}
	top, err := m.root.OpenStick(disk, key)
	if err != nil {
		return err
	}
	defer top.Close() // This unmounts it.
	m.stick.Store(int32(StickWriting))

	folder, err := export.OpenFolder(filepath.Join(kernel.PathOf(top), link.FolderPrefix+box))
	if err != nil {
		return err
	}
	err = m.export(ctx, folder, report.Stick, newestWithFiles, m.pacer(ctx))
	return errors.Join(err, folder.Close(), flush(kernel.PathOf(top)))
}

// flush reports what unmounting would keep to itself: a write that never reached the stick.
func flush(dir string) error {
	top, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer top.Close()
	// On FAT, only the second empties the stick's own cache.
	return errors.Join(unix.Syncfs(int(top.Fd())), top.Sync())
}
