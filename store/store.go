// Package store keeps measurement sessions in a bbolt file: a box's own store, or an archive that gathers
// the sessions of many boxes on a laptop.
//
// Damage, whenever it is found, starts a rescue: the file is set aside unchanged, what can be read goes into
// a new one, the call carries on there, and Status tells of it. docs/developer/formats.md describes the format.
//
// There are four layers, and each uses only those before it. internal/codec encodes sessions, internal/dbfile keeps
// them in a file, internal/boxrules decides what a box writes, and the files archive_*.go decide what an archive does.
//
// Comments that mention the first release explain how files stay usable by it, as it knew fewer fields and marks.
package store

import (
	"errors"

	"github.com/ppgbox/ppgbox/store/internal/boxrules"
	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// These errors come wrapped with their details; test for them with errors.Is.
var (
	// ErrInUse is returned on opening a file that another program holds.
	ErrInUse = dbfile.ErrInUse
	// ErrNewerFormat is returned for a file or record that a later release wrote. The file is left untouched.
	ErrNewerFormat = codec.ErrNewerFormat
	// ErrWrongKind is returned when a box's store is taken for an archive or the reverse, or a file is neither.
	ErrWrongKind = dbfile.ErrWrongKind
	// ErrDamaged is returned for a record that fails its checks, and for a damaged file that could not be rescued.
	ErrDamaged = codec.ErrDamaged
	// ErrFull is returned when there is no room to write, even without the traces already pulled.
	ErrFull = dbfile.ErrFull
	// ErrNotFound is returned when no session has the id or ticket.
	ErrNotFound = dbfile.ErrNotFound
	// ErrAmbiguous is returned when several sessions have the ticket.
	ErrAmbiguous = errors.New("several sessions have this ticket")
)

// Store is an open store or archive. It is safe for concurrent use.
type Store struct {
	db dbfile.DB
	// box is nil unless this is a box's own store, opened for saving.
	box *boxrules.Box
}

// Open opens a box's store, creating it and its folder if need be.
func Open(path string) (*Store, error) { return openBox(path, boxrules.DefaultLimits()) }

func openBox(path string, limits boxrules.Limits) (*Store, error) {
	box, err := boxrules.Open(path, limits)
	if err != nil {
		return nil, err
	}
	return &Store{box.DB, box}, nil
}

// OpenArchive opens a laptop's archive, creating it and its folder if need be.
func OpenArchive(path string) (*Store, error) {
	return open(path, dbfile.Options{Kind: dbfile.Archive})
}

// OpenReadOnly opens a store or an archive that no other program is writing, and never changes it.
// A damaged file is read through a rescued copy in the folder for temporary files.
func OpenReadOnly(path string) (*Store, error) {
	return open(path, dbfile.Options{ReadOnly: true, NewBox: func(st *dbfile.State) { boxrules.Identify(st, 0) }})
}

func open(path string, options dbfile.Options) (*Store, error) {
	db, err := dbfile.Open(path, options)
	if err != nil {
		return nil, err
	}
	return &Store{db: db}, nil
}

// ShareArchive returns an archive that holds its file only during a call, and between the batches of a list or an
// import not at all, so that other programs can use it meanwhile. Any call may therefore fail with ErrInUse.
// A missing file reads as an empty archive, and is created by the first call that writes.
func ShareArchive(path string) *Store { return &Store{db: dbfile.Share(path)} }

// Close releases the file. Calls under way end first; later ones fail.
func (s *Store) Close() error { return s.db.Close() }
