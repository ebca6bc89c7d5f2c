package store

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
)

// boardSerial is a variable for the tests.
var boardSerial = "/sys/firmware/devicetree/base/serial-number"

func newState(kind kind) state {
	// A random start keeps a new file's revisions apart from those of the file it replaces.
	st := state{Archive: kind == archiveOnly, Revision: uint64(rand.Uint32()) << 16}
	if !st.Archive {
		st.Box, st.Board = randomName(boxNameLength), board()
	}
	return st
}

// board identifies this computer, or is empty where the firmware gives no serial number.
func board() string {
	serial, err := os.ReadFile(boardSerial)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%.8x", sha256.Sum256(serial))
}

// claim readies a box's store for saving. A card cloned into another Pi takes a new box name.
func (s *Store) claim() error {
	removeDrafts(s.path)
	err := s.update(boxOnly, func(t *tables) error {
		last := lastTicketInFolder(s.path, t.state)
		s.lastTicket.Store(int64(last))
		noteTicket(s.path, last)
		here := board()
		if here == "" || here == t.state.Board {
			return errUnchanged
		}
		t.state.Box, t.state.Board = randomName(boxNameLength), here
		t.state.Revision++
		return nil
	})
	if errors.Is(err, ErrFull) {
		return nil // the history must stay readable, and ids do not rest on the name
	}
	return err
}
