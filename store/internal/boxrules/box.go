// Package boxrules is what a box does with its own store: it gives out tickets and ids, dates sessions once the
// true time is known, and makes room by dropping only what an archive holds.
package boxrules

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

const (
	boxNameLength = 6
	// ticketBlock is how far a rescue moves the tickets on, in case their note was damaged along with the store.
	ticketBlock = 100
)

// BoardSerial is the file in which the firmware gives the computer's serial number. It is a variable for the tests.
var BoardSerial = "/sys/firmware/devicetree/base/serial-number"

// Box saves sessions to a box's store. It is safe for concurrent use.
type Box struct {
	DB     dbfile.DB
	limits Limits
	full   atomic.Bool // the latest save failed for want of room
	// lastTicket is the highest that the box is known to have given, which a restored file does not know itself.
	lastTicket atomic.Int64
}

// Open opens a box's store and readies it for saving.
func Open(path string, limits Limits) (*Box, error) {
	b, path := &Box{limits: limits}, dbfile.RealPath(path)
	newBox := func(st *dbfile.State) { Identify(st, max(dbfile.NotedTicket(path), int(b.lastTicket.Load()))) }
	db, err := dbfile.Open(path, dbfile.Options{Kind: dbfile.Box, MaxSize: limits.MaxSize, NewBox: newBox})
	if err != nil {
		return nil, err
	}
	b.DB = db
	// On a full disk the history must stay readable. A cloned card may keep its old name, as ids have a random part.
	if err := db.Update(dbfile.Box, b.claim); err != nil && !errors.Is(err, dbfile.ErrFull) {
		_ = db.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return b, nil
}

// Identify names the box in the state of a new file. After a rescue it also moves the tickets past any that was shown.
func Identify(st *dbfile.State, lastTicket int) {
	if st.Box == "" {
		st.Box, st.Board = randomName(boxNameLength), board()
	}
	if st.Rescue != nil {
		st.LastTicket = (max(st.LastTicket, lastTicket)/ticketBlock + 1) * ticketBlock
	}
}

// claim finds the last ticket, and gives a new box name to a card that was cloned into another Pi.
func (b *Box) claim(t *dbfile.Tables) error {
	last := dbfile.LastTicketInFolder(b.DB.Path(), t.State)
	b.lastTicket.Store(int64(last))
	dbfile.NoteTicket(b.DB.Path(), last)
	here := board()
	if here == "" || here == t.State.Board {
		return dbfile.ErrUnchanged
	}
	t.State.Box, t.State.Board = randomName(boxNameLength), here
	t.State.Revision++
	return nil
}

// board identifies this computer, or is empty where the firmware gives no serial number.
func board() string {
	serial, err := os.ReadFile(BoardSerial)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%.8x", sha256.Sum256(serial))
}

// randomName avoids the letters i, l, o and u, which are misread when a name is copied by hand.
func randomName(length int) string {
	const alphabet = "0123456789abcdefghjkmnpqrstvwxyz"
	name := make([]byte, length)
	_, _ = rand.Read(name) // documented never to fail
	for i, b := range name {
		name[i] = alphabet[int(b)%len(alphabet)]
	}
	return string(name)
}
