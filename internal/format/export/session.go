package export

import (
	"errors"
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
	trace, kubios, intervals := fileName(tracesFolder, s, ".csv"), fileName(intervalsFolder, s, ".txt"), fileName(intervalsFolder, s, ".csv")
	links := report.Links{Index: up + IndexName}
	if len(s.Trace) > 0 {
		links.Trace = up + trace
	}
	// A refused session gets none: another program would make from them the number that was withheld.
	if s.BPM != nil && len(s.Intervals) > 0 {
		links.Intervals = up + intervals
		if len(LongestRun(s.Intervals)) > 0 {
			links.Kubios = up + kubios
		}
	}

	// Drawing the report takes as long as all the rest, so it runs beside it.
	e.page.Reset()
	drawn := make(chan error, 1)
	draw := report.Session
	if most := e.options.NewestBreathing; most > 0 && e.reported >= most {
		draw = report.Quick
	}
	go func() { drawn <- draw(&e.page, s, links) }()
	var err error
	if links.Trace != "" {
		tags := tracefile.Tags{Channel: s.ChannelSetting, Simulated: s.Simulated}
		err = e.sink.WriteFile(trace, func(w io.Writer) error { return tracefile.Write(w, s.Trace, tags) })
	}
	if links.Intervals != "" && err == nil {
		err = e.sink.WriteFile(intervals, func(w io.Writer) error { return WriteIntervals(w, s.Intervals) })
	}
	if links.Kubios != "" && err == nil {
		err = e.sink.WriteFile(kubios, func(w io.Writer) error { return WriteKubios(w, s.Intervals) })
	}
	if err = errors.Join(err, <-drawn); err != nil {
		return err
	}
	return e.sink.WriteFile(reportName(s), func(w io.Writer) error {
		_, err := e.page.WriteTo(w)
		return err
	})
}
