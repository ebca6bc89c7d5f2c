package pull

import (
	"errors"
	"sync"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/format/records"
	"github.com/ppgbox/ppgbox/store"
)

// archive is where sessions go. What it holds is always read from the file, never worked out from what was put in.
type archive struct {
	db *store.Store

	mu sync.Mutex
	// traceless are the sessions that were offered without a trace.
	traceless map[string]bool
}

// archiveError is a failure of the archive, and not of what is being read.
type archiveError struct{ error }

func (e archiveError) Unwrap() error { return e.error }

func isArchiveError(err error) bool { return errors.As(err, new(archiveError)) }

func ofArchive(err error) error {
	if err == nil {
		return nil
	}
	return archiveError{err}
}

func newArchive(db *store.Store) *archive { return &archive{db: db, traceless: map[string]bool{}} }

// holdsWhole picks the sessions that a box could drop with nothing lost that is wanted.
func (a *archive) holdsWhole(ids []string) (whole []string, err error) {
	if len(ids) == 0 {
		return nil, nil
	}
	holdings, err := a.db.Holdings(ids)
	if err != nil {
		return nil, archiveError{err}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	for i, has := range holdings {
		if has.Forgotten || has.Held && (has.HasTrace || a.traceless[ids[i]]) {
			whole = append(whole, ids[i])
		}
	}
	return whole, nil
}

// needs reports whether the offered copy of a session may have anything that the archive's lacks.
func (a *archive) needs(offered records.Entry, has store.Holding) bool {
	if !offered.HasTrace && !has.HasTrace {
		a.mu.Lock()
		a.traceless[offered.ID] = true
		a.mu.Unlock()
	}
	return !has.Held || !has.HasMerged(offered.Size) || (offered.ClockTrusted && !has.ClockTrusted) || (offered.HasTrace && !has.HasTrace)
}

// date does in the archive what a box has just done, which spares fetching those sessions first.
func (a *archive) date(set link.Clock) (dated int, err error) {
	if set.BootID != "" && clock.Check(set.BootedAt) == nil {
		dated, err = a.db.SetBootTime(set.BootID, set.BootedAt)
	}
	return dated, ofArchive(err)
}
