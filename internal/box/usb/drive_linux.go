package usb

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/internal/box/usb/helper"
	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/link"
)

// drive is the running gadget and the image in it.
//
//	no host ── plugged in ──▶ visit ── unplugged, reset, asleep, or the key's time is up ──▶ no host
//	                          ▲   │ the history changed, or the box was unlocked
//	                          │   ▼
//	        insert ◀── pause ◀── eject ◀── wait until the host stops reading ◀── build a new image
//
// Until its successor is ready, the old image stays in, and its index says which ticket it ends with. While a desk
// watches, the old image is ejected and none is built. An image that the host ejects is kept, and is put back at the
// next visit or when the host asks on the port.
type drive struct {
	machine

	// mutex is never held for long, so that a locked box can always eject at once.
	mutex     sync.Mutex
	gadget    helper.Gadget
	inserted  *image
	ejectedAt time.Time
}

var errGadgetGone = errors.New("the gadget was taken off the bus")

func (m machine) offerDrive(ctx context.Context) {
	for trouble := m.newTrouble("no USB drive: see 'ppgbox doctor'"); ; {
		err := m.runGadget(ctx)
		if ctx.Err() != nil {
			return
		}
		trouble.report(err)
		clock.Sleep(ctx, m.timing.retry)
	}
}

func (m machine) runGadget(ctx context.Context) error {
	// Asking sysfs first spares starting the helper on a box that cannot be a drive.
	if _, _, err := m.sysfs.Controller(); err != nil {
		return err
	}
	status, err := m.db.Status()
	if err != nil {
		return err
	}
	gadget, err := m.root.StartGadget(helper.Identity{VendorID: m.options.VendorID, ProductID: m.options.ProductID, Box: status.Box})
	if err != nil {
		return err
	}
	m.options.Log.Info("offering the USB drive", "locked", m.options.Locked)
	d := &drive{machine: m, gadget: gadget}
	// Closing the port waits for a host to read what is left in it, unless the gadget leaves the bus.
	closeOnce := sync.OnceFunc(d.close)
	defer closeOnce()
	defer context.AfterFunc(ctx, closeOnce)()

	for err == nil && ctx.Err() == nil {
		switch _, ours, _ := m.sysfs.Controller(); {
		case !ours:
			return errGadgetGone
		case m.sysfs.HostPresent():
			err = d.serveHost(ctx)
		default:
			err = d.dropOutdated()
		}
		clock.Sleep(ctx, m.timing.poll)
	}
	return err
}

// dropOutdated runs while no host is there, so that the next one does not begin with an old history.
func (d *drive) dropOutdated() error {
	if d.current() == nil {
		return nil
	}
	if _, history, err := d.history(); err == nil && d.shows(content{history: history}) {
		return nil
	}
	return d.eject()
}

func (m machine) history() (box string, history link.History, err error) {
	status, err := m.db.Status()
	return status.Box, link.History{Revision: status.Revision, Sessions: status.Sessions}, err
}

// current returns the image that was put in the drive, or nil. The host may have ejected it since.
func (d *drive) current() *image {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.inserted
}

func (d *drive) shows(wanted content) bool {
	current := d.current()
	return current != nil && current.content == wanted
}

// replace puts next in the drive, unless the visit ends first.
func (d *drive) replace(visit context.Context, next *image) error {
	if err := d.ejectWhenQuiet(visit); err != nil {
		return err
	}
	// The host must find the drive empty, or it would go on using what it has cached of the old image.
	d.mutex.Lock()
	pause := d.timing.settle - time.Since(d.ejectedAt)
	d.mutex.Unlock()
	clock.Sleep(visit, pause)

	d.mutex.Lock()
	defer d.mutex.Unlock()
	if err := visit.Err(); err != nil {
		return err
	}
	if err := d.gadget.Insert(next.file); err != nil {
		return err
	}
	d.inserted = next
	return nil
}

// putBack undoes a host's eject.
func (d *drive) putBack(visit context.Context) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if visit.Err() != nil || d.inserted == nil || !d.sysfs.DriveEmpty() {
		return nil
	}
	return d.gadget.Insert(d.inserted.file)
}

// ejectWhenQuiet lets a copy finish first. A locked drive has nothing to copy.
func (d *drive) ejectWhenQuiet(visit context.Context) error {
	if current := d.current(); current != nil && !current.content.locked {
		current.awaitQuiet(visit, d.timing)
	}
	if err := visit.Err(); err != nil {
		return err
	}
	return d.eject()
}

func (d *drive) eject() error {
	var old *image
	defer func() { old.discard() }() // Freeing a large file is slow, so it is done after the mutex is released.
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.inserted == nil {
		return nil
	}
	if err := d.gadget.Eject(); err != nil {
		return err
	}
	old, d.inserted, d.ejectedAt = d.inserted, nil, time.Now()
	return nil
}

func (d *drive) openPort(ctx context.Context) (*os.File, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return d.gadget.OpenPort()
}

func (d *drive) close() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if err := d.gadget.Close(); err != nil {
		d.options.Log.Warn("the USB gadget did not stop cleanly", "why", err)
	}
	d.inserted.discard()
	d.inserted = nil
}
