package pull

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/format/records"
	"github.com/ppgbox/ppgbox/store"
)

const (
	// A batch is one transaction. It ends at either limit, the second of which bounds memory whatever a record holds.
	batchSessions = 256
	batchBytes    = 4 << 20
	// maxReadFailures in a row mean that the drive has gone, and that naming every session would help nobody.
	maxReadFailures = 10
)

var errUnreadable = errors.New("it can no longer be read")

// copying is the sessions of one drive or port on their way into the archive.
type copying struct {
	into *archive
	// skip is told of each session that is left out, and progress of how many have been dealt with.
	skip     func(why error)
	progress func(done int)

	store.Imported
	known, skipped, forgotten int
	// unconfirmed is why a box would not take note of what was pulled.
	unconfirmed error
}

// reader returns an entry's checked record. It returns neither that nor an error for a session that it has skipped.
type reader func(records.Entry) ([]byte, error)

func (c *copying) leaveOut(why error) {
	c.skipped++
	c.skip(why)
}

// batch copies what the archive needs of some entries. If it fails, it keeps what it had read by then.
func (c *copying) batch(ctx context.Context, entries []records.Entry, read reader) (err error) {
	ids := make([]string, len(entries))
	for i, entry := range entries {
		ids[i] = entry.ID
	}
	holdings, err := c.into.db.Holdings(ids)
	if err != nil {
		return archiveError{err}
	}
	var (
		waiting [][]byte
		bytes   int
	)
	for i := 0; i < len(entries) && err == nil; i++ {
		var record []byte
		switch err = ctx.Err(); {
		case err != nil:
		case holdings[i].Forgotten:
			c.forgotten++
		case !c.into.needs(entries[i], holdings[i]):
			c.known++
		default:
			record, err = read(entries[i])
		}
		if record != nil {
			waiting, bytes = append(waiting, record), bytes+len(record)
		}
		if bytes >= batchBytes {
			err, waiting, bytes = c.store(waiting), nil, 0
		}
	}
	err = cmp.Or(c.store(waiting), err)
	c.progress(c.Added + c.Updated + c.known + c.skipped + c.forgotten)
	return err
}

func (c *copying) store(batch [][]byte) error {
	imported, err := c.into.db.ImportRecords(batch)
	c.Added += imported.Added
	c.Updated += imported.Updated
	if err == nil {
		c.known += len(batch) - imported.Added - imported.Updated
	}
	return ofArchive(err)
}

func spoiled(err error) bool {
	return errors.Is(err, store.ErrDamaged) || errors.Is(err, store.ErrNewerFormat)
}

// drive copies all of a drive.
func (c *copying) drive(ctx context.Context, d drive) error {
	failures := 0
	read := func(entry records.Entry) ([]byte, error) {
		record, err := d.Record(entry)
		if err == nil {
			failures = 0
			return record, nil
		}
		if c.leaveOut(err); !spoiled(err) {
			if failures++; failures == maxReadFailures {
				return nil, errUnreadable
			}
		}
		return nil, nil
	}
	var entries []records.Entry
	for entry, err := range d.Entries() {
		if err != nil {
			c.leaveOut(err)
		} else if entries = append(entries, entry); len(entries) == batchSessions {
			if err := c.batch(ctx, entries, read); err != nil {
				return err
			}
			entries = entries[:0]
		}
	}
	return c.batch(ctx, entries, read)
}

// stretch is a part of a box's list, which runs from newest to oldest. The zero value is all of it.
type stretch struct {
	// after is the last id that has been dealt with, and until the id at which to end.
	after, until string
	// newest is the id with which the list began.
	newest string
	done   bool
}

// fetch copies the next page of a stretch over the port, and confirms what the archive then has on disk.
// After a failure, calling it again repeats the page.
func (c *copying) fetch(ctx context.Context, from *link.Client, s *stretch) error {
	offers, err := from.List(ctx, s.after)
	if err != nil {
		return err
	}
	if len(offers) > 0 && s.after == "" {
		s.newest = offers[0].ID
	}
	end := slices.IndexFunc(offers, func(o link.Offer) bool { return o.ID == s.until })
	if end >= 0 {
		offers = offers[:end]
	}
	var (
		entries     []records.Entry
		unconfirmed []string
	)
	for _, o := range offers {
		entries = append(entries, records.Entry{ID: o.ID, ClockTrusted: o.ClockTrusted, HasTrace: o.HasTrace, Size: o.Size})
		if !o.Pulled {
			unconfirmed = append(unconfirmed, o.ID)
		}
	}
	err = c.batch(ctx, entries, func(entry records.Entry) ([]byte, error) {
		record, err := from.Record(ctx, entry.ID)
		if err == nil {
			return record, nil
		}
		if spoiled(err) || errors.Is(err, link.ErrRefused) {
			c.leaveOut(fmt.Errorf("session %s: %w", entry.ID, err))
			return nil, nil
		}
		return nil, err
	})
	if err != nil {
		return err
	}
	safe, err := c.into.holdsWhole(unconfirmed)
	if err != nil {
		return err
	}
	// A box whose card is full may refuse, and its other records are then wanted all the more.
	if err := from.Confirm(ctx, safe); errors.Is(err, link.ErrRefused) {
		c.unconfirmed = err
	} else if err != nil {
		return err
	}
	if s.done = end >= 0 || len(offers) == 0; !s.done {
		s.after = offers[len(offers)-1].ID
	}
	return nil
}
