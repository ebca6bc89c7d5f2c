package store

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
)

// forgottenBucket holds a tombstone for each session that was erased on purpose. A file gets it with the first.
const forgottenBucket = "forgotten"

// tombstone is a digest of a session's id. It tells the id when that is offered again, and does not give it away.
type tombstone [16]byte

func tombstoneOf(id string) tombstone {
	sum := sha256.Sum256([]byte(id))
	return tombstone(sum[:len(tombstone{})])
}

// Forgotten is the set of sessions that an archive has forgotten, or a box has dropped for their age.
// The zero value is empty.
type Forgotten struct{ stones map[tombstone]bool }

// Has reports whether the session with this id was forgotten. The first release may have pulled it again since.
func (f Forgotten) Has(id string) bool { return len(f.stones) > 0 && f.stones[tombstoneOf(id)] }

// Forgotten returns the set as it is now.
func (s *Store) Forgotten() (Forgotten, error) {
	f := Forgotten{map[tombstone]bool{}}
	err := s.view(func(t *tables) error {
		bucket := t.meta.Tx().Bucket([]byte(forgottenBucket))
		if bucket == nil {
			return nil
		}
		return bucket.ForEach(func(key, value []byte) error {
			body, err := frameBody(value, forgottenFrame, "")
			if err != nil || len(key) != len(tombstone{}) || !bytes.Equal(key, body) {
				return damage("the list of forgotten sessions fails its checksum")
			}
			f.stones[tombstone(key)] = true
			return nil
		})
	})
	return f, err
}

func (t *tables) forgot(id string) bool {
	bucket := t.meta.Tx().Bucket([]byte(forgottenBucket))
	if bucket == nil {
		return false
	}
	stone := tombstoneOf(id)
	return bucket.Get(stone[:]) != nil
}

// bury stores tombstones, each in a frame so that a rescue finds it.
func (t *tables) bury(stones map[tombstone]bool) error {
	if len(stones) == 0 {
		return nil
	}
	bucket, err := t.meta.Tx().CreateBucketIfNotExists([]byte(forgottenBucket))
	if err != nil {
		return err
	}
	// bbolt takes quadratic time over many keys in one transaction, unless they come in order.
	for _, stone := range slices.SortedFunc(maps.Keys(stones), func(a, b tombstone) int { return bytes.Compare(a[:], b[:]) }) {
		if err := bucket.Put(stone[:], frame{kind: forgottenFrame, body: stone[:]}.appendTo(nil)); err != nil {
			return err
		}
	}
	return nil
}

// remove takes sessions out of every table, and leaves their tombstones.
func (t *tables) remove(ids []string) error {
	stones := map[tombstone]bool{}
	for _, id := range ids {
		stored, err := t.summary(id)
		if err != nil {
			return err
		}
		t.touch(id)
		key := []byte(id)
		err = errors.Join(t.unlist(&stored), t.indexHeld(id, false), t.summaries.Delete(key), t.beats.Delete(key), t.traces.Delete(key))
		if err == nil && t.merged != nil {
			err = t.merged.Delete(key)
		}
		if err != nil {
			return err
		}
		stones[tombstoneOf(id)] = true
	}
	t.state.Sessions -= len(ids)
	t.state.Revision++
	return t.bury(stones)
}
