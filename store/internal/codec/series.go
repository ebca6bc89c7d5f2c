package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/ppgbox/ppgbox/pipeline"
)

// MaxRows bounds the memory that a forged record can ask for. It is over four hours at 30 frames a second.
const MaxRows = 1 << 19

// A table stores a slice as its length plus one (0 for nil), then one column for each field.
type table[Row any] struct {
	columns int
	split   func(Row) [4]float64
	join    func([4]float64) Row
}

var (
	beatTable = table[float64]{1,
		func(t float64) [4]float64 { return [4]float64{t} },
		func(v [4]float64) float64 { return v[0] }}
	intervalTable = table[pipeline.Interval]{3,
		func(i pipeline.Interval) [4]float64 {
			if i.Accepted {
				return [4]float64{i.T, i.Ms, 1}
			}
			return [4]float64{i.T, i.Ms, 0}
		},
		func(v [4]float64) pipeline.Interval { return pipeline.Interval{T: v[0], Ms: v[1], Accepted: v[2] != 0} }}
	trendTable = table[pipeline.TrendPoint]{2,
		func(p pipeline.TrendPoint) [4]float64 { return [4]float64{p.T, p.BPM} },
		func(v [4]float64) pipeline.TrendPoint { return pipeline.TrendPoint{T: v[0], BPM: v[1]} }}
	traceTable = table[pipeline.Sample]{4,
		func(s pipeline.Sample) [4]float64 { return [4]float64{s.T, s.R, s.G, s.B} },
		func(v [4]float64) pipeline.Sample { return pipeline.Sample{T: v[0], R: v[1], G: v[2], B: v[3]} }}
)

// append adds the rows to *body.
func (t table[Row]) append(body *[]byte, rows []Row) error {
	if rows == nil {
		*body = append(*body, 0)
		return nil
	}
	if len(rows) > MaxRows {
		return fmt.Errorf("a session can hold %d samples, not %d", MaxRows, len(rows))
	}
	*body = binary.AppendUvarint(*body, uint64(len(rows))+1)
	values := make([]float64, len(rows))
	for column := range t.columns {
		for i, row := range rows {
			values[i] = t.split(row)[column]
			if math.IsNaN(values[i]) || math.IsInf(values[i], 0) {
				return errors.New("a session cannot hold a number that is not finite")
			}
		}
		*body = appendColumn(*body, values)
	}
	return nil
}

// cut moves the table at the start of *body into *rows.
func (t table[Row]) cut(body *[]byte, rows *[]Row) bool {
	length, size := binary.Uvarint(*body)
	if size <= 0 || length > MaxRows+1 || length > 8*uint64(len(*body)) {
		return false
	}
	if *body = (*body)[size:]; length == 0 {
		return true
	}
	count := int(length - 1)
	values := make([]float64, count*t.columns)
	for column := range t.columns {
		var ok bool
		if *body, ok = cutColumn(*body, values[column*count:][:count]); !ok {
			return false
		}
	}
	*rows = make([]Row, count)
	for i := range count {
		var row [4]float64
		for column := range t.columns {
			row[column] = values[column*count+i]
		}
		(*rows)[i] = t.join(row)
	}
	return true
}

// seriesFrames encodes the long parts of a session. A part that the session lacks has no frame.
func seriesFrames(s *Session) (beats, trace []byte, err error) {
	var body []byte
	if s.Beats != nil || s.Intervals != nil || s.Trend != nil {
		err = errors.Join(beatTable.append(&body, s.Beats), intervalTable.append(&body, s.Intervals),
			trendTable.append(&body, s.Trend))
		beats = NewFrame(BeatsFrame, s.ID, body)
	}
	if body = nil; err == nil && len(s.Trace) > 0 {
		err = traceTable.append(&body, s.Trace)
		trace = NewFrame(TraceFrame, s.ID, body)
	}
	if err == nil && len(beats)+len(trace) > MaxRecordSize-2*MaxSummarySize {
		err = fmt.Errorf("a session can take at most %d bytes", MaxRecordSize)
	}
	return beats, trace, err
}

// ReadSeries decodes a beats frame or a trace frame into s.
func ReadSeries(s *Session, frame []byte) error {
	f, _, err := CutFrame(frame)
	if err != nil {
		return err
	}
	body, ok := f.Body, false
	switch f.Kind {
	case BeatsFrame:
		ok = beatTable.cut(&body, &s.Beats) && intervalTable.cut(&body, &s.Intervals) && trendTable.cut(&body, &s.Trend)
	case TraceFrame:
		ok = traceTable.cut(&body, &s.Trace)
	}
	if !ok || len(body) > 0 {
		return Damage("a record's series cannot be read")
	}
	return nil
}
