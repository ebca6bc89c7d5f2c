// Package report draws the HTML pages: the one-page report of a measurement, and the index of a history.
// Each page is one file that asks for nothing else, so it works from a drive, in an email and on paper.
package report

import (
	"embed"
	"fmt"
	"html/template"
	"io"
	"strings"
	"sync"

	"github.com/ppgbox/ppgbox/internal/version"
	"github.com/ppgbox/ppgbox/internal/wording"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

//go:embed pages
var pageFiles embed.FS

// templates is parsed on first use, so that commands which draw no page do not pay for it.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(pageFiles, "pages/*.html"))
})

// asset returns a style sheet or a script, with the same line ends however the source was checked out.
func asset(name string) string {
	text, err := pageFiles.ReadFile("pages/" + name)
	if err != nil {
		panic(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

var reportStyle = sync.OnceValue(func() template.CSS { return template.CSS(asset("base.css") + asset("report.css")) })

// Links are the addresses of a report's neighbours, relative to it. An empty one is left out.
type Links struct{ Index, Trace, Intervals string }

// Session writes the report of a stored session, which may have lost its trace.
func Session(w io.Writer, s *store.Session, links Links) error {
	p := page{
		Title: fmt.Sprintf("Ticket %d", s.Ticket), Ticket: s.Ticket, Links: links,
		Facts: []fact{
			{Name: "Patient", Value: wording.Printable(s.Patient), Wide: true},
			{Name: "Started", Value: wording.Time(s), Warn: !s.ClockTrusted},
			{Name: "Length", Value: wording.Duration(s.DurationS)},
			{Name: "Session", Value: s.ID},
		},
		Origin: wording.Printable(describeCamera(s.Camera) + "Firmware " + s.Firmware + "."),
	}
	samples := Recording{head: s.Trace}
	if len(s.Trace) > 0 && s.Trace[len(s.Trace)-1].T-s.Trace[0].T > wholeS {
		samples = Recording{}
		for _, sample := range s.Trace {
			samples.Add(sample)
		}
	}
	return p.write(w, &s.Result, &samples, s.Simulated)
}

// Source is a recording that was measured from a file.
type Source struct {
	// Name is the file's name, without its folder.
	Name      string
	Simulated bool
	Result    *pipeline.Result
	// Recording was given the same samples as the pipeline.
	Recording *Recording
}

// File writes the report of a trace or a video.
func File(w io.Writer, source Source) error {
	name := wording.Printable(source.Name)
	p := page{
		Title: name,
		Facts: []fact{
			{Name: "File", Value: name, Wide: true},
			{Name: "Started", Value: wording.TimeUnknown},
			{Name: "Length", Value: wording.Duration(source.Result.DurationS)},
		},
		Origin: "Measured from a file by ppgbox " + version.String() + ".",
	}
	return p.write(w, source.Result, source.Recording, source.Simulated)
}

// page is what report.html shows.
type page struct {
	Style  template.CSS
	Title  string
	Ticket int
	Links  Links
	Facts  []fact

	Simulated string
	// Rate is empty for a refusal, which shows Why and Advice, and no chart that a number could be read from.
	Rate, Why, Advice string
	Rhythm, Quality   verdict

	WaveNote, Rejected                   string
	Wave, RateChart, Intervals, Poincare template.HTML

	NoVariability       string
	Variability, Signal []wording.Figure
	Origin, Notice      string
}

// fact is one cell below the heading. With no value, it is a line to write on.
type fact struct {
	Name, Value string
	Wide, Warn  bool
}

type verdict struct{ Word, Meaning string }

func (p *page) write(w io.Writer, r *pipeline.Result, recording *Recording, simulated bool) error {
	p.Style, p.Notice, p.Signal = reportStyle(), wording.Notice, wording.Signal(r)
	if simulated {
		p.Simulated = wording.Simulated
	}
	rejected, rejectedS := rejectedSpans(r), 0.0
	for _, gap := range rejected {
		rejectedS += gap.to - gap.from
	}
	p.Rejected = wording.Duration(rejectedS)
	p.Wave, p.WaveNote = drawWave(r, recording, rejected)
	if r.BPM == nil {
		p.Why, p.Advice = wording.Reason(r.Reason), wording.Advice(r.Reason)
	} else {
		p.Rate = wording.Rate(*r.BPM)
		p.Rhythm = verdict{string(r.Rhythm), wording.Rhythm(r)}
		p.Quality = verdict{string(r.Quality), wording.Quality(r)}
		p.RateChart, p.Intervals, p.Poincare = drawRate(r), drawIntervals(r), drawPoincare(r)
		p.Variability, p.NoVariability = wording.Variability(r), wording.NoVariability(r)
		p.Origin = fmt.Sprintf("%d beats, from the %s channel. %s", len(r.Beats), r.Channel, p.Origin)
	}
	return templates().ExecuteTemplate(w, "report.html", p)
}

func describeCamera(c store.CameraSettings) string {
	if c.Name == "" {
		return ""
	}
	text := "Camera: " + c.Name
	if c.Width > 0 {
		text += fmt.Sprintf(", %d×%d %s", c.Width, c.Height, c.Format)
	}
	if c.ShutterMs != nil {
		text += fmt.Sprintf(", shutter %.3g ms", *c.ShutterMs)
	}
	if c.Gain != nil {
		text += fmt.Sprintf(", gain %.4g", *c.Gain)
	}
	if !c.Locked {
		return text + ", exposure not locked. "
	}
	return text + ", exposure locked. "
}
