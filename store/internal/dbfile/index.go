package dbfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// A file gets each of these two indexes with the first session that belongs in it.
const (
	// mergedBucket holds each session's Marks.Merged. The first release leaves it stale but clears the session's flag
	// in the order, so only a flagged value counts.
	mergedBucket = "merged"
	mergedFlag   = 1 << 3
	// heldBucket lists the sessions that have Marks.Held.
	heldBucket = "held"
)

// Entry is a line of a store's index.
type Entry struct {
	ID                             string
	Ticket                         int
	ClockTrusted, HasTrace, Pulled bool
	Merged                         codec.RecordSizes
	// ListedAt is the time in the order's key, in Unix seconds. It is set only in an entry that was read from the order.
	ListedAt int64
}

// Entry works out the entry of a stored session.
func (t *Tables) Entry(s *codec.Summary) Entry {
	return Entry{ID: s.ID, Ticket: s.Ticket, ClockTrusted: s.ClockTrusted, HasTrace: t.HasTrace(s.ID),
		Pulled: s.Marks.Pulled, Merged: s.Marks.Merged}
}

// list enters a session in the indexes.
func (t *Tables) list(s *codec.Summary) error {
	key := t.orderKey(&s.Session)
	err := t.order.Put(key, orderValue(key, t.Entry(s)))
	if !s.ClockTrusted && s.BootID != "" {
		err = errors.Join(err, t.untimed.Put(untimedKey(s.BootID, s.ID), []byte(s.ID)))
	}
	var merged, held []byte
	if s.Marks.Merged != (codec.RecordSizes{}) {
		merged, _ = binary.Append(nil, binary.BigEndian, s.Marks.Merged) // the type has a fixed size
	}
	if s.Marks.Held != "" {
		held = []byte{}
	}
	return errors.Join(err, t.index(mergedBucket, s.ID, merged), t.index(heldBucket, s.ID, held))
}

// unlist takes a session out of the indexes whose keys depend on its figures.
func (t *Tables) unlist(s *codec.Summary) error {
	return errors.Join(t.order.Delete(t.orderKey(&s.Session)), t.untimed.Delete(untimedKey(s.BootID, s.ID)))
}

// index puts a value into a bucket that the file may not have yet. A nil value deletes the key.
func (t *Tables) index(name, key string, value []byte) error {
	if value == nil && t.tx.Bucket([]byte(name)) == nil {
		return nil
	}
	bucket, err := t.tx.CreateBucketIfNotExists([]byte(name))
	switch {
	case err != nil:
		return err
	case value == nil:
		return bucket.Delete([]byte(key))
	}
	return bucket.Put([]byte(key), value)
}

// orderKey is time (8), ticket (4) and id. A box leaves the time zero: its tickets are the true order,
// whatever its clock did.
func (t *Tables) orderKey(s *codec.Session) []byte {
	var when int64
	if t.State.Archive {
		if when = s.NotBefore; s.ClockTrusted {
			when = s.StartedAt.Unix()
		}
	}
	key := binary.BigEndian.AppendUint64(nil, uint64(max(when, 0)))
	return append(binary.BigEndian.AppendUint32(key, uint32(s.Ticket)), s.ID...)
}

// orderValue is a byte of flags and a checksum: one flipped bit must not pass a trace off as pulled.
func orderValue(key []byte, e Entry) []byte {
	value := make([]byte, 1, 5)
	for bit, set := range [...]bool{e.ClockTrusted, e.HasTrace, e.Pulled, e.Merged != codec.RecordSizes{}} {
		if set {
			value[0] |= 1 << bit
		}
	}
	return binary.BigEndian.AppendUint32(value, codec.Checksum(slices.Concat(key, value)))
}

func (t *Tables) readEntry(key, value []byte) (Entry, error) {
	if len(key) <= 12 || len(value) != 5 || codec.Checksum(slices.Concat(key, value[:1])) != binary.BigEndian.Uint32(value[1:]) {
		return Entry{}, codec.Damage("the list of sessions fails its checksum")
	}
	e := Entry{ID: string(key[12:]), Ticket: int(binary.BigEndian.Uint32(key[8:])), ListedAt: int64(binary.BigEndian.Uint64(key)),
		ClockTrusted: value[0]&1 != 0, HasTrace: value[0]&2 != 0, Pulled: value[0]&4 != 0}
	if value[0]&mergedFlag != 0 {
		if merged := t.tx.Bucket([]byte(mergedBucket)); merged != nil {
			// The sizes need no checksum: if one is spoiled or missing, its record is only read again.
			_, _ = binary.Decode(merged.Get(key[12:]), binary.BigEndian, e.Merged[:])
		}
	}
	return e, nil
}

// Oldest returns the ids of up to limit of the oldest sessions whose entries are wanted.
func (t *Tables) Oldest(limit int, wanted func(Entry) bool) (ids []string, err error) {
	cursor := t.order.Cursor()
	for key, value := cursor.First(); key != nil && len(ids) < limit; key, value = cursor.Next() {
		entry, err := t.readEntry(key, value)
		if err != nil {
			return nil, err
		}
		if wanted(entry) {
			ids = append(ids, entry.ID)
		}
	}
	return ids, nil
}

func untimedKey(bootID, id string) []byte { return []byte(bootID + "\x00" + id) }

// Untimed returns the ids of up to limit of one boot's sessions of unknown time.
func (t *Tables) Untimed(bootID string, limit int) (ids []string) {
	prefix, cursor := untimedKey(bootID, ""), t.untimed.Cursor()
	for key, id := cursor.Seek(prefix); bytes.HasPrefix(key, prefix) && len(ids) < limit; key, id = cursor.Next() {
		ids = append(ids, string(id))
	}
	return ids
}

// Held lists the sessions whose labels are held, by box and ticket.
func (t *Tables) Held() (held []codec.Summary, err error) {
	index := t.tx.Bucket([]byte(heldBucket))
	if index == nil {
		return nil, nil
	}
	err = index.ForEach(func(id, _ []byte) error {
		// The first release drops the mark and leaves the index.
		stored, err := t.Summary(string(id))
		if stored.Marks.Held != "" {
			held = append(held, stored)
		}
		return err
	})
	return held, err
}
