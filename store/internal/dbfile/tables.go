package dbfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

const (
	stateKey        = "state"
	summariesBucket = "summaries"
)

// EditBatch bounds the sessions rewritten in one transaction, and with it the memory and the spare pages needed.
const EditBatch = 128

// Detail says how much of a session to read.
type Detail int

// Each detail includes the one before it.
const (
	Figures Detail = iota
	Beats
	Everything
)

// Tables is one transaction's view of the file. An update writes State back when it ends.
type Tables struct {
	State State
	file  *file
	tx    *bolt.Tx
	meta  *bolt.Bucket
	// These three hold one frame for each session id.
	summaries, beats, traces *bolt.Bucket
	// order lists the sessions from oldest to newest, and untimed lists those of unknown time by boot.
	// Both can be rebuilt from the frames.
	order, untimed *bolt.Bucket
}

func (t *Tables) buckets() map[string]**bolt.Bucket {
	return map[string]**bolt.Bucket{"meta": &t.meta, summariesBucket: &t.summaries, "beats": &t.beats,
		"traces": &t.traces, "order": &t.order, "untimed": &t.untimed}
}

func createTables(tx *bolt.Tx, initial State) error {
	t := Tables{State: initial}
	for name, bucket := range t.buckets() {
		var err error
		if *bucket, err = tx.CreateBucket([]byte(name)); err != nil {
			return err
		}
	}
	return t.putState()
}

func (f *file) tables(tx *bolt.Tx) (*Tables, error) {
	t := &Tables{file: f, tx: tx}
	for name, bucket := range t.buckets() {
		if *bucket = tx.Bucket([]byte(name)); *bucket == nil {
			return nil, codec.Damage("the table of %s is missing", name)
		}
		(*bucket).FillPercent = 1 // keys mostly come in order, so room left in a page would stay empty
	}
	body, err := codec.FrameBody(t.meta.Get([]byte(stateKey)), codec.StateFrame, "")
	if err == nil && json.Unmarshal(body, &t.State) != nil {
		err = codec.Damage("the file's own record cannot be read")
	}
	return t, err
}

func (t *Tables) putState() error {
	body, err := json.Marshal(t.State)
	if err != nil {
		return err
	}
	return t.meta.Put([]byte(stateKey), codec.NewFrame(codec.StateFrame, "", body))
}

// SummaryFrame returns a session's summary as it is stored, unchecked, or nil if there is no such session.
func (t *Tables) SummaryFrame(id string) []byte { return t.summaries.Get([]byte(id)) }

// Has reports whether the file holds a session.
func (t *Tables) Has(id string) bool { return t.SummaryFrame(id) != nil }

// HasBeats reports whether the file holds a session's beats.
func (t *Tables) HasBeats(id string) bool { return t.beats.Get([]byte(id)) != nil }

// HasTrace reports whether the file holds a session's raw trace.
func (t *Tables) HasTrace(id string) bool { return t.traces.Get([]byte(id)) != nil }

// Summary reads a session that the file itself lists, so that its absence is damage.
func (t *Tables) Summary(id string) (codec.Summary, error) {
	return codec.ReadSummary(id, t.SummaryFrame(id))
}

// Find reads a session whose id a caller gave, so that its absence is ErrNotFound.
func (t *Tables) Find(id string) (codec.Summary, error) {
	if !t.Has(id) {
		return codec.Summary{}, NotFound(id)
	}
	return t.Summary(id)
}

// NotFound returns ErrNotFound with the name that was asked for.
func NotFound(name string) error { return fmt.Errorf("%w: %.70q", ErrNotFound, name) }

// Read returns what read makes of one transaction, or the zero value if a Shared archive has no file yet.
func Read[T any](db DB, read func(*Tables) (T, error)) (value T, err error) {
	err = db.View(func(t *Tables) (err error) { value, err = read(t); return err })
	return value, err
}

// ReadSession is Read for the session whose id a caller gave. It fails with ErrNotFound if there is none.
func ReadSession[T any](db DB, id string, read func(t *Tables, id string) (T, error)) (value T, err error) {
	found := false
	err = db.View(func(t *Tables) (err error) {
		if found = t.Has(id); found {
			value, err = read(t, id)
		}
		return err
	})
	if err == nil && !found {
		err = NotFound(id)
	}
	return value, err
}

