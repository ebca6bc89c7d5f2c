// Package export writes the files of the USB drive from a store: pages, tables, traces and complete records.
// It streams, so that the kiosk can run it beside a measurement. Only a Folder holds a short note of each session.
package export

import (
	"context"
	_ "embed"
	"errors"
	"io"
	"iter"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/format/records"
	"github.com/ppgbox/ppgbox/internal/format/report"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// Sink takes an export's files, one after another.
type Sink interface {
	// WriteFile makes a file from what write gives it. name is ASCII, with at most one folder before a slash;
	// folders are implied. The file's size is not known in advance, and write's error is passed on.
	WriteFile(name string, write func(io.Writer) error) error
}

// Options limits and watches an export. The zero value writes everything.
type Options struct {
	// Medium chooses what the index tells staff to do for later measurements.
	Medium report.Medium
	// Newest is how many of the newest sessions get a report, a trace and intervals, about 95 kB in all for
	// each. 0 gives them to every session. The index, the table, the bundle and the records always hold all.
	Newest int
	// NewestBreathing is how many of those reports have the breathing wave, which is slow to draw. 0 means all.
	NewestBreathing int
	// Progress, if set, is told the share of the work that is done, from 0 to 1.
	Progress func(share float64)
}

// The names at the top of an export.
const (
	IndexName       = "index.html"
	tableName       = "sessions.csv"
	bundleName      = "fhir-bundle.json"
	readmeName      = "README.txt"
	reportsFolder   = "reports"
	tracesFolder    = "traces"
	intervalsFolder = "intervals"
)

var topNames = []string{IndexName, tableName, bundleName, readmeName, reportsFolder, tracesFolder, intervalsFolder, records.Folder}

// The work of one session's own files, and of its line in one of the lists, in proportion.
const (
	filesWork = 30
	listWork  = 1
	lists     = 4
)

//go:embed README.txt
var readme string

// Write exports the sessions that are in the store when it starts. One that is saved meanwhile is in no file.
func Write(ctx context.Context, sink Sink, from store.Reader, options Options) error {
	e := exporter{ctx: ctx, sink: sink, from: from, options: options}
	// The records go first, as they matter most if space runs out, and the index last, so that its links hold.
	for _, step := range []func() error{e.begin, e.writeRecords, e.writeTable, e.writeBundle, e.writeSessionFiles, e.tidy, e.writeReadme, e.writeIndex} {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

type exporter struct {
	ctx     context.Context
	sink    Sink
	from    store.Reader
	options Options

	box     string
	archive bool
	// forgotten is read only for a Folder, which may hold an earlier export.
	forgotten store.Forgotten
	// fresh has the ids of an archive's sessions whose files this export has written.
	fresh map[string]bool
	// newest is the id at which every pass over the store starts.
	newest string
	// reported counts the sessions that have files of their own.
	reported       int
	done, expected float64
}

func (e *exporter) begin() error {
	for entry, err := range e.from.Entries() {
		if err != nil {
			return err
		}
		e.newest = entry.ID
		break
	}
	status, err := e.from.Status()
	withFiles := status.Sessions
	if e.options.Newest > 0 {
		withFiles = min(withFiles, e.options.Newest)
	}
	e.box, e.expected = status.Box, float64(status.Sessions)*lists*listWork+float64(withFiles)*filesWork
	e.archive, e.fresh = status.Archive, map[string]bool{}
	_, toFolder := e.sink.(*Folder)
	if from, tells := e.from.(forgetter); tells && toFolder && err == nil {
		e.forgotten, err = from.Forgotten()
	}
	return err
}

var errChanged = errors.New("the history was replaced while it was being exported: export again")

// pass goes once through a list of the store, from the session that was the newest when the export began.
func pass[T any](e *exporter, list iter.Seq2[T, error], id func(T) string, work float64) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		if e.newest == "" {
			return
		}
		started := false
		for item, err := range list {
			if err == nil {
				err = e.ctx.Err()
			}
			if err != nil {
				yield(item, err)
				return
			}
			if started = started || id(item) == e.newest; !started {
				continue
			}
			if !yield(item, nil) {
				return
			}
			if e.done += work; e.options.Progress != nil {
				e.options.Progress(min(e.done/e.expected, 1))
			}
		}
		if !started {
			yield(*new(T), errChanged)
		}
	}
}

func (e *exporter) sessions(detail store.Detail, work float64) iter.Seq2[store.Session, error] {
	return pass(e, e.from.Sessions(detail), func(s store.Session) string { return s.ID }, work)
}

func (e *exporter) writeRecords() error {
	all := pass(e, e.from.Records(store.Everything), func(r store.Record) string { return r.ID }, listWork)
	if folder, ok := e.sink.(*Folder); ok {
		return folder.replaceRecords(e.box, all, e.forgotten)
	}
	return records.Write(e.sink.WriteFile, e.box, all)
}

func (e *exporter) writeTable() error {
	sessions := e.sessions(store.Figures, listWork)
	return e.sink.WriteFile(tableName, func(w io.Writer) error { return writeSessionRows(w, sessions) })
}

func (e *exporter) writeBundle() error {
	return e.sink.WriteFile(bundleName, func(w io.Writer) error {
		bundle := fhir.NewBundle(w)
		for s, err := range e.sessions(store.Figures, listWork) {
			if err == nil {
				err = bundle.Add(&s)
			}
			if err != nil {
				return err
			}
		}
		return bundle.Close()
	})
}

func (e *exporter) writeReadme() error {
	return e.sink.WriteFile(readmeName, func(w io.Writer) error {
		text := strings.ReplaceAll(readme, "\r\n", "\n") + "\n" + wording.NoticeLines + "\n"
		_, err := io.WriteString(w, strings.ReplaceAll(text, "\n", "\r\n"))
		return err
	})
}

func (e *exporter) writeIndex() error {
	// Asked for again, because damage shows only once the sessions have been read.
	status, err := e.from.Status()
	if err != nil {
		return err
	}
	history := report.History{
		Box: e.box, Medium: e.options.Medium, Notices: status.Notices,
		Table: tableName, Bundle: bundleName, Reported: e.reported, Report: reportName,
	}
	sessions := e.sessions(store.Figures, listWork)
	return e.sink.WriteFile(IndexName, func(w io.Writer) error { return report.Index(w, history, sessions) })
}
