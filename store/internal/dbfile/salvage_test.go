package dbfile

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// badSectors fails to read one page.
type badSectors struct {
	data []byte
	page int64
}

func (b badSectors) ReadAt(p []byte, at int64) (int, error) {
	if start := b.page * pageSize; at < start+pageSize && at+int64(len(p)) > start {
		return copy(p, b.data[at:max(at, start)]), errors.New("input/output error")
	}
	return bytes.NewReader(b.data).ReadAt(p, at)
}

func TestSalvageReadsPastBadSectorsAndAcrossItsWindow(t *testing.T) {
	session := codec.Session{ID: "box-000001-x", Box: "box", Ticket: 1, Trace: make([]pipeline.Sample, 50)}
	session.Beats = []float64{0.5, 1.3}
	parts, encodeErr := codec.Encode(&session)
	head, err := parts.Frame()
	if err := errors.Join(encodeErr, err); err != nil {
		t.Fatal(err)
	}
	record := slices.Concat(head, parts.BeatsFrame, parts.TraceFrame)
	for back := range codec.FrameHead + 2 {
		data := append(make([]byte, salvageWindow-back), record...)
		found, err := findSalvage(badSectors{data, 3}, int64(len(data)))
		if err != nil {
			t.Fatal(err)
		}
		if parts := found.sessions[session.ID]; parts == nil || parts.summaries[0].size+parts.beats.size+parts.trace.size != len(record) {
			t.Errorf("%d bytes before the window's end: found %+v", back, parts)
		}
	}
}
