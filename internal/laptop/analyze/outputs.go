package analyze

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"

	"github.com/ppgbox/ppgbox/internal/format/export"
	"github.com/ppgbox/ppgbox/internal/format/report"
	"github.com/ppgbox/ppgbox/internal/format/tracefile"
)

// Outputs name the file or folder for each kind of output that is wanted.
// A new kind needs a field here, a row in list and a case in content.
type Outputs struct{ Report, Trace, Intervals, Kubios string }

// The search of a folder passes over files with these endings.
const intervalsSuffix, kubiosSuffix = ".intervals.csv", ".kubios.txt"

// output is one kind of file to write. If target is a folder, each file in it has a recording's name and the suffix.
type output struct {
	name, target, suffix string
	folder               bool
}

func (o Outputs) list() []output {
	return []output{
		{name: "report", target: o.Report, suffix: ".html"},
		{name: "trace", target: o.Trace, suffix: ".trace.csv"},
		{name: "intervals", target: o.Intervals, suffix: intervalsSuffix},
		{name: "kubios", target: o.Kubios, suffix: kubiosSuffix},
	}
}

// content returns a recording's file, and any remark to add to the message that it was written.
func (o output) content(m *measurement) (content io.Reader, remark string, err error) {
	var text bytes.Buffer
	switch o.name {
	case "report":
		name := filepath.Base(tracefile.Name(m.path))
		if m.Cut {
			name += fmt.Sprintf(", from %.0f s to %.0f s", m.Span.From, min(m.Span.To, m.last))
		}
		err = report.File(&text, report.Source{
			Name: name, Started: m.trace.Start.After(m.Span.From), Simulated: m.trace.Tags.Simulated, Result: &m.wholeResult, Recording: &m.recording,
		})
	case "trace":
		_, err = m.traceCopy.Seek(0, io.SeekStart)
		return m.traceCopy, "", err
	case "intervals":
		err = export.WriteIntervals(&text, m.whole.inFileTime(m.wholeResult).Intervals)
	case "kubios":
		all := m.wholeResult.Intervals
		remark = fmt.Sprintf(": the longest unbroken run, %d of %d intervals", len(export.LongestRun(all)), len(all))
		err = export.WriteKubios(&text, m.whole.inFileTime(m.wholeResult).Intervals)
	default:
		err = fmt.Errorf("nothing writes the output %q", o.name)
	}
	return &text, remark, err
}
