package store

import (
	"bytes"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// MaxRecordSize bounds one encoded session, in bytes. It has room for hours of trace.
const MaxRecordSize = codec.MaxRecordSize

// AppendRecord appends the versioned, checksummed encoding of a saved session. The label is left out.
func AppendRecord(dst []byte, s *Session) ([]byte, error) {
	parts, err := codec.Encode(s.stored())
	if err != nil {
		return dst, err
	}
	head, err := parts.Frame()
	if err != nil {
		return dst, err
	}
	return append(append(append(dst, head...), parts.BeatsFrame...), parts.TraceFrame...), nil
}

// ParseRecord decodes one record, which need not be trusted. It fails with ErrDamaged or ErrNewerFormat.
// The session never has a label.
func ParseRecord(record []byte) (Session, error) {
	parts, err := codec.Split(record)
	if err != nil {
		return Session{}, err
	}
	return decode(&parts)
}

func decode(parts *codec.Parts) (Session, error) {
	if err := parts.Decode(); err != nil {
		return Session{}, err
	}
	return sessionOf(&parts.Summary), nil
}

// RecordEntry checks a record's checksums and describes it, without the cost of decoding its series.
func RecordEntry(record []byte) (Entry, error) {
	p, err := codec.Split(record)
	return Entry{ID: p.ID, Ticket: p.Ticket, ClockTrusted: p.ClockTrusted, HasTrace: p.TraceFrame != nil}, err
}

// HasBeats reports whether a record holds its beats, which a rescue can lose on their own.
func HasBeats(record []byte) bool {
	_, rest, _ := codec.CutFrame(record)
	next, _, err := codec.CutFrame(rest)
	return err == nil && next.Kind == codec.BeatsFrame
}

// CountFigures returns how many of a record's fields have a value, whether or not this release knows them.
// Of two copies of one session, the one that has lost fields counts fewer. A damaged record counts none.
func CountFigures(record []byte) int {
	head, _, _ := codec.CutFrame(record)
	return bytes.Count(head.Body, []byte(`":`)) - bytes.Count(head.Body, []byte(`":null`))
}
