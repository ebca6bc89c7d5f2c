package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
)

const salvageWindow = 1 << 20

// salvage is what a damaged file still holds. It is found by searching the bytes for frames, without bbolt,
// so it includes the earlier copies that lie in free pages.
type salvage struct {
	file  io.ReaderAt
	size  int64
	state *state
	// statePages hold a state of that one's revision.
	statePages []uint64
	sessions   map[string]*remains
	labelled   bool
	stones     map[tombstone]bool
	// lastForgotten is the highest ticket that dropForgotten took out of sessions.
	lastForgotten int
}

// remains locates the parts of one session.
type remains struct {
	// summaries are the copies with the most edits.
	summaries     []span
	beats, trace  span
	edits, ticket int
}

type span struct {
	at   int64
	size int
}

func (s span) page() uint64 { return uint64(s.at / pageSize) }

func findSalvage(file io.ReaderAt, size int64) (*salvage, error) {
	found := &salvage{file: file, size: size, sessions: map[string]*remains{}, stones: map[tombstone]bool{}}
	buffer := make([]byte, salvageWindow+frameHead)
	for start, next := int64(0), int64(0); start < size; start += salvageWindow {
		readPastErrors(file, buffer, start)
		for next = max(next, start); next < start+salvageWindow; {
			i := bytes.Index(buffer[next-start:salvageWindow+len(frameMagic)-1], []byte(frameMagic))
			if i < 0 {
				break
			}
			where := span{at: next + int64(i)}
			where.size = frameSize(buffer[where.at-start:])
			next = where.at + 1
			if where.at+int64(where.size) > size {
				continue
			}
			f, _, err := cutFrame(found.read(where))
			if errors.Is(err, ErrNewerFormat) {
				return nil, err
			}
			if err == nil {
				found.note(f, where)
				next = where.at + int64(where.size)
			}
		}
	}
	return found, nil
}

// readPastErrors gives zeros for the pages that a worn card cannot read.
func readPastErrors(file io.ReaderAt, buffer []byte, at int64) {
	for len(buffer) > 0 {
		n, err := file.ReadAt(buffer, at)
		if err == nil || errors.Is(err, io.EOF) {
			clear(buffer[n:])
			return
		}
		skip := min(n+pageSize-int((at+int64(n))%pageSize), len(buffer))
		clear(buffer[n:skip])
		buffer, at = buffer[skip:], at+int64(skip)
	}
}

// read returns nil for a part that was not found or can no longer be read.
func (s *salvage) read(where span) []byte {
	data := make([]byte, where.size)
	if _, err := s.file.ReadAt(data, where.at); err != nil || where.size == 0 {
		return nil
	}
	return data
}

func (s *salvage) note(f frame, where span) {
	if f.kind == stateFrame {
		st := new(state)
		if json.Unmarshal(f.body, st) != nil {
			return
		}
		if s.state == nil || st.Revision > s.state.Revision {
			s.state, s.statePages = st, nil
		}
		if st.Revision == s.state.Revision {
			s.statePages = append(s.statePages, where.page())
		}
		return
	}
	if f.kind == forgottenFrame {
		if len(f.body) == len(tombstone{}) {
			s.stones[tombstone(f.body)] = true
		}
		return
	}
	parts := s.sessions[f.id]
	if parts == nil {
		parts = &remains{edits: -1}
		s.sessions[f.id] = parts
	}
	switch f.kind {
	case beatsFrame:
		parts.beats = where
	case traceFrame:
		parts.trace = where
	case summaryFrame:
		stored, err := readSummary(f.id, f.body)
		if err != nil || stored.marks.Edits < parts.edits {
			return
		}
		if stored.marks.Edits > parts.edits {
			parts.summaries = nil
		}
		parts.summaries, parts.edits, parts.ticket = append(parts.summaries, where), stored.marks.Edits, stored.Ticket
		s.labelled = s.labelled || stored.Patient != "" || stored.marks.Held != ""
	}
}

// dropForgotten passes over what free pages still hold of the sessions that were erased on purpose.
func (s *salvage) dropForgotten() {
	if len(s.stones) == 0 {
		return
	}
	inUse := s.pagesInUse()
	for id, parts := range s.sessions {
		if s.stones[tombstoneOf(id)] && !slices.ContainsFunc(parts.summaries, func(where span) bool { return inUse[where.page()] }) {
			s.lastForgotten = max(s.lastForgotten, parts.ticket)
			delete(s.sessions, id)
		}
	}
}

func (s *salvage) lastTicket() (last int) {
	if last = s.lastForgotten; s.state != nil {
		last = max(last, s.state.LastTicket)
	}
	for _, parts := range s.sessions {
		last = max(last, parts.ticket)
	}
	return last
}

// summary reads a session's figures again, and checks them again: a failing card need not answer alike twice.
// Unless the copy lies in a page that was in use, its label is held.
func (s *salvage) summary(id string, inUse []bool) (summary, error) {
	copies := s.sessions[id].summaries
	if len(copies) == 0 {
		return summary{}, damage("a record's figures are lost")
	}
	current := slices.IndexFunc(copies, func(where span) bool { return inUse[where.page()] })
	body, err := frameBody(s.read(copies[max(current, 0)]), summaryFrame, id)
	if err != nil {
		return summary{}, err
	}
	stored, err := readSummary(id, body)
	if err == nil && current < 0 && stored.Patient != "" {
		err = stored.edit(func(s *summary) { s.marks.Patient, s.marks.Held = "", s.marks.Patient })
	}
	if err == nil && current < 0 && stored.marks.Deliveries != nil {
		err = stored.edit(func(s *summary) { s.marks.Deliveries = nil }) // they may be outdated, so the server is asked again
	}
	if err == nil && s.sessions[id].beats.size == 0 && stored.marks.Merged != (recordSizes{}) {
		err = stored.edit(func(s *summary) { s.marks.Merged = recordSizes{} }) // so that the next pull brings the beats back
	}
	return stored, err
}

func (s *salvage) series(where span) []byte {
	data := s.read(where)
	if f, _, err := cutFrame(data); err != nil || readSeries(new(Session), f) != nil {
		return nil
	}
	return data
}
