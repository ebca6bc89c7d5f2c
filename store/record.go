package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// maxSummarySize bounds a session's figures, which take under 1 KiB.
const maxSummarySize = 64 << 10

// A summary frame holds the figures as JSON, which lets later releases add fields. In a store, a second
// line may follow with the marks. A record is a summary frame without marks, then the beats and the trace.
type figures struct {
	*sessionFields
	NotBefore int64 `json:"not_before,omitempty"`
}

// marks is what one store knows about a session. It never leaves that store.
type marks struct {
	// Edits tells a rescue which is the latest of the copies that it finds.
	Edits   int      `json:"edits"`
	Pulled  bool     `json:"pulled,omitempty"`
	Patient string   `json:"patient,omitempty"`
	SentTo  []string `json:"sent_to,omitempty"`
}

// summary is a session without its series.
type summary struct {
	Session
	marks marks
}

func (s *summary) frame() ([]byte, error) {
	if err := s.checkIdentity(); err != nil {
		return nil, err
	}
	fields := sessionFields(s.Session)
	fields.Patient, fields.Beats, fields.Intervals, fields.Trend, fields.Trace = "", nil, nil, nil, nil
	body, err := json.Marshal(figures{&fields, s.notBefore})
	if err == nil && s.marks.Edits > 0 {
		var line []byte
		line, err = json.Marshal(s.marks)
		body = append(append(body, '\n'), line...)
	}
	if err == nil && len(body) > maxSummarySize {
		err = fmt.Errorf("its figures take more than %d bytes", maxSummarySize)
	}
	if err != nil {
		return nil, fmt.Errorf("encoding session %s: %w", s.ID, err)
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
	first, second, hasMarks := bytes.Cut(body, []byte("\n"))
	fields := figures{sessionFields: (*sessionFields)(&s.Session)}
	err := json.Unmarshal(first, &fields)
	if err == nil && hasMarks {
		err = json.Unmarshal(second, &s.marks)
	}
	if err == nil {
		err = s.checkIdentity()
	}
	if err != nil || s.ID != id {
		return summary{}, damage("a record's figures cannot be read")
	}
	s.notBefore, s.Patient = fields.NotBefore, s.marks.Patient
	s.Beats, s.Intervals, s.Trend, s.Trace = nil, nil, nil, nil
	return s, nil
}

// AppendRecord appends the versioned, checksummed encoding of a saved session. The label is left out.
func AppendRecord(dst []byte, s *Session) ([]byte, error) {
	head, err := (&summary{Session: *s}).frame()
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
	for _, f := range series {
		if err == nil {
			err = readSeries(&s, f)
		}
	}
	if err != nil {
		return Session{}, err
	}
	return s, nil
}

// RecordEntry checks a record's checksums and describes it, without the cost of decoding its series.
func RecordEntry(record []byte) (Entry, error) {
	s, series, err := splitRecord(record)
	hasTrace := len(series) > 0 && series[len(series)-1].kind == traceFrame
	return Entry{ID: s.ID, Ticket: s.Ticket, ClockTrusted: s.ClockTrusted, HasTrace: hasTrace}, err
}

func splitRecord(record []byte) (Session, []frame, error) {
	if len(record) > MaxRecordSize {
		return Session{}, nil, damage("a record is too long")
	}
	head, rest, err := cutFrame(record)
	if err != nil {
		return Session{}, nil, err
	}
	s, err := readSummary(head.id, head.body)
	if err != nil {
		return Session{}, nil, err
	}
	var series []frame
	for _, kind := range []frameKind{beatsFrame, traceFrame} {
		if len(rest) == 0 {
			break
		}
		f, after, err := cutFrame(rest)
		if err != nil {
			return Session{}, nil, err
		}
		if f.kind == kind && f.id == s.ID {
			series, rest = append(series, f), after
		}
	}
	if head.kind != summaryFrame || len(rest) > 0 {
		return Session{}, nil, damage("a record holds parts that do not belong to it")
	}
	s.Patient = ""
	return s.Session, series, nil
}
