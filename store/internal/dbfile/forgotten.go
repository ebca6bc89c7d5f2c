package dbfile

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"maps"
	"slices"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// forgottenBucket holds a tombstone for each session that was erased on purpose. A file gets it with the first.
const forgottenBucket = "forgotten"

// tombstone is a digest of a session's id. It recognises the id, but cannot be turned back into it.
type tombstone [16]byte

func tombstoneOf(id string) tombstone {
	sum := sha256.Sum256([]byte(id))
	return tombstone(sum[:len(tombstone{})])
}

// Tombstones is a set of forgotten sessions.
type Tombstones map[tombstone]bool

// Has reports whether the session with this id is in the set.
func (f Tombstones) Has(id string) bool { return len(f) > 0 && f[tombstoneOf(id)] }

// Forgotten returns the file's tombstones.
func (t *Tables) Forgotten() (Tombstones, error) {
	f, bucket := Tombstones{}, t.tx.Bucket([]byte(forgottenBucket))
	if bucket == nil {
		return f, nil
	}
	return f, bucket.ForEach(func(key, value []byte) error {
		body, err := codec.FrameBody(value, codec.ForgottenFrame, "")
		if err != nil || len(key) != len(tombstone{}) || !bytes.Equal(key, body) {
			return codec.Damage("the list of forgotten sessions fails its checksum")
		}
		f[tombstone(key)] = true
		return nil
	})
}

// Forgot reports whether the file has a session's tombstone.
func (t *Tables) Forgot(id string) bool {
	stone, bucket := tombstoneOf(id), t.tx.Bucket([]byte(forgottenBucket))
	return bucket != nil && bucket.Get(stone[:]) != nil
}

// Absent returns those of some tombstones whose sessions the file lacks, and the ids of the other ones' sessions.
func (t *Tables) Absent(f Tombstones) (rest Tombstones, present []string) {
	rest = maps.Clone(f)
	for _, id := range t.IDs() {
		if f.Has(id) {
			present = append(present, id)
			delete(rest, tombstoneOf(id))
		}
	}
	return rest, present
}

// Bury stores tombstones, each in a frame so that a rescue finds it.
func (t *Tables) Bury(f Tombstones) error {
	// bbolt takes quadratic time over many keys in one transaction, unless they come in order.
	for _, stone := range slices.SortedFunc(maps.Keys(f), func(a, b tombstone) int { return bytes.Compare(a[:], b[:]) }) {
		if err := t.index(forgottenBucket, string(stone[:]), codec.NewFrame(codec.ForgottenFrame, "", stone[:])); err != nil {
			return err
		}
	}
	return nil
}

// Remove takes sessions out of every table, and leaves their tombstones.
func (t *Tables) Remove(ids []string) error {
	stones := Tombstones{}
	for _, id := range ids {
		stored, err := t.Summary(id)
		if err != nil {
			return err
		}
		key := []byte(id)
		err = errors.Join(t.unlist(&stored), t.index(heldBucket, id, nil), t.index(mergedBucket, id, nil),
			t.summaries.Delete(key), t.beats.Delete(key), t.traces.Delete(key))
		if err != nil {
			return err
		}
		stones[tombstoneOf(id)] = true
	}
	t.State.Sessions -= len(ids)
	t.State.Revision++
	return t.Bury(stones)
}
