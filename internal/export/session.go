package export

import (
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
	links := report.Links{Index: up + IndexName}
	if len(s.Trace) > 0 {
		name, tags := fileName(tracesFolder, s, ".csv"), tracefile.Tags{Channel: s.ChannelSetting, Simulated: s.Simulated}
		if err := e.sink.WriteFile(name, func(w io.Writer) error { return tracefile.Write(w, s.Trace, tags) }); err != nil {
			return err
		}
		links.Trace = up + name
	}
	// A refused session gets none: another program would make from them the number that was withheld.
	if s.BPM != nil && slices.ContainsFunc(s.Intervals, func(in pipeline.Interval) bool { return in.Accepted }) {
		name := fileName(intervalsFolder, s, ".txt")
		if err := e.sink.WriteFile(name, func(w io.Writer) error { return writeIntervals(w, s.Intervals) }); err != nil {
			return err
		}
		links.Intervals = up + name
	}
	return e.sink.WriteFile(reportName(s), func(w io.Writer) error { return report.Session(w, s, links) })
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
