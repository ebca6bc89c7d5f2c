package store

import (
	"bytes"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// followBatch is how many sessions a Follower compares in one transaction.
const followBatch = 1 << 10

// Follower tells what has changed in a shared archive. After any write, by any release, it compares the checksum of
// each session, and decodes only those that differ. It is for one goroutine at a time.
type Follower struct {
	db *dbfile.Shared
	// sums has the checksum of each session's summary, as it was last given out.
	sums map[string]checksum
	// stamp is the file's from just before that, if stamped is set.
	stamp   dbfile.Stamp
	stamped bool
}

type checksum [codec.FrameTail]byte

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
	shared, ok := s.db.(*dbfile.Shared)
	if !ok {
		panic("store: only a shared archive can be followed")
	}
	return &Follower{db: shared}
}

// Next returns what has changed since it last succeeded. When nothing has, it takes no lock on the file.
// What is written while it runs is in this answer or the next.
func (f *Follower) Next() (Changes, error) {
	now, known := f.db.Stamp()
	if known && f.stamped && now == f.stamp {
		return Changes{}, nil
	}
	changes, sums := Changes{Written: true}, make(map[string]checksum, len(f.sums))
	for session, err := range dbfile.ByID(f.db, followBatch, f.compare) {
		if err != nil {
			return Changes{}, err
		}
		sums[session.id] = session.sum
		if session.changed != nil {
			changes.Sessions = append(changes.Sessions, session.changed)
		}
	}
	for id := range f.sums {
		if _, held := sums[id]; !held {
			changes.Gone = append(changes.Gone, id)
		}
	}
	f.sums, f.stamp, f.stamped = sums, now, known
	return changes, nil
}

// compared is one session beside what the follower knew of it. changed is nil if they are the same.
type compared struct {
	id      string
	sum     checksum
	changed *Outgoing
}

func (f *Follower) compare(t *dbfile.Tables, id string) (compared, error) {
	frame := t.SummaryFrame(id)
	if sum, known := f.sums[id]; known && bytes.HasSuffix(frame, sum[:]) {
		return compared{id: id, sum: sum}, nil
	}
	stored, err := codec.ReadSummary(id, frame)
	if err != nil {
		return compared{}, err
	}
	return compared{id, checksum(frame[len(frame)-codec.FrameTail:]), new(outgoingOf(&stored))}, nil
}
