package store

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// Reader is the reading side of a store. Its lists run from newest to oldest, take little memory, and never hold
// up a save however slowly they are consumed. A list ends at its first error.
type Reader interface {
	Status() (Status, error)
	Entries() iter.Seq2[Entry, error]
	Sessions(Detail) iter.Seq2[Session, error]
	Records(Detail) iter.Seq2[Record, error]
	Find(idOrTicket string, detail Detail) (Session, error)
}

// Detail says how much of each session to read.
type Detail int

// Each detail includes the one before it.
const (
	Figures    Detail = iota // all but the slices
	Beats                    // with the beats, the intervals and the trend
	Everything               // with the raw trace
)

// Entry is a line of a store's index, which is far quicker to list than the sessions.
type Entry struct {
	ID           string
	Ticket       int
	ClockTrusted bool
	HasTrace     bool
	// Pulled is set on a box once an archive has confirmed that it holds the session.
	Pulled bool

	merged codec.RecordSizes
}

func entryOf(e dbfile.Entry) Entry {
	return Entry{e.ID, e.Ticket, e.ClockTrusted, e.HasTrace, e.Pulled, e.Merged}
}

// HasMerged reports whether an archive has all the fields of this session's record of that many bytes,
// because ImportRecords was given it. That spares reading the record again.
func (e Entry) HasMerged(recordSize int) bool {
	return recordSize > 0 && slices.Contains(e.merged[:], uint32(recordSize))
}

// Record is a session in the encoding that ParseRecord reads.
type Record struct {
	Entry
	Data []byte
}

// Entries lists the index.
func (s *Store) Entries() iter.Seq2[Entry, error] {
	return dbfile.NewestFirst(s.db, 4096, func(_ *dbfile.Tables, e dbfile.Entry) (Entry, error) { return entryOf(e), nil })
}

// Sessions lists the sessions.
func (s *Store) Sessions(detail Detail) iter.Seq2[Session, error] {
	return dbfile.NewestFirst(s.db, 16, func(t *dbfile.Tables, e dbfile.Entry) (Session, error) { return detail.read(t, e.ID) })
}

// read decodes this much of a session.
func (d Detail) read(t *dbfile.Tables, id string) (Session, error) {
	parts, err := t.Parts(id, dbfile.Detail(d))
	if err != nil {
		return Session{}, err
	}
	return decode(&parts)
}

// Records lists the sessions as AppendRecord would encode them, without decoding their series.
func (s *Store) Records(detail Detail) iter.Seq2[Record, error] {
	return dbfile.NewestFirst(s.db, 16, func(t *dbfile.Tables, e dbfile.Entry) (Record, error) {
		data, err := t.Record(e, dbfile.Detail(detail))
		return Record{entryOf(e), data}, err
	})
}

// Record returns one session as Records lists it with Everything.
func (s *Store) Record(id string) ([]byte, error) {
	return dbfile.ReadSession(s.db, id, func(t *dbfile.Tables, id string) ([]byte, error) {
		return t.Record(dbfile.Entry{ID: id, HasTrace: t.HasTrace(id)}, dbfile.Everything)
	})
}

// Find returns the session with an id, or with a ticket that only one session has. The ticket may have its box's
// name after it, as in "7 at North".
func (s *Store) Find(idOrTicket string, detail Detail) (Session, error) {
	id, err := s.resolve(idOrTicket)
	if err != nil {
		return Session{}, err
	}
	return dbfile.ReadSession(s.db, id, detail.read)
}

// resolve accepts an id or a name in either case, and a ticket as people copy it: 42, 0042 or #42.
func (s *Store) resolve(idOrTicket string) (string, error) {
	text := strings.ToLower(strings.Join(strings.Fields(idOrTicket), " "))
	if ValidID(text) {
		return text, nil
	}
	number, boxName, _ := strings.Cut(text, " at ")
	ticket, err := strconv.Atoi(strings.TrimPrefix(number, "#"))
	if err != nil {
		return "", dbfile.NotFound(idOrTicket)
	}
	var id string
	var choices []string
	for entry, err := range s.Entries() {
		if err != nil {
			return "", err
		}
		if entry.Ticket != ticket {
			continue
		}
		session, err := dbfile.ReadSession(s.db, entry.ID, Figures.read)
		if err != nil {
			return "", err
		}
		if boxName != "" && strings.ToLower(session.BoxName) != boxName {
			continue
		}
		choice := entry.ID
		if session.BoxName != "" {
			choice += fmt.Sprintf(" (%q)", fmt.Sprint(ticket, " at ", session.BoxName))
		}
		id, choices = entry.ID, append(choices, choice)
	}
	switch len(choices) {
	case 0:
		return "", dbfile.NotFound(idOrTicket)
	case 1:
		return id, nil
	}
	return "", fmt.Errorf("%w; give one of their ids: %s", ErrAmbiguous, strings.Join(choices, ", "))
}
