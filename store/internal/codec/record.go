package codec

import "errors"

// A record is how a session travels from one store to another: a summary frame without the marks, and then the frames
// of the beats and of the trace.

// Parts is a session as it is stored. BeatsFrame and TraceFrame are nil if it lacks them.
type Parts struct {
	Summary
	BeatsFrame, TraceFrame []byte
	// RecordSize is the length of the record that SplitToKeep was given, and otherwise 0.
	RecordSize uint32
}

// Encode returns the parts of a session that has no marks yet.
func Encode(s *Session) (Parts, error) {
	p := Parts{Summary: Summary{Session: *s, kinds: encodeKinds(s.Intervals)}}
	var figuresErr, seriesErr error
	p.figuresText, figuresErr = p.encodeFigures()
	p.BeatsFrame, p.TraceFrame, seriesErr = seriesFrames(s)
	return p, errors.Join(figuresErr, seriesErr)
}

// Decode reads the frames of the series into the session.
func (p *Parts) Decode() error {
	for _, frame := range [][]byte{p.BeatsFrame, p.TraceFrame} {
		if frame == nil {
			continue
		}
		if err := ReadSeries(&p.Session, frame); err != nil {
			return err
		}
	}
	if len(p.Intervals) > 0 {
		decodeKinds(p.kinds, p.Intervals)
	}
	return nil
}

// Split checks the frames of a record, which need not be trusted, and decodes only its summary. It drops any marks.
func Split(record []byte) (p Parts, err error) {
	if len(record) > MaxRecordSize {
		return p, Damage("a record is too long")
	}
	head, rest, err := CutFrame(record)
	if err != nil {
		return p, err
	}
	if p.Summary, err = parseSummary(head.ID, head.Body); err != nil {
		return p, err
	}
	if p.BeatsFrame, rest, err = cutSeries(rest, BeatsFrame, p.ID); err != nil {
		return Parts{}, err
	}
	if p.TraceFrame, rest, err = cutSeries(rest, TraceFrame, p.ID); err != nil {
		return Parts{}, err
	}
	if head.Kind != SummaryFrame || len(rest) > 0 {
		return Parts{}, Damage("a record holds parts that do not belong to it")
	}
	p.Marks, p.marksText = Marks{}, nil
	return p, nil
}

// cutSeries takes the frame at the start of data if it is that series of that session, and otherwise takes nothing.
func cutSeries(data []byte, kind FrameKind, id string) (frame, rest []byte, err error) {
	if len(data) == 0 {
		return nil, nil, nil
	}
	f, rest, err := CutFrame(data)
	if err != nil || f.Kind != kind || f.ID != id {
		return nil, data, err
	}
	return data[:len(data)-len(rest)], rest, nil
}

// SplitToKeep is Split for a record that is to be stored. It also checks the series, and it drops the fields of later
// releases if they are not safe to keep.
func SplitToKeep(record []byte) (Parts, error) {
	p, err := Split(record)
	if err != nil {
		return p, err
	}
	if err := new(p).Decode(); err != nil { // on a copy, as only the frames are kept
		return p, err
	}
	p.RecordSize = uint32(len(record))
	known, err := p.encodeFigures()
	if !fitToKeep(p.ID, p.figuresText, known) {
		p.figuresText = known
	}
	return p, err
}
