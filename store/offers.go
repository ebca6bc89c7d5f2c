package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
)

// Offer is a line of a box's index, with the length of the session's record.
type Offer struct {
	Entry
	Size int
}

// Offers lists up to limit of a box's sessions from newest to oldest, beginning below the id after, which need not be
// held any more. An empty id begins at the newest.
func (s *Store) Offers(after string, limit int) (offers []Offer, err error) {
	from := Session{ID: after, Ticket: maxTicket + 1}
	if after != "" {
		if !ValidID(after) {
			return nil, fmt.Errorf("%w: %.70q", ErrNotFound, after)
		}
		from.Ticket, _ = strconv.Atoi(strings.Split(after, "-")[1])
	}
	err = s.view(func(t *tables) error {
		offers = nil
		if err := t.state.suits(boxOnly); err != nil {
			return err
		}
		cursor, previous := t.order.Cursor(), t.orderKey(&from)
		key, value := cursor.Last()
		if bytes.Compare(key, previous) >= 0 {
			cursor.Seek(previous)
			key, value = cursor.Prev()
		}
		for ; key != nil && len(offers) < limit; key, value = cursor.Prev() {
			if bytes.Compare(key, previous) >= 0 {
				return damage("the list of sessions is out of order")
			}
			entry, err := t.readEntry(key, value)
			if err != nil {
				return err
			}
			head, err := t.headFrame(entry.ID)
			if err != nil {
				return err
			}
			// The series are stored as the frames that the record has, so they need not be read.
			size := len(head) + len(t.beats.Get([]byte(entry.ID))) + len(t.traces.Get([]byte(entry.ID)))
			offers, previous = append(offers, Offer{entry, size}), key
		}
		return nil
	})
	return offers, err
}

// headFrame returns the frame with which a session's record begins: its summary without the marks.
func (t *tables) headFrame(id string) ([]byte, error) {
	body, err := frameBody(t.summaries.Get([]byte(id)), summaryFrame, id)
	withoutMarks, _, _ := bytes.Cut(body, []byte("\n"))
	return frame{summaryFrame, id, withoutMarks}.appendTo(nil), err
}

// Record returns one session as Records lists it with Everything.
func (s *Store) Record(id string) (record []byte, err error) {
	err = s.view(func(t *tables) error {
		if record = nil; !t.has(id) {
			return nil
		}
		head, err := t.headFrame(id)
		if err != nil {
			return err
		}
		series, err := t.series(Entry{ID: id, HasTrace: t.traces.Get([]byte(id)) != nil}, Everything)
		for record = head; len(series) > 0; series = series[1:] {
			record = series[0].appendTo(record)
		}
		return err
	})
	if err == nil && record == nil {
		err = fmt.Errorf("%w: %.70q", ErrNotFound, id)
	}
	return record, err
}

// Holding is what an archive has of one session. The Entry is zero unless it is Held.
type Holding struct {
	Entry
	Held bool
	// Forgotten is set for a session that was erased on purpose, and is not held.
	Forgotten bool
}

// Holdings looks up each of some ids, in one transaction.
func (s *Store) Holdings(ids []string) ([]Holding, error) {
	holdings := make([]Holding, len(ids))
	return holdings, s.view(func(t *tables) (err error) {
		for i, id := range ids {
			if holdings[i], err = t.holding(id); err != nil {
				return err
			}
		}
		return nil
	})
}

func (t *tables) holding(id string) (Holding, error) {
	value := t.summaries.Get([]byte(id))
	if value == nil {
		return Holding{Forgotten: t.forgot(id)}, nil
	}
	body, err := frameBody(value, summaryFrame, id)
	if err != nil {
		return Holding{}, err
	}
	// A pull asks this of every session, so the other figures are left undecoded.
	var (
		few struct {
			Ticket       int  `json:"ticket"`
			ClockTrusted bool `json:"clock_trusted"`
		}
		m marks
	)
	first, second, hasMarks := bytes.Cut(body, []byte("\n"))
	if json.Unmarshal(first, &few) != nil || hasMarks && json.Unmarshal(second, &m) != nil {
		return Holding{}, damage("a record's figures cannot be read")
	}
	return Holding{Held: true, Entry: Entry{ID: id, Ticket: few.Ticket, ClockTrusted: few.ClockTrusted,
		HasTrace: t.traces.Get([]byte(id)) != nil, Pulled: m.Pulled, merged: m.Merged}}, nil
}
