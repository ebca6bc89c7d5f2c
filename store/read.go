package store

import (
	"bytes"
	"fmt"
	"io/fs"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// Reader is the reading side of a store. Its lists run from newest to oldest, take little memory, and never hold
// up a save however slowly they are consumed. A list ends at its first error.
type Reader interface {
	Status() (Status, error)
	Entries() iter.Seq2[Entry, error]
	Sessions(Detail) iter.Seq2[Session, error]
	Records(Detail) iter.Seq2[Record, error]
	Find(idOrTicket string, detail Detail) (Session, error)
}

// Detail says how much of each session to read.
type Detail int

// Each detail includes the one before it.
const (
	Figures    Detail = iota // all but the slices
	Beats                    // with the beats, the intervals and the trend
	Everything               // with the raw trace
)

// Entry is a line of a store's index, which is far quicker to list than the sessions.
type Entry struct {
	ID           string
	Ticket       int
	ClockTrusted bool
	HasTrace     bool
	// Pulled is set on a box once an archive has confirmed that it holds the session.
	Pulled bool

	merged recordSizes
}

// HasMerged reports whether an archive has all the fields of this session's record of that many bytes,
// because ImportRecords was given it. That spares reading the record again.
func (e Entry) HasMerged(recordSize int) bool {
	return recordSize > 0 && slices.Contains(e.merged[:], uint32(recordSize))
}

// Record is a session in the encoding that ParseRecord reads.
type Record struct {
	Entry
	Data []byte
}

// Entries lists the index.
func (s *Store) Entries() iter.Seq2[Entry, error] {
	return list(s, 4096, func(_ *tables, e Entry) (Entry, error) { return e, nil })
}

// Sessions lists the sessions.
func (s *Store) Sessions(detail Detail) iter.Seq2[Session, error] {
	return list(s, 16, func(t *tables, e Entry) (Session, error) { return t.session(e, detail) })
}

// Records lists the sessions as AppendRecord would encode them, without decoding their series.
func (s *Store) Records(detail Detail) iter.Seq2[Record, error] {
	return list(s, 16, func(t *tables, e Entry) (Record, error) {
		body, err := frameBody(t.summaries.Get([]byte(e.ID)), summaryFrame, e.ID)
		if err != nil {
			return Record{}, err
		}
		withoutMarks, _, _ := bytes.Cut(body, []byte("\n"))
		data := frame{summaryFrame, e.ID, withoutMarks}.appendTo(nil)
		series, err := t.series(e, detail)
		for _, f := range series {
			data = f.appendTo(data)
		}
		return Record{e, data}, err
	})
}

// entry is as much of a session's Entry as reading its series needs.
func (t *tables) entry(id string) Entry {
	return Entry{ID: id, HasTrace: t.traces.Get([]byte(id)) != nil}
}

func (t *tables) session(e Entry, detail Detail) (Session, error) {
	s, err := t.summary(e.ID)
	if err != nil {
		return Session{}, err
	}
	series, err := t.series(e, detail)
	if err != nil {
		return Session{}, err
	}
	return s.with(series)
}

// list reads a batch in each transaction and yields it after the transaction has ended:
// bbolt cannot grow its file while a reader is inside one.
func list[T any](s *Store, batchSize int, read func(*tables, Entry) (T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var (
			batch       []T
			below, next []byte
			revision    uint64
			listed      int
		)
		readBatch := func(t *tables) error {
			batch, next = batch[:0], nil
			cursor := t.order.Cursor()
			key, value := cursor.Last()
			if below == nil {
				revision = t.state.Revision
			} else if bytes.Compare(key, below) >= 0 {
				cursor.Seek(below)
				key, value = cursor.Prev()
			}
			for previous := below; key != nil; key, value = cursor.Prev() {
				if len(batch) == batchSize {
					next = bytes.Clone(previous)
					return nil
				}
				if previous != nil && bytes.Compare(key, previous) >= 0 {
					return damage("the list of sessions is out of order")
				}
				entry, err := t.readEntry(key, value)
				if err != nil {
					return err
				}
				item, err := read(t, entry)
				if err != nil {
					return err
				}
				batch, previous = append(batch, item), key
			}
			if found := listed + len(batch); t.state.Revision == revision && found != t.state.Sessions {
				return damage("%d of %d sessions are listed", found, t.state.Sessions)
			}
			return nil
		}
		for {
			exists := false
			err := s.view(func(t *tables) error { exists = true; return readBatch(t) })
			if err == nil && !exists && below != nil {
				err = &fs.PathError{Op: "read", Path: s.path, Err: fs.ErrNotExist}
			}
			if err != nil {
				yield(*new(T), err)
				return
			}
			for _, item := range batch {
				if !yield(item, nil) {
					return
				}
			}
			if next == nil {
				return
			}
			below, listed = next, listed+len(batch)
		}
	}
}

// Find returns the session with an id, or with a ticket number that only one session has.
func (s *Store) Find(idOrTicket string, detail Detail) (Session, error) {
	id, err := s.resolve(idOrTicket)
	if err != nil {
		return Session{}, err
	}
	var found Session
	err = s.viewSession(id, func(t *tables, stored *summary) error {
		series, err := t.series(t.entry(id), detail)
		if err == nil {
			found, err = stored.with(series)
		}
		return err
	})
	return found, err
}

// resolve accepts an id in either case, and a ticket as people copy it: 42, 0042 or #42.
func (s *Store) resolve(idOrTicket string) (string, error) {
	text := strings.ToLower(strings.TrimSpace(idOrTicket))
	if ValidID(text) {
		return text, nil
	}
	var ids []string
	if ticket, err := strconv.Atoi(strings.TrimPrefix(text, "#")); err == nil {
		for entry, err := range s.Entries() {
			if err != nil {
				return "", err
			}
			if entry.Ticket == ticket {
				ids = append(ids, entry.ID)
			}
		}
	}
	switch len(ids) {
	case 0:
		return "", fmt.Errorf("%w: %q", ErrNotFound, idOrTicket)
	case 1:
		return ids[0], nil
	}
	return "", fmt.Errorf("%w; give one of their ids: %s", ErrAmbiguous, strings.Join(ids, ", "))
}
