package export

import (
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/ppgbox/ppgbox/internal/report"
	"github.com/ppgbox/ppgbox/internal/tracefile"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// fileName marks a simulated session in its files' names, as Kubios's format has no room for a mark inside.
// The store admits only ids that are safe as names.
func fileName(folder string, s *store.Session, extension string) string {
	if s.Simulated {
		extension = "-simulated" + extension
	}
	return folder + "/" + s.ID + extension
}

func reportName(s *store.Session) string { return fileName(reportsFolder, s, ".html") }

func (e *exporter) writeSessionFiles() error {
	for s, err := range e.sessions(store.Everything, filesWork) {
		if err == nil {
			err = e.writeSession(&s)
		}
		if err != nil {
			return err
		}
		if e.reported++; e.reported == e.options.Newest {
			break
		}
	}
	return nil
}

func (e *exporter) writeSession(s *store.Session) error {
	const up = "../"
	trace, intervals := fileName(tracesFolder, s, ".csv"), fileName(intervalsFolder, s, ".txt")
	links := report.Links{Index: up + IndexName}
	if len(s.Trace) > 0 {
		links.Trace = up + trace
	}
	// A refused session gets none: another program would make from them the number that was withheld.
	if s.BPM != nil && slices.ContainsFunc(s.Intervals, func(in pipeline.Interval) bool { return in.Accepted }) {
		links.Intervals = up + intervals
	}

	// Drawing the report takes as long as all the rest, so it runs beside it.
	e.page.Reset()
	drawn := make(chan error, 1)
	go func() { drawn <- report.Session(&e.page, s, links) }()
	var err error
	if links.Trace != "" {
		tags := tracefile.Tags{Channel: s.ChannelSetting, Simulated: s.Simulated}
		err = e.sink.WriteFile(trace, func(w io.Writer) error { return tracefile.Write(w, s.Trace, tags) })
	}
	if links.Intervals != "" && err == nil {
		err = e.sink.WriteFile(intervals, func(w io.Writer) error { return writeIntervals(w, s.Intervals) })
	}
	if err = errors.Join(err, <-drawn); err != nil {
		return err
	}
	return e.sink.WriteFile(reportName(s), func(w io.Writer) error {
		_, err := e.page.WriteTo(w)
		return err
	})
}

// writeIntervals writes the accepted intervals in ms, one a line and nothing else, as Kubios imports them.
func writeIntervals(w io.Writer, intervals []pipeline.Interval) error {
	var text []byte
	for _, in := range intervals {
		if in.Accepted {
			text = append(strconv.AppendFloat(text, in.Ms, 'f', 1, 64), "\r\n"...)
		}
	}
	_, err := w.Write(text)
	return err
}
