package export

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"

	"github.com/ppgbox/ppgbox/internal/wording"
	"github.com/ppgbox/ppgbox/store"
)

// columns is the table. Scripts rely on its names and order: add only at the end.
var columns = []struct {
	name string
	cell func(*store.Session) string
}{
	{"ticket", func(s *store.Session) string { return strconv.Itoa(s.Ticket) }},
	{"started", func(s *store.Session) string { return started(s, "2006-01-02 15:04:05") }},
	{"time_zone", func(s *store.Session) string { return started(s, "UTC-07:00") }},
	{"patient", func(s *store.Session) string { return textCell(s.Patient) }},
	{"simulated", func(s *store.Session) string { return map[bool]string{true: "yes", false: "no"}[s.Simulated] }},
	{"bpm", func(s *store.Session) string { return numberCell(s.BPM, 1) }},
	{"reason", func(s *store.Session) string { return textCell(string(s.Reason)) }},
	{"quality", func(s *store.Session) string { return textCell(string(s.Quality)) }},
	{"rhythm", func(s *store.Session) string { return textCell(string(s.Rhythm)) }},
	{"mean_nn_ms", func(s *store.Session) string { return numberCell(s.MeanNNMs, 1) }},
	{"sdnn_ms", func(s *store.Session) string { return numberCell(s.SDNNMs, 1) }},
	{"rmssd_ms", func(s *store.Session) string { return numberCell(s.RMSSDMs, 1) }},
	{"pnn50_pct", func(s *store.Session) string { return numberCell(s.PNN50Pct, 1) }},
	{"duration_s", func(s *store.Session) string { return numberCell(&s.DurationS, 1) }},
	{"channel", func(s *store.Session) string { return textCell(string(s.Channel)) }},
	{"fps", func(s *store.Session) string { return numberCell(s.FPS, 1) }},
	{"snr_db", func(s *store.Session) string { return numberCell(s.SNRdB, 1) }},
	{"perfusion_pct", func(s *store.Session) string { return numberCell(s.PerfusionPct, 2) }},
	{"rejected_ratio", func(s *store.Session) string { return numberCell(s.RejectedRatio, 3) }},
	{"id", func(s *store.Session) string { return s.ID }},
	{"box", func(s *store.Session) string { return textCell(s.Box) }},
	{"firmware", func(s *store.Session) string { return textCell(s.Firmware) }},
}

// byteOrderMark is what makes Excel read a CSV file as UTF-8.
const byteOrderMark = "\uFEFF"

// table writes sessions.csv.
type table struct {
	out *csv.Writer
	row []string
}

func newTable(w io.Writer) *table {
	t := &table{out: csv.NewWriter(w), row: make([]string, len(columns))}
	t.out.UseCRLF = true
	for i, column := range columns {
		t.row[i] = column.name
	}
	t.row[0] = byteOrderMark + t.row[0]
	_ = t.out.Write(t.row) // The writer keeps an error for Close.
	return t
}

func (t *table) Add(s *store.Session) error {
	for i, column := range columns {
		t.row[i] = column.cell(s)
	}
	return t.out.Write(t.row)
}

func (t *table) Close() error {
	t.out.Flush()
	return t.out.Error()
}

func started(s *store.Session, layout string) string {
	if !s.ClockTrusted {
		return "unknown"
	}
	return s.StartedAt.Local().Format(layout)
}

func numberCell(value *float64, decimals int) string {
	if value == nil {
		return ""
	}
	return strconv.FormatFloat(*value, 'f', decimals, 64)
}

const month = `(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*`

var (
	// shownAsIs matches what a spreadsheet leaves alone: a word, a code with a letter in it, a version,
	// a short number with no leading zero.
	shownAsIs = regexp.MustCompile(`^(?:$|\pL|\d+[A-Za-z][0-9A-Za-z]*$|0\.\d+\.\d|\d+\.\d+\.\d+-\pL|[1-9]\d{0,10}$)`)
	// readAsValue matches those that it takes for a value all the same, such as TRUE, 12E5, 9PM and MAR-12.
	readAsValue = regexp.MustCompile(`(?i)^(?:true|false|\d+e\d+|\d+[ap]m?|\d+` + month + `\d*|` + month + `[-\d ,./]+)$`)
	// afterSemicolon finds what would start a formula where the spreadsheet splits lines at semicolons.
	afterSemicolon = regexp.MustCompile(`;(["\s]*[-=+@])`)
)

// textCell puts an apostrophe before text that a spreadsheet would run as a formula or change: 0012 would
// lose its zeros, and 3-14 would become a date. Either could put a reading on the wrong patient's chart.
func textCell(text string) string {
	text = afterSemicolon.ReplaceAllString(wording.Printable(text), ";'$1")
	if !shownAsIs.MatchString(text) || readAsValue.MatchString(text) {
		return "'" + text
	}
	return text
}
