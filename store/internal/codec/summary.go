package codec

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

const (
	// MaxSummarySize bounds a session's figures and marks, which take about 1 KiB.
	MaxSummarySize = 64 << 10
	// maxFiguresSize keeps fields that this release does not know from taking the room of the marks.
	maxFiguresSize = MaxSummarySize - 4<<10
)

// Summary is a session without its series. Its frame holds the figures as a line of JSON, which lets later releases
// add fields. In a store, a second line may follow with the marks.
type Summary struct {
	Session
	Marks Marks
	kinds json.RawMessage
	// figuresText and marksText are the two lines as they are stored, with the fields that this release does not know.
	figuresText, marksText []byte
}

type figures struct {
	*Session
	Kinds json.RawMessage `json:"interval_kinds,omitempty"`
}

func (s *Summary) encodeFigures() ([]byte, error) {
	if err := s.checkIdentity(); err != nil {
		return nil, err
	}
	known := s.Session
	known.Beats, known.Intervals, known.Trend, known.Trace = nil, nil, nil, nil
	text, err := json.Marshal(figures{&known, s.kinds})
	if err != nil {
		return nil, fmt.Errorf("encoding session %s: %w", s.ID, err)
	}
	return text, nil
}

func (s *Session) checkIdentity() error {
	if !ValidID(s.ID) || !strings.HasPrefix(s.ID, s.Box+"-") || s.Ticket < 1 || s.Ticket > MaxTicket {
		return fmt.Errorf("id %.70q, box %.20q and ticket %d are not those of a saved session", s.ID, s.Box, s.Ticket)
	}
	return nil
}

// Frame encodes the summary.
func (s *Summary) Frame() ([]byte, error) {
	body, line := s.figuresText, s.marksText
	if line == nil && s.Marks.Merged != (RecordSizes{}) {
		line = s.Marks.Text()
	}
	if line != nil {
		body = slices.Concat(body, []byte("\n"), line)
	}
	if len(body) > MaxSummarySize {
		return nil, fmt.Errorf("encoding session %s: its figures take more than %d bytes", s.ID, MaxSummarySize)
	}
	return NewFrame(SummaryFrame, s.ID, body), nil
}

// ReadSummary checks and decodes the summary frame of the session with an id.
func ReadSummary(id string, frame []byte) (Summary, error) {
	body, err := FrameBody(frame, SummaryFrame, id)
	if err != nil {
		return Summary{}, err
	}
	return parseSummary(id, body)
}

func parseSummary(id string, body []byte) (Summary, error) {
	var s Summary
	if len(body) > MaxSummarySize {
		return s, Damage("a record's figures are too long")
	}
	first, second, hasMarks := bytes.Cut(bytes.Clone(body), []byte("\n"))
	s.figuresText, s.marksText = first, second
	known := figures{Session: &s.Session}
	err := UnmarshalAdvised(first, &known, &s.Result)
	if err == nil && hasMarks {
		err = json.Unmarshal(second, &s.Marks)
	}
	if err == nil {
		err = s.checkIdentity()
	}
	if err != nil || s.ID != id {
		return Summary{}, Damage("a record's figures cannot be read")
	}
	s.kinds, s.Beats, s.Intervals, s.Trend, s.Trace = known.Kinds, nil, nil, nil, nil
	return s, nil
}

// SplitSummary checks a summary frame and returns its two lines, without the cost of decoding them.
func SplitSummary(id string, frame []byte) (figures, marks []byte, err error) {
	body, err := FrameBody(frame, SummaryFrame, id)
	figures, marks, _ = bytes.Cut(body, []byte("\n"))
	return figures, marks, err
}

// Edit applies a change to the summary and to its stored text, where the fields that this release does not know stay.
func (s *Summary) Edit(change func(*Summary)) error {
	before, err := s.encodeFigures()
	if err != nil {
		return err
	}
	marksBefore := s.Marks.Text()
	change(s)
	s.Marks.Edits++
	after, err := s.encodeFigures()
	if err != nil {
		return err
	}
	s.figuresText, s.marksText = amend(s.figuresText, before, after), amend(s.marksText, marksBefore, s.Marks.Text())
	// Only dozens of changes fill a summary. The oldest then give way, so that the session can still be corrected.
	for m := &s.Marks; len(s.figuresText)+len(s.marksText) >= MaxSummarySize && max(len(m.Changes), len(m.Outcomes)) > 1; {
		if marksBefore = m.Text(); len(m.Changes) > len(m.Outcomes) {
			m.Changes = m.Changes[1:]
		} else {
			m.Outcomes = m.Outcomes[1:]
		}
		s.marksText = amend(s.marksText, marksBefore, s.Marks.Text())
	}
	return nil
}

// FilledIn returns the summary with the figures that only another copy has, and reports whether there were any.
func (s *Summary) FilledIn(from *Summary) (filled Summary, gained bool) {
	text, gained := fillIn(s.figuresText, from.figuresText)
	if !gained || len(text) > maxFiguresSize {
		return *s, false
	}
	filled, err := parseSummary(s.ID, text)
	if err != nil {
		return *s, false // the two copies contradict each other, which is no damage to the stored one
	}
	filled.Marks, filled.marksText = s.Marks, s.marksText
	return filled, true
}
