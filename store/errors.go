package store

import "errors"

// These errors come wrapped with their details; test for them with errors.Is.
var (
	// ErrInUse is returned on opening a file that another program holds.
	ErrInUse = errors.New("in use by another ppgbox")
	// ErrNewerFormat is returned for a file or record that a later release wrote. The file is left untouched.
	ErrNewerFormat = errors.New("written in a newer format: upgrade ppgbox to read it")
	// ErrWrongKind is returned when a box's store is taken for an archive or the reverse, or a file is neither.
	ErrWrongKind = errors.New("wrong kind of file")
	// ErrDamaged is returned for a record that fails its checks, and for a damaged file that could not be rescued.
	ErrDamaged = errors.New("damaged")
	// ErrFull is returned when there is no room to write, even without the traces already pulled.
	ErrFull = errors.New("storage is full")
	// ErrNotFound is returned when no session has the id or ticket.
	ErrNotFound = errors.New("no such session")
	// ErrAmbiguous is returned when several sessions have the ticket.
	ErrAmbiguous = errors.New("several sessions have this ticket")
)