// Parts reads a session up to some detail, without decoding its series. It is damage if the index lists a trace
// that cannot be found.
func (t *Tables) Parts(id string, detail Detail) (codec.Parts, error) {
	s, err := t.Summary(id)
	if err != nil {
		return codec.Parts{}, err
	}
	key := t.orderKey(&s.Session)
	entry, err := t.readEntry(key, t.order.Get(key))
	if err != nil {
		return codec.Parts{}, err
	}
	beats, trace, err := t.series(entry, detail)
	// bbolt's bytes last only as long as the transaction.
	return codec.Parts{Summary: s, BeatsFrame: bytes.Clone(beats), TraceFrame: bytes.Clone(trace)}, err
}

// Record returns a session's record up to some detail. It checks each frame and decodes none.
func (t *Tables) Record(e Entry, detail Detail) ([]byte, error) {
	figures, _, err := codec.SplitSummary(e.ID, t.SummaryFrame(e.ID))
	if err != nil {
		return nil, err
	}
	beats, trace, err := t.series(e, detail)
	return slices.Concat(codec.NewFrame(codec.SummaryFrame, e.ID, figures), beats, trace), err
}

// RecordSize returns the length of a session's whole record, without reading its series from the disk.
func (t *Tables) RecordSize(e Entry) (int, error) {
	head, err := t.Record(e, Figures)
	return len(head) + len(t.beats.Get([]byte(e.ID))) + len(t.traces.Get([]byte(e.ID))), err
}

func (t *Tables) series(e Entry, detail Detail) (beats, trace []byte, err error) {
	if detail >= Beats && t.HasBeats(e.ID) {
		beats = t.beats.Get([]byte(e.ID))
		_, err = codec.FrameBody(beats, codec.BeatsFrame, e.ID)
	}
	if detail >= Everything && e.HasTrace && err == nil {
		trace = t.traces.Get([]byte(e.ID))
		_, err = codec.FrameBody(trace, codec.TraceFrame, e.ID)
	}
	if err != nil {
		return nil, nil, err
	}
	return beats, trace, nil
}

// Add stores a new session.
func (t *Tables) Add(p *codec.Parts) error {
	t.State.Sessions++
	return t.put(p)
}

// Replace stores a session in place of what it was. A series that p lacks stays as it is.
func (t *Tables) Replace(was *codec.Summary, p *codec.Parts) error {
	if err := t.unlist(was); err != nil {
		return err
	}
	return t.put(p)
}

// Edit changes a stored session's summary.
func (t *Tables) Edit(was codec.Summary, change func(*codec.Summary)) error {
	edited := codec.Parts{Summary: was}
	if err := edited.Edit(change); err != nil {
		return err
	}
	return t.Replace(&was, &edited)
}

// DropTrace deletes a session's raw trace.
func (t *Tables) DropTrace(id string) error {
	stored, err := t.Summary(id)
	if err != nil {
		return err
	}
	return errors.Join(t.traces.Delete([]byte(id)), t.put(&codec.Parts{Summary: stored}))
}

func (t *Tables) put(p *codec.Parts) error {
	summary, err := p.Frame()
	if err == nil && p.BeatsFrame != nil {
		err = t.beats.Put([]byte(p.ID), p.BeatsFrame)
	}
	if err == nil && p.TraceFrame != nil {
		err = t.traces.Put([]byte(p.ID), p.TraceFrame)
	}
	if err != nil {
		return err
	}
	return errors.Join(t.summaries.Put([]byte(p.ID), summary), t.list(&p.Summary))
}

// Mark changes the marks of some sessions, a batch at a time. It passes over unknown ids, and writes nothing for a
// session whose marks stay as they were.
func Mark(db DB, needs Kind, ids []string, change func(*codec.Marks)) error {
	for batch := range slices.Chunk(ids, EditBatch) {
		err := db.Update(needs, func(t *Tables) error {
			outcome := ErrUnchanged
			for _, id := range batch {
				if !t.Has(id) {
					continue
				}
				changed, err := t.EditMarks(id, change)
				if err != nil {
					return err
				} else if changed {
					outcome = nil
				}
			}
			return outcome
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// EditMarks changes a session's marks, and writes them only if that made them differ.
func (t *Tables) EditMarks(id string, change func(*codec.Marks)) (changed bool, err error) {
	stored, err := t.Find(id)
	if err != nil {
		return false, err
	}
	before := stored.Marks.Text()
	err = stored.Edit(func(s *codec.Summary) { change(&s.Marks); changed = !bytes.Equal(before, s.Marks.Text()) })
	if err != nil || !changed {
		return false, err
	}
	return true, t.put(&codec.Parts{Summary: stored})
}
