package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io/fs"
	"maps"
	"os"
	"runtime"
	"slices"
	"sync"
)

// One transaction of a Follower copies at most followBatch sessions, and compares at most compareBatch.
const (
	followBatch  = 1 << 10
	compareBatch = 1 << 15
)

// Follower tells what has changed in a shared archive. What its own Store writes it knows at once. After any other
// writer, of any release, it compares the checksum of each session, and decodes only those that differ.
// It is for one goroutine at a time.
type Follower struct {
	shared *sharing
	// sums has the checksum of each session's summary, as it was last given out.
	sums map[string]uint32

	// The file at this stamp differs from sums only in the touched sessions. The sharing's mutex guards both.
	at      stamp
	touched map[string]bool
}

// unknownStamp is that of no file.
var unknownStamp = stamp{size: -2}

// Changes is the difference between an archive and what a Follower has told of it.
type Changes struct {
	// Sessions are new or changed, and the caller's to keep.
	Sessions []*Outgoing
	// Gone are the ids of sessions that the archive no longer has.
	Gone []string
	// Written is set if the file has changed at all, and so perhaps its Status.
	Written bool
}

// Follow returns a Follower that has told of nothing yet, and lasts as long as the Store.
// It panics unless the Store is from ShareArchive.
func (s *Store) Follow() *Follower {
	if s.shared == nil {
		panic("store: only a shared archive can be followed")
	}
	f := &Follower{shared: s.shared, sums: map[string]uint32{}, at: unknownStamp, touched: map[string]bool{}}
	s.shared.mu.Lock()
	defer s.shared.mu.Unlock()
	s.shared.followers = append(s.shared.followers, f)
	return f
}

// note carries the follower over a write by its own Store, unless someone else wrote before that.
func (f *Follower) note(before, after stamp, touched []string) {
	if f.at != before {
		return
	}
	f.at = after
	for _, id := range touched {
		f.touched[id] = true
	}
}

// Next returns what has changed since it last succeeded. When nothing has, it takes no lock on the file.
// What is written while it runs is in this answer or the next.
func (f *Follower) Next() (Changes, error) {
	touched, othersWrote := f.begin()
	found := difference{known: f.sums}
	var err error
	if othersWrote {
		err = found.compareAll(f.shared)
	} else {
		err = found.compare(f.shared, touched)
	}
	if err != nil {
		f.shared.mu.Lock()
		defer f.shared.mu.Unlock()
		f.at = unknownStamp
		return Changes{}, err
	}
	for i, o := range found.Sessions {
		f.sums[o.Session.ID] = found.sums[i]
	}
	for _, id := range found.Gone {
		delete(f.sums, id)
	}
	found.Written = othersWrote || len(touched) > 0
	return found.Changes, nil
}

func (f *Follower) begin() (touched []string, othersWrote bool) {
	f.shared.mu.Lock()
	defer f.shared.mu.Unlock()
	now := stampAt(f.shared.path)
	touched, othersWrote = slices.Collect(maps.Keys(f.touched)), now != f.at || now == unknownStamp
	f.at, f.touched = now, map[string]bool{}
	return touched, othersWrote
}

func stampAt(path string) stamp {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return stamp{}
	}
	if err == nil && info.Mode().IsRegular() {
		if handle, err := os.Open(path); err == nil {
			defer handle.Close()
			return stampOf(handle)
		}
	}
	return unknownStamp // opening the archive will say what is wrong
}

// difference gathers Changes, with the checksum of each of their Sessions.
type difference struct {
	Changes
	sums  []uint32
	known map[string]uint32
	// undecoded are the summaries that this transaction has found to differ.
	undecoded []frame
}

// add queues a stored summary if it is not the known one, and reports whether its session was known at all.
func (d *difference) add(id, value []byte) (known bool, err error) {
	if len(value) < frameTail {
		return false, damage("a record is cut short or missing")
	}
	sum := binary.BigEndian.Uint32(value[len(value)-frameTail:])
	old, known := d.known[string(id)]
	if known && old == sum {
		return true, nil
	}
	body, err := frameBody(value, summaryFrame, string(id))
	d.undecoded, d.sums = append(d.undecoded, frame{summaryFrame, string(id), bytes.Clone(body)}), append(d.sums, sum)
	return known, err
}

