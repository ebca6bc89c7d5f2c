package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

const (
	// maxSummarySize bounds a session's figures and marks, which take about 1 KiB.
	maxSummarySize = 64 << 10
	// maxFiguresSize keeps fields that this release does not know from taking the room of the marks.
	maxFiguresSize = maxSummarySize - 4<<10
)

// A summary frame holds the figures as JSON, which lets later releases add fields. In a store, a second
// line may follow with the marks. A record is a summary frame without marks, then the beats and the trace.
type figures struct {
	*sessionFields
	NotBefore int64           `json:"not_before,omitempty"`
	Kinds     json.RawMessage `json:"interval_kinds,omitempty"`
}

// marks is what one store knows about a session. It never leaves that store.
type marks struct {
	// Edits tells a rescue which is the latest of the copies that it finds.
	Edits   int      `json:"edits"`
	Pulled  bool     `json:"pulled,omitempty"`
	Patient string   `json:"patient,omitempty"`
	SentTo  []string `json:"sent_to,omitempty"`
	// Deliveries add detail to SentTo. The first release drops them.
	Deliveries []Delivery `json:"deliveries,omitempty"`
	// Held takes the place of a Patient that may be outdated, so that no reader of any release can use it.
	Held string `json:"held,omitempty"`
	// Changes is the record of the label's changes, oldest first.
	Changes []LabelChange `json:"label_changes,omitempty"`
	// Merged is dropped by the first release when it rewrites a summary, along with the figures that it does not know.
	// So those are asked for again.
	Merged recordSizes `json:"merged,omitzero"`
}

// summary is a session without its series.
type summary struct {
	Session
	kinds json.RawMessage
	marks marks
	// figuresText and marksText are the two lines as they are stored, or nil before that.
	figuresText, marksText []byte
}

func summarize(s *Session) *summary { return &summary{Session: *s, kinds: encodeKinds(s.Intervals)} }

// with returns the session, given the frames of its series.
func (s *summary) with(series []frame) (Session, error) {
	session := s.Session
	for _, f := range series {
		if err := readSeries(&session, f); err != nil {
			return Session{}, err
		}
	}
	if len(session.Intervals) > 0 {
		decodeKinds(s.kinds, session.Intervals)
	}
	return session, nil
}

func (s *summary) encodeFigures() ([]byte, error) {
	if err := s.checkIdentity(); err != nil {
		return nil, err
	}
	known := sessionFields(s.Session)
	known.Patient, known.Beats, known.Intervals, known.Trend, known.Trace = "", nil, nil, nil, nil
	text, err := json.Marshal(figures{&known, s.notBefore, s.kinds})
	if err != nil {
		return nil, fmt.Errorf("encoding session %s: %w", s.ID, err)
	}
	return text, nil
}

func (m *marks) text() []byte {
	text, _ := json.Marshal(m) // text and whole numbers cannot fail
	return text
}

// edit applies a change to the stored text too, in which it keeps the fields that this release does not know.
func (s *summary) edit(change func(*summary)) error {
	before, err := s.encodeFigures()
	if err != nil {
		return err
	}
	marksBefore := s.marks.text()
	change(s)
	s.marks.Edits++
	after, err := s.encodeFigures()
	if err != nil {
		return err
	}
	s.figuresText, s.marksText = amend(s.figuresText, before, after), amend(s.marksText, marksBefore, s.marks.text())
	// Only hundreds of changes fill a summary. The oldest then give way, so that the label can still be corrected.
	for len(s.figuresText)+len(s.marksText) >= maxSummarySize && len(s.marks.Changes) > 1 {
		marksBefore, s.marks.Changes = s.marks.text(), s.marks.Changes[1:]
		s.marksText = amend(s.marksText, marksBefore, s.marks.text())
	}
	return nil
}

