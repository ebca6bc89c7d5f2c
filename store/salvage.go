package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
)

const salvageWindow = 1 << 20

// salvage is what a damaged file still holds. It is found by searching the bytes for frames, without bbolt,
// so it includes the earlier copies that lie in free pages.
type salvage struct {
	file     io.ReaderAt
	state    *state
	sessions map[string]*remains
	labelled bool
}

// remains locates the parts of one session.
type remains struct {
	summary, beats, trace span
	edits, ticket         int
}

type span struct {
	at   int64
	size int
}

func findSalvage(file io.ReaderAt, size int64) (*salvage, error) {
	found := &salvage{file: file, sessions: map[string]*remains{}}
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
		if json.Unmarshal(f.body, st) == nil && (s.state == nil || st.Revision > s.state.Revision) {
			s.state = st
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
		if stored, err := readSummary(f.id, f.body); err == nil && stored.marks.Edits > parts.edits {
			parts.summary, parts.edits, parts.ticket = where, stored.marks.Edits, stored.Ticket
			s.labelled = s.labelled || stored.Patient != ""
		}
	}
}

// summary reads a session's figures again, and checks them again: a failing card need not answer alike twice.
func (s *salvage) summary(id string) (summary, error) {
	body, err := frameBody(s.read(s.sessions[id].summary), summaryFrame, id)
	if err != nil {
		return summary{}, err
	}
	return readSummary(id, body)
}

func (s *salvage) series(where span) []byte {
	data := s.read(where)
	if f, _, err := cutFrame(data); err != nil || readSeries(new(Session), f) != nil {
		return nil
	}
	return data
}