// decode is nearly all the cost of a first reading, so it uses every core, and runs while the file is free.
func (d *difference) decode() error {
	sessions, errs := make([]*Outgoing, len(d.undecoded)), make([]error, runtime.GOMAXPROCS(0))
	var workers sync.WaitGroup
	for w := range errs {
		workers.Go(func() {
			for i := w; i < len(sessions) && errs[w] == nil; i += len(errs) {
				var stored summary
				stored, errs[w] = readSummary(d.undecoded[i].id, d.undecoded[i].body)
				sessions[i] = new(stored.outgoing())
			}
		})
	}
	workers.Wait()
	d.Sessions, d.undecoded = append(d.Sessions, sessions...), nil
	return cmp.Or(errs...)
}

// step runs one transaction, which starts afresh if a rescue repeats it. It reports whether there is a file.
func (d *difference) step(sh *sharing, fn func(*tables) error) (exists bool, err error) {
	before := *d
	err = sh.read(func(f *file) error {
		*d, exists = before, true
		return f.view(fn)
	})
	if err != nil {
		return exists, err
	}
	batch := d.undecoded
	if err = d.decode(); err != nil {
		// Damage starts a rescue only when it is met in a transaction. The next call reads the rescued file.
		_ = sh.read(func(f *file) error { return f.view(func(t *tables) error { return t.readable(batch) }) })
	}
	return exists, err
}

func (t *tables) readable(summaries []frame) error {
	for _, f := range summaries {
		if _, err := t.existing(f.id); errors.Is(err, ErrDamaged) {
			return err
		}
	}
	return nil
}

func (d *difference) compare(sh *sharing, ids []string) error {
	for batch := range slices.Chunk(ids, followBatch) {
		_, err := d.step(sh, func(t *tables) error {
			for _, id := range batch {
				if value := t.summaries.Get([]byte(id)); value == nil {
					d.Gone = append(d.Gone, id)
				} else if _, err := d.add([]byte(id), value); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// walk is how far compareAll has come.
type walk struct {
	// last is the latest id compared, and ids has them all, each followed by a space.
	last, ids     []byte
	listed, known int
	revision      uint64
	done          bool
}

func (d *difference) compareAll(sh *sharing) error {
	var w walk
	for !w.done {
		before := w
		exists, err := d.step(sh, func(t *tables) error { w = before; return d.compareSome(t, &w) })
		if err != nil {
			return err
		}
		if !exists {
			*d, w = difference{known: d.known}, walk{done: true}
		}
	}
	if w.known < len(d.known) {
		gone := maps.Clone(d.known)
		for id := range bytes.FieldsSeq(w.ids) {
			delete(gone, string(id))
		}
		d.Gone = slices.Collect(maps.Keys(gone))
	}
	return nil
}

func (d *difference) compareSome(t *tables, w *walk) error {
	if w.last == nil {
		w.revision = t.state.Revision
	}
	cursor := t.summaries.Cursor()
	id, value := cursor.Seek(w.last)
	if id != nil && bytes.Equal(id, w.last) {
		id, value = cursor.Next()
	}
	for listed := w.listed; id != nil; id, value = cursor.Next() {
		if len(d.undecoded) == followBatch || w.listed-listed == compareBatch {
			return nil
		}
		if bytes.Compare(id, w.last) <= 0 {
			return damage("the sessions are out of order")
		}
		known, err := d.add(id, value)
		if err != nil {
			return err
		}
		if w.listed++; known {
			w.known++
		}
		w.ids = append(append(w.ids, id...), ' ')
		w.last = w.ids[len(w.ids)-1-len(id) : len(w.ids)-1]
	}
	if w.done = true; t.state.Revision == w.revision && w.listed != t.state.Sessions {
		return damage("%d of %d sessions are listed", w.listed, t.state.Sessions)
	}
	return nil
}
