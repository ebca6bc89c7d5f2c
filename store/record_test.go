package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
)

func madeRecord(tb testing.TB, samples int) (Session, []byte) {
	tb.Helper()
	session := made(1, samples)
	session.ID, session.Box, session.Ticket = "box-000001-x", "box", 1
	record, err := AppendRecord(nil, &session)
	check(tb, err)
	return session, record
}

// reseal mends the checksums of a run of frames, as a forger would.
func reseal(frames []byte) {
	for size := frameSize(frames); size > 0 && size <= len(frames); size = frameSize(frames) {
		binary.BigEndian.PutUint32(frames[size-frameTail:], crc32.Checksum(frames[:size-frameTail], castagnoli()))
		frames = frames[size:]
	}
}

func TestColumnsAreLossless(t *testing.T) {
	columns := [][]float64{{}, {0}, {math.Copysign(0, -1)}, {math.MaxFloat64, math.SmallestNonzeroFloat64}, {maxSteps},
		{maxSteps - 1, 1 - maxSteps, maxSteps - 1}, append(make([]float64, 200), maxSteps-1, 1-maxSteps)}
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		values := make([]float64, random.IntN(60))
		scale, size, level, slope := math.Pow10(random.IntN(9)), math.Pow10(random.IntN(14)), 0.0, 0.0
		order := random.IntN(3)
		for i := range values {
			noise := math.Round(random.NormFloat64() * size)
			slope += noise
			level += slope
			values[i] = [...]float64{noise, slope, level}[order] / scale
		}
		columns = append(columns, values)
	}
	for _, values := range columns {
		got := make([]float64, len(values))
		rest, ok := cutColumn(append(appendColumn(nil, values), "next"...), got)
		sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
		if !ok || string(rest) != "next" || !slices.EqualFunc(got, values, sameBits) {
			t.Fatalf("%v comes back as %v, then %q", values, got, rest)
		}
	}
}

func TestQuantize(t *testing.T) {
	got := Quantize(pipeline.Sample{T: 1.23456, R: 200.0006, G: -0.0001, B: 255})
	if got != (pipeline.Sample{T: 1.2346, R: 200.001, B: 255}) || math.Signbit(got.G) || Quantize(got) != got {
		t.Errorf("got %v", got)
	}
}

func TestEveryFlippedBitOfARecordIsCaught(t *testing.T) {
	want, record := madeRecord(t, 20)
	if got, err := ParseRecord(record); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v (%v)", got, err)
	}
	for bit := range 8 * len(record) {
		record[bit/8] ^= 1 << (bit % 8)
		_, err := ParseRecord(record)
		wantError(t, err, ErrDamaged)
		record[bit/8] ^= 1 << (bit % 8)
	}
}

func TestRecordEntry(t *testing.T) {
	for _, samples := range []int{0, 5} {
		_, record := madeRecord(t, samples)
		want := Entry{ID: "box-000001-x", Ticket: 1, ClockTrusted: true, HasTrace: samples > 0}
		if got, err := RecordEntry(record); err != nil || got != want {
			t.Errorf("got %+v (%v)", got, err)
		}
	}
}

func TestANewerRecordIsRefused(t *testing.T) {
	_, record := madeRecord(t, 5)
	record[len(frameMagic)]++
	reseal(record)
	_, err := ParseRecord(record)
	wantError(t, err, ErrNewerFormat)
}

func TestWhatCouldNotBeReadBackIsNotSaved(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	for name, spoil := range map[string]func(*Session){
		"rate":  func(s *Session) { s.BPM = new(math.NaN()) },
		"trace": func(s *Session) { s.Trace[0].R = math.Inf(1) },
		"long":  func(s *Session) { s.Trace = make([]pipeline.Sample, maxRows+1) },
		"name":  func(s *Session) { s.Camera.Name = string(make([]byte, maxSummarySize)) },
	} {
		session := made(1, 5)
		spoil(&session)
		if err := s.Save(&session); err == nil || errors.Is(err, ErrDamaged) {
			t.Errorf("%s: error %v", name, err)
		}
	}
	holds(t, s, nil)
}

// The series are stored field by field, so a new field would be lost without a word.
func TestTheTablesCoverEveryField(t *testing.T) {
	for row, columns := range map[reflect.Type]int{reflect.TypeFor[pipeline.Sample](): traceTable.columns,
		reflect.TypeFor[pipeline.Interval]():   intervalTable.columns + 1, // Kind is among the figures
		reflect.TypeFor[pipeline.TrendPoint](): trendTable.columns} {
		if row.NumField() != columns {
			t.Errorf("%v has %d fields and %d columns: that needs a new format version", row, row.NumField(), columns)
		}
	}
}

func FuzzParseRecord(f *testing.F) {
	for _, samples := range []int{0, 1, 40} {
		_, record := madeRecord(f, samples)
		f.Add(record)
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		record = bytes.Clone(record)
		reseal(record)
		session, err := ParseRecord(record)
		if err != nil {
			if !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrNewerFormat) {
				t.Fatal(err)
			}
			return
		}
		if !ValidID(session.ID) || session.Patient != "" {
			t.Fatalf("accepted %+v", session)
		}
		once, err := AppendRecord(nil, &session)
		check(t, err)
		session, err = ParseRecord(once)
		check(t, err)
		if twice, err := AppendRecord(nil, &session); err != nil || !bytes.Equal(once, twice) {
			t.Fatalf("the record changes each time it is copied (%v)", err)
		}
	})
}
