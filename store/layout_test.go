package store

import (
	"encoding/binary"
	"errors"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// These tests damage files and look inside them, so they state for themselves how the files are laid out and named.
const (
	pageSize      = 4096
	pageHead      = 16
	branchPage    = 1
	draftInfix    = ".draft-"
	damagedInfix  = ".damaged-"
	rescuedSuffix = ".rescued"
	ticketsSuffix = ".tickets"
	sendingSuffix = ".sending"
)

var little = binary.LittleEndian

// frames returns the frames in which a session is stored. Those of series that it lacks are nil.
func frames(tb testing.TB, s *Session) (summary, beats, trace []byte) {
	tb.Helper()
	parts, err := codec.Encode(s.stored())
	check(tb, err)
	summary, err = parts.Frame()
	check(tb, err)
	return summary, parts.BeatsFrame, parts.TraceFrame
}

// readAll reads every record, which starts a rescue if one is damaged.
func readAll(s *Store) error {
	for _, err := range s.Records(Everything) {
		if err != nil {
			return err
		}
	}
	return nil
}

// editMarks writes marks that no call of this release would leave.
func editMarks(tb testing.TB, archive *Store, id string, change func(*codec.Marks)) {
	tb.Helper()
	check(tb, dbfile.Mark(archive.db, dbfile.Archive, []string{id}, change))
}

// forgetWithoutWiping leaves the file as a forget does that is killed after its commit.
func forgetWithoutWiping(tb testing.TB, archive *Store, id string) {
	tb.Helper()
	check(tb, archive.db.Update(dbfile.Archive, func(t *dbfile.Tables) error { t.State.WipeDue = true; return t.Remove([]string{id}) }))
}

func editWithBolt(t *testing.T, path string, edit func(*bolt.Tx) error) {
	t.Helper()
	db, err := bolt.Open(path, 0o600, &bolt.Options{PageSize: pageSize})
	check(t, err)
	check(t, errors.Join(db.Update(edit), db.Close()))
}
