package dbfile

import (
	"bytes"
	"io/fs"
	"iter"

	bolt "go.etcd.io/bbolt"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// NewestFirst lists what read returns for each session, from newest to oldest.
func NewestFirst[T any](db DB, batchSize int, read func(*Tables, Entry) (T, error)) iter.Seq2[T, error] {
	return list(db, batchSize, func(t *Tables) *bolt.Bucket { return t.order }, func(t *Tables, key, value []byte) (item T, err error) {
		entry, err := t.readEntry(key, value)
		if err != nil {
			return item, err
		}
		return read(t, entry)
	})
}

// ByID lists what read returns for each session, from the last id to the first. Unlike NewestFirst, it cannot miss a
// session that gains its true time while the list is being read.
func ByID[T any](db DB, batchSize int, read func(t *Tables, id string) (T, error)) iter.Seq2[T, error] {
	return list(db, batchSize, func(t *Tables) *bolt.Bucket { return t.summaries }, func(t *Tables, id, _ []byte) (T, error) {
		return read(t, string(id))
	})
}

// IDs lists the sessions' ids in order.
func (t *Tables) IDs() (ids []string) {
	_ = t.summaries.ForEach(func(id, _ []byte) error { ids = append(ids, string(id)); return nil })
	return ids
}

// Older calls visit with the entries of up to limit sessions that come before a session, newest first.
func (t *Tables) Older(than *codec.Session, limit int, visit func(Entry) error) error {
	_, err := descend(t.order, t.orderKey(than), limit, func(key, value []byte) error {
		entry, err := t.readEntry(key, value)
		if err != nil {
			return err
		}
		return visit(entry)
	})
	return err
}

// descend visits up to limit of a bucket's keys, starting below a key, or at the last if that is nil.
// If more are left, it returns the key below which to go on.
func descend(bucket *bolt.Bucket, below []byte, limit int, visit func(key, value []byte) error) (next []byte, err error) {
	cursor := bucket.Cursor()
	key, value := cursor.Last()
	if below != nil && bytes.Compare(key, below) >= 0 {
		cursor.Seek(below)
		key, value = cursor.Prev()
	}
	for ; key != nil; key, value = cursor.Prev() {
		if limit--; limit < 0 {
			return bytes.Clone(below), nil
		}
		if below != nil && bytes.Compare(key, below) >= 0 {
			return nil, codec.Damage("the list of sessions is out of order")
		}
		if err := visit(key, value); err != nil {
			return nil, err
		}
		below = key
	}
	return nil, nil
}

// list reads a batch in each transaction and yields it after the transaction has ended:
// bbolt cannot grow its file while a reader is inside one.
func list[T any](db DB, batchSize int, bucket func(*Tables) *bolt.Bucket, read func(t *Tables, key, value []byte) (T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var (
			batch       []T
			below, next []byte
			revision    uint64
			listed      int
		)
		readBatch := func(t *Tables) (err error) {
			if batch = batch[:0]; below == nil {
				revision = t.State.Revision
			}
			next, err = descend(bucket(t), below, batchSize, func(key, value []byte) error {
				item, err := read(t, key, value)
				batch = append(batch, item)
				return err
			})
			if found := listed + len(batch); err == nil && next == nil && t.State.Revision == revision && found != t.State.Sessions {
				return codec.Damage("%d of %d sessions are listed", found, t.State.Sessions)
			}
			return err
		}
		for {
			exists := false
			err := db.View(func(t *Tables) error { exists = true; return readBatch(t) })
			if err == nil && !exists && below != nil {
				err = &fs.PathError{Op: "read", Path: db.Path(), Err: fs.ErrNotExist}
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
