package pull

import (
	"context"
	"errors"
	"time"

	"github.com/ppgbox/ppgbox/internal/records"
	"github.com/ppgbox/ppgbox/store"
)

const (
	// A batch is one transaction. It ends at either limit, the second of which bounds memory whatever a record holds.
	batchSessions = 256
	batchValues   = 500_000
	// maxReadFailures in a row mean that the drive has gone, and that naming every session would help nobody.
	maxReadFailures = 10
	progressEvery   = 3 * time.Second
)

// holding is what the archive has of one session.
type holding struct{ clockTrusted, hasTrace bool }

type archive struct {
	db *store.Store
	// held is always read from the archive itself, never worked out from what was put in. It is nil after a change.
	held map[string]holding
	// traceless are the sessions that a drive offered without a trace.
	traceless map[string]bool
}

func (a *archive) list() error {
	if a.held != nil {
		return nil
	}
	status, err := a.db.Status()
	if err != nil {
		return err
	}
	held := make(map[string]holding, status.Sessions)
	for entry, err := range a.db.Entries() {
		if err != nil {
			return err
		}
		held[entry.ID] = holding{entry.ClockTrusted, entry.HasTrace}
	}
	a.held = held
	return nil
}

// holdsWhole reports whether a box could drop a session's trace with nothing lost.
func (a *archive) holdsWhole(id string) bool {
	has, ok := a.held[id]
	return ok && (has.hasTrace || a.traceless[id])
}

// needs reports whether a drive's copy of a session has anything that the archive's lacks.
func (a *archive) needs(entry records.Entry) bool {
	has, ok := a.held[entry.ID]
	if !entry.HasTrace && !has.hasTrace {
		a.traceless[entry.ID] = true
	}
	return !ok || (entry.ClockTrusted && !has.clockTrusted) || (entry.HasTrace && !has.hasTrace)
}

// copying is one drive on its way into the archive.
type copying struct {
	into   *store.Store
	batch  []store.Session
	values int
	store.Imported
	known, skipped int
}

func (p *puller) copyDrive(ctx context.Context, d drive, into *archive) error {
	if err := into.list(); err != nil {
		return err
	}
	c := &copying{into: into.db}
	err := p.copyRecords(ctx, d, into, c)
	if err == nil || ctx.Err() != nil {
		err = errors.Join(c.flush(), err)
	}
	if c.Imported != (store.Imported{}) {
		into.held = nil
	}

	source := d.name
	if d.Box != "" {
		source = "Box " + d.Box + " (" + d.name + ")"
	}
	if c.skipped > 0 {
		p.tell("%s: %d new, %d updated, %d already here, and some that could not be read.", source, c.Added, c.Updated, c.known)
	} else {
		p.tell("%s: %d new, %d updated, %d already here.", source, c.Added, c.Updated, c.known)
	}
	return err
}

func (p *puller) copyRecords(ctx context.Context, d drive, into *archive, c *copying) error {
	done, failures, told := 0, 0, time.Now()
	for entry, err := range d.Entries() {
		if done++; ctx.Err() != nil {
			return ctx.Err()
		}
		if err == nil && !into.needs(entry) {
			c.known++
			continue
		}
		var session store.Session
		if err == nil {
			session, err = d.Read(entry)
		}
		if err == nil {
			failures = 0
			if err := c.add(session); err != nil {
				return err
			}
			if time.Since(told) > progressEvery {
				told = time.Now()
				p.warn("%s: %d of %d sessions", d.name, done, d.Sessions)
			}
			continue
		}
		c.skipped++
		p.fail("Skipped: %v", err)
		if errors.Is(err, store.ErrDamaged) || errors.Is(err, store.ErrNewerFormat) || entry.ID == "" {
			continue
		}
		if failures++; failures == maxReadFailures {
			p.fail("%s can no longer be read. Plug it in again and repeat the pull.", d.name)
			break
		}
	}
	return nil
}

func (c *copying) add(s store.Session) error {
	c.batch = append(c.batch, s)
	c.values += len(s.Trace) + len(s.Beats) + len(s.Intervals) + len(s.Trend)
	if len(c.batch) < batchSessions && c.values < batchValues {
		return nil
	}
	return c.flush()
}

func (c *copying) flush() error {
	imported, err := c.into.Import(c.batch)
	c.Added += imported.Added
	c.Updated += imported.Updated
	c.batch, c.values = nil, 0
	return err
}
