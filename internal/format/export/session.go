package export

import (
	"io"

	"github.com/ppgbox/ppgbox/internal/format/report"
	"github.com/ppgbox/ppgbox/internal/format/tracefile"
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
	if e.archive {
		e.fresh[s.ID] = true
	}
	links := report.Links{Index: up + IndexName}
	if len(s.Trace) > 0 {
		name, tags := fileName(tracesFolder, s, ".csv"), tracefile.Tags{Channel: s.ChannelSetting, Simulated: s.Simulated}
		if err := e.sink.WriteFile(name, func(w io.Writer) error { return tracefile.Write(w, s.Trace, tags) }); err != nil {
			return err
		}
		links.Trace = up + name
	}
	// A refused session gets no intervals: another program would make from them the number that was withheld.
	if s.BPM != nil && len(s.Intervals) > 0 {
		name := fileName(intervalsFolder, s, ".csv")
		if err := e.sink.WriteFile(name, func(w io.Writer) error { return WriteIntervals(w, s.Intervals) }); err != nil {
			return err
		}
		links.Intervals = up + name
	}
	if s.BPM != nil && len(LongestRun(s.Intervals)) > 0 {
		name := fileName(intervalsFolder, s, ".txt")
		if err := e.sink.WriteFile(name, func(w io.Writer) error { return WriteKubios(w, s.Intervals) }); err != nil {
			return err
		}
		links.Kubios = up + name
	}
	draw := report.Session
	if most := e.options.NewestBreathing; most > 0 && e.reported >= most {
		draw = report.Quick
	}
	return e.sink.WriteFile(reportName(s), func(w io.Writer) error { return draw(w, s, links) })
}
