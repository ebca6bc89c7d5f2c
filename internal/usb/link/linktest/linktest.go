// Package linktest is a box at the far end of a serial port, for tests.
package linktest

import (
	"io"
	"net"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/storetest"
	"github.com/ppgbox/ppgbox/internal/usb/boxkey"
	"github.com/ppgbox/ppgbox/internal/usb/link"
	"github.com/ppgbox/ppgbox/store"
)

// The boot in which every session of a Box is made. It has lasted for Uptime, with the clock never set.
const (
	BootID = "this-boot"
	Uptime = time.Hour
)

const batch = 1000

var measured = sync.OnceValue(func() store.Session { return storetest.Session(72, 20, 1) })

// Box implements link.Box over a real store.
type Box struct {
	*store.Store
	Path string
	// Key, until it is presented, locks the box.
	Key *boxkey.Key
	// Drive, if set, changes the status, in which the drive is otherwise up to date.
	Drive func(*link.Status)
	// Times are those that the clock was set to.
	Times []time.Time
}

// NewBox makes a box with some sessions.
func NewBox(tb testing.TB, sessions int) *Box {
	tb.Helper()
	b := &Box{Path: filepath.Join(tb.TempDir(), "sessions.db")}
	var err error
	if b.Store, err = store.Open(b.Path); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { b.Close() })
	b.Measure(tb, sessions)
	return b
}

// Measure saves sessions of unknown time, each made as the boot was ten minutes old.
func (b *Box) Measure(tb testing.TB, count int) {
	tb.Helper()
	session := measured()
	session.ClockTrusted, session.BootID, session.UptimeS = false, BootID, 600
	for ; count > 0; count -= batch {
		if err := b.SaveAll(slices.Repeat([]store.Session{session}, min(count, batch))); err != nil {
			tb.Fatal(err)
		}
	}
}

// Unpulled lists the sessions that no archive has confirmed.
func (b *Box) Unpulled(tb testing.TB) (ids []string) {
	tb.Helper()
	for entry, err := range b.Entries() {
		if err != nil {
			tb.Fatal(err)
		}
		if !entry.Pulled {
			ids = append(ids, entry.ID)
		}
	}
	return ids
}

// Plug returns the computer's end of a new cable.
func (b *Box) Plug(tb testing.TB) io.ReadWriteCloser {
	near, far := net.Pipe()
	var served sync.WaitGroup
	served.Go(func() { _ = link.Serve(far, b) })
	tb.Cleanup(func() { near.Close(); served.Wait() })
	return near
}

// Locked implements link.Box.
func (b *Box) Locked() bool { return b.Key != nil }

// Unlock implements link.Box.
func (b *Box) Unlock(challenge, proof string) error {
	if b.Locked() && !b.Key.Verify(challenge, proof) {
		return link.ErrLocked
	}
	b.Key = nil
	return nil
}

// Status implements link.Box.
func (b *Box) Status() (link.Status, error) {
	stored, err := b.Store.Status()
	history := link.History{Revision: stored.Revision, Sessions: stored.Sessions}
	status := link.Status{Box: stored.Box, History: history, Drive: &history}
	if b.Drive != nil {
		b.Drive(&status)
	}
	return status, err
}

// SetClock implements link.Box.
func (b *Box) SetClock(t time.Time) (link.Clock, error) {
	b.Times = append(b.Times, t)
	set := link.Clock{Source: clock.Host, MovedS: 90, BootID: BootID, BootedAt: t.Add(-Uptime)}
	_, err := b.SetBootTime(set.BootID, set.BootedAt)
	return set, err
}