func (s *summary) frame() (_ []byte, err error) {
	body, line := s.figuresText, s.marksText
	if body == nil {
		if body, err = s.encodeFigures(); err != nil {
			return nil, err
		}
	}
	if line == nil && s.marks.Merged != (recordSizes{}) {
		line = s.marks.text()
	}
	if line != nil {
		body = slices.Concat(body, []byte("\n"), line)
	}
	if len(body) > maxSummarySize {
		return nil, fmt.Errorf("encoding session %s: its figures take more than %d bytes", s.ID, maxSummarySize)
	}
	return frame{summaryFrame, s.ID, body}.appendTo(nil), nil
}

func (s *Session) checkIdentity() error {
	if !ValidID(s.ID) || !strings.HasPrefix(s.ID, s.Box+"-") || s.Ticket < 1 || s.Ticket > maxTicket {
		return fmt.Errorf("id %.70q, box %.20q and ticket %d are not those of a saved session", s.ID, s.Box, s.Ticket)
	}
	return nil
}

func readSummary(id string, body []byte) (summary, error) {
	var s summary
	if len(body) > maxSummarySize {
		return s, damage("a record's figures are too long")
	}
	first, second, hasMarks := bytes.Cut(bytes.Clone(body), []byte("\n"))
	s.figuresText, s.marksText = first, second
	known := figures{sessionFields: (*sessionFields)(&s.Session)}
	err := s.decode(first, &known)
	if err == nil && hasMarks {
		err = json.Unmarshal(second, &s.marks)
	}
	if err == nil {
		err = s.checkIdentity()
	}
	if err != nil || s.ID != id {
		return summary{}, damage("a record's figures cannot be read")
	}
	s.notBefore, s.kinds, s.Patient = known.NotBefore, known.Kinds, s.marks.Patient
	s.Beats, s.Intervals, s.Trend, s.Trace = nil, nil, nil, nil
	return s, nil
}

// AppendRecord appends the versioned, checksummed encoding of a saved session. The label is left out.
func AppendRecord(dst []byte, s *Session) ([]byte, error) {
	head, err := summarize(s).frame()
	if err != nil {
		return dst, err
	}
	beats, trace, err := seriesFrames(s)
	if err != nil {
		return dst, err
	}
	return append(append(append(dst, head...), beats...), trace...), nil
}

// ParseRecord decodes one record, which need not be trusted. It fails with ErrDamaged or ErrNewerFormat.
// The session never has a label.
func ParseRecord(record []byte) (Session, error) {
	s, series, err := splitRecord(record)
	if err != nil {
		return Session{}, err
	}
	return s.with(series)
}

// RecordEntry checks a record's checksums and describes it, without the cost of decoding its series.
func RecordEntry(record []byte) (Entry, error) {
	s, series, err := splitRecord(record)
	hasTrace := len(series) > 0 && series[len(series)-1].kind == traceFrame
	return Entry{ID: s.ID, Ticket: s.Ticket, ClockTrusted: s.ClockTrusted, HasTrace: hasTrace}, err
}

// HasBeats reports whether a record holds its beats, which a rescue can lose on their own.
func HasBeats(record []byte) bool {
	_, rest, err := cutFrame(record)
	if err != nil {
		return false
	}
	next, _, err := cutFrame(rest)
	return err == nil && next.kind == beatsFrame
}

func splitRecord(record []byte) (summary, []frame, error) {
	if len(record) > MaxRecordSize {
		return summary{}, nil, damage("a record is too long")
	}
	head, rest, err := cutFrame(record)
	if err != nil {
		return summary{}, nil, err
	}
	s, err := readSummary(head.id, head.body)
	if err != nil {
		return summary{}, nil, err
	}
	var series []frame
	for _, kind := range []frameKind{beatsFrame, traceFrame} {
		if len(rest) == 0 {
			break
		}
		f, after, err := cutFrame(rest)
		if err != nil {
			return summary{}, nil, err
		}
		if f.kind == kind && f.id == s.ID {
			series, rest = append(series, f), after
		}
	}
	if head.kind != summaryFrame || len(rest) > 0 {
		return summary{}, nil, damage("a record holds parts that do not belong to it")
	}
	s.Patient, s.marks, s.marksText = "", marks{}, nil
	return s, series, nil
}
