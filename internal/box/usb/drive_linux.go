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
// While a desk watches, the new image is only a page that says so. An outdated image whose successor is slow to come
// goes round the same way, to be marked. An image that the host ejects is kept, and put back for the next visit or when the host asks on the port.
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

// dropOutdated keeps the next host from first seeing an old history.
func (d *drive) dropOutdated() error {
	select {
	case <-d.changed:
	default:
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
	return current != nil && current.content == wanted && !current.marked
}

// replace takes over next, and puts it in the drive unless the visit has ended.
func (d *drive) replace(visit context.Context, next *image) (err error) {
	defer func() {
		if err != nil {
			next.discard()
		}
	}()
	if err := d.ejectWhenQuiet(visit); err != nil {
		return err
	}
	return d.insert(visit, next)
}

// markOutdated takes the image out for long enough to make it say that it is outdated. One that the host has ejected
// is dropped instead.
func (d *drive) markOutdated(visit context.Context) error {
	current := d.current()
	if current == nil || d.sysfs.DriveEmpty() {
		return d.eject()
	}
	current.awaitQuiet(visit, d.timing)
	if err := visit.Err(); err != nil {
		return err
	}
	old, err := d.takeOut()
	if old == nil {
		return err
	}
	if err = d.insert(visit, old); err != nil {
		old.discard()
	}
	return err
}

// insert lets the host notice that the drive is empty, and then puts an image in, marked if it is outdated by then.
func (d *drive) insert(visit context.Context, next *image) error {
	d.mutex.Lock()
	pause := d.timing.ejected - time.Since(d.ejectedAt)
	d.mutex.Unlock()
	clock.Sleep(visit, pause)
	if _, now, err := d.history(); next.content.kind == showsHistory && (err != nil || now != next.content.history) {
		if err := next.outdated.Apply(next.file); err != nil {
			return err
		}
		next.marked = true
	}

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

func (d *drive) ejectWhenQuiet(visit context.Context) error {
	if current := d.current(); current != nil && current.content.kind == showsHistory {
		current.awaitQuiet(visit, d.timing)
	}
	if err := visit.Err(); err != nil {
		return err
	}
	return d.eject()
}

func (d *drive) eject() error {
	old, err := d.takeOut()
	old.discard() // Freeing a large file is slow, so it is done outside the mutex.
	return err
}

func (d *drive) takeOut() (old *image, err error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.inserted == nil {
		return nil, nil
	}
	if err := d.gadget.Eject(); err != nil {
		return nil, err
	}
	old, d.inserted, d.ejectedAt = d.inserted, nil, time.Now()
	return old, nil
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
