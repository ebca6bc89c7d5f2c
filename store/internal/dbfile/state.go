package dbfile

import (
	"fmt"
	"math/rand/v2"
	"time"
)

// Kind is the use that a file is opened for.
type Kind int

// A file is a box's own store or a laptop's archive, and never changes from one to the other.
const (
	Either Kind = iota
	Box
	Archive
)

// State is the one record about the file as a whole. Every update rewrites it.
type State struct {
	Archive bool   `json:"archive"`
	Box     string `json:"box,omitempty"`
	// Board identifies the computer that Box was chosen on.
	Board      string `json:"board,omitempty"`
	Sessions   int    `json:"sessions"`
	LastTicket int    `json:"last_ticket"`
	Revision   uint64 `json:"revision"`
	// LastTrueTime is the latest trusted time seen, in Unix seconds.
	LastTrueTime int64 `json:"last_true_time,omitempty"`
	// BootedAt is the true time at which the boot BootID began.
	BootID   string    `json:"boot_id,omitempty"`
	BootedAt time.Time `json:"booted_at,omitzero"`
	Rescue   *Rescue   `json:"rescue,omitempty"`
	// WipeDue is set while the free pages may hold what was forgotten.
	WipeDue bool `json:"wipe_due,omitempty"`
}

func newState(kind Kind) State {
	// A random start keeps a new file's revisions apart from those of the file it replaces.
	return State{Archive: kind == Archive, Revision: uint64(rand.Uint32()) << 16}
}

// Suits fails with ErrWrongKind if the file is not of that kind.
func (st *State) Suits(needs Kind) error {
	switch {
	case needs == Box && st.Archive:
		return fmt.Errorf("%w: this is an archive, and a kiosk needs a store of its own", ErrWrongKind)
	case needs == Archive && !st.Archive:
		return fmt.Errorf("%w: this is a box's or the demo's own store, which never holds labels or other boxes' sessions; "+
			"copy its sessions into an archive with 'ppgbox pull', or with 'export --to DIR' and 'pull --from DIR'", ErrWrongKind)
	}
	return nil
}
