package store

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
)

// A small file beside a box's store names a ticket that has not been reached yet. When damage takes the newest
// sessions, tickets go on from there, so that no two visitors' charts hold the same number.
const (
	ticketsSuffix = ".tickets"
	ticketBlock   = 100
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
		reserveTickets(s.path, t.state.LastTicket)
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

// reserveTickets is best effort: without the file, a rescue still goes on from the highest ticket it finds.
func reserveTickets(path string, lastTicket int) {
	limit := (lastTicket/ticketBlock + 1) * ticketBlock
	if reservedTickets(path) == limit {
		return
	}
	handle, err := os.OpenFile(path+ticketsSuffix, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return
	}
	defer handle.Close()
	shareWithGroup(handle)
	// One short line of fixed length, written in place, needs no free block and is never half written.
	_, _ = handle.WriteString(ticketsLine(limit))
	_ = handle.Sync()
}

func ticketsLine(limit int) string {
	number := fmt.Sprintf("%10d", limit)
	return fmt.Sprintf("%s %08x\n", number, crc32.Checksum([]byte(number), castagnoli))
}

func reservedTickets(path string) (limit int) {
	line, _ := os.ReadFile(path + ticketsSuffix)
	if _, err := fmt.Sscan(string(line), &limit); err != nil || string(line) != ticketsLine(limit) {
		return 0
	}
	return limit
}
