package dbfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// Staff label a session by its ticket, so a ticket that is given twice files a result under the wrong visitor.
// A small file beside a box's store therefore notes each ticket before the store does, and outlives a store
// that is restored from a copy, moved away or damaged.
const ticketsSuffix = ".tickets"

// NoteTicket is best effort: a session must be saved even if only the store can remember its ticket.
func NoteTicket(path string, ticket int) {
	name := path + ticketsSuffix
	handle, err := os.OpenFile(name, os.O_WRONLY, 0)
	if errors.Is(err, fs.ErrPermission) {
		os.Remove(name) // root has put back a copy
	}
	if err != nil {
		if handle, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
			shareWithGroup(handle)
			_ = syncFolder(filepath.Dir(path))
		}
	}
	if err != nil {
		return
	}
	defer handle.Close()
	// One short line of fixed length, written in place, needs no free block and is never half written.
	_, _ = handle.WriteString(ticketsLine(ticket))
	_ = handle.Sync()
}

func ticketsLine(ticket int) string {
	number := fmt.Sprintf("%10d", ticket)
	return fmt.Sprintf("%s %08x\n", number, codec.Checksum([]byte(number)))
}

// NotedTicket returns 0 if the file is missing or spoiled. The first release noted the next hundred instead.
func NotedTicket(path string) (ticket int) {
	text, _ := os.ReadFile(path + ticketsSuffix)
	if _, err := fmt.Sscan(string(text), &ticket); err != nil || !strings.HasPrefix(string(text), ticketsLine(ticket)) {
		return 0
	}
	return ticket
}

// LastTicketInFolder returns the highest ticket that a store, its note or an earlier store beside it remembers.
func LastTicketInFolder(path string, own State) int {
	last := max(own.LastTicket, NotedTicket(path))
	folder, ownName := filepath.Dir(path), filepath.Base(path)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		name := entry.Name()
		mayBeStore := entry.Type().IsRegular() && (strings.HasPrefix(name, ownName) || strings.Contains(name, ".db"))
		// The file that this store was rescued from has been counted, and may take long to search.
		if !mayBeStore || name == ownName || own.Rescue != nil && name == own.Rescue.SetAside {
			continue
		}
		other := filepath.Join(folder, name)
		found := peek(other, strings.HasPrefix(name, ownName+damagedInfix))
		if found == nil || found.state != nil && found.state.Archive {
			continue
		}
		// A store with another box name and a note of its own is in use for something else.
		if _, err := os.Lstat(other + ticketsSuffix); err != nil || found.state != nil && found.state.Box == own.Box {
			last = max(last, found.lastTicket())
		}
	}
	return last
}

// peek finds the state of a file that may be a store, in its root page. It searches all of a damaged one if need be.
func peek(path string, damaged bool) *salvage {
	handle, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer handle.Close()
	var found *salvage
	if head, err := readHeader(handle); err == nil {
		found, _ = findSalvage(io.NewSectionReader(handle, int64(head.root)*pageSize, pageSize), pageSize)
	}
	if info, err := handle.Stat(); err == nil && damaged && (found == nil || found.state == nil) {
		found, _ = findSalvage(handle, info.Size())
	}
	return found
}
