package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	htmlreport "github.com/ppgbox/ppgbox/internal/report"
	"github.com/ppgbox/ppgbox/internal/tracefile"
	"github.com/ppgbox/ppgbox/internal/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

type analyzeCmd struct {
	Files   []string         `arg:"" name:"file" sep:"none" help:"Traces or videos; - reads standard input."`
	JSON    bool             `help:"Print one JSON object a line."`
	Channel pipeline.Channel `default:"auto" enum:"auto,red,green,blue,luma,hue" placeholder:"C" help:"Where to look for the pulse in a colour recording: ${enum}."`
	Report  string           `placeholder:"F.html" help:"Also write a one-page report, for one file."`

	Trace traceFlags `embed:"" group:"When a trace needs explaining"`
}

func (*analyzeCmd) Help() string {
	return `A trace is text with one sample a line: a time, and either a pulse wave or red, green and blue. Its layout and time unit are inferred where only one reading is plausible; otherwise the error names the flag to give. Videos need ffmpeg.

Examples:

  ppgbox analyze finger.mp4 --report finger.html
  ppgbox analyze --json *.csv
  ppgbox analyze --rate 100 arduino.log
  ppgbox analyze --time-column timer --time-unit ms --signal-column IR log.csv`
}

// analysis is one file's result. Its JSON form has the result's fields at the top level.
type analysis struct {
	File      string `json:"file"`
	Simulated bool   `json:"simulated,omitempty"`
	pipeline.Result
}

func (c *analyzeCmd) Run(ctx context.Context) error {
	options, err := c.Trace.options()
	if err != nil {
		return usageError{err}
	}
	// Little is live at a time, so collecting sooner costs little and keeps the peak down.
	debug.SetGCPercent(50)
	var printed, failed, refused int
	for _, path := range c.Files {
		var recording *htmlreport.Recording
		if c.Report != "" {
			recording = new(htmlreport.Recording)
		}
		a, err := c.measure(ctx, path, options, recording)
		if ctx.Err() != nil {
			return errors.New("interrupted")
		}
		if err != nil {
			report(err)
			failed++
			continue
		}
		if err := c.print(&a, printed == 0); err != nil {
			return err
		}
		if printed++; a.BPM == nil {
			refused++
		}
		if recording != nil {
			if err := c.writeReport(&a, recording); err != nil {
				return fmt.Errorf("writing the report: %w", err)
			}
		}
	}
	if printed > 0 && !c.JSON {
		fmt.Printf("\n%s\n", wording.Notice)
	}
	switch {
	case failed > 0:
		return exitStatus(statusFailed)
	case refused > 0:
		return exitStatus(statusNoPulse)
	}
	return nil
}

// Validate finds the mistakes in the command line that the flags alone do not show.
func (c *analyzeCmd) Validate() error {
	if i := slices.Index(c.Files, tracefile.Stdin); i >= 0 && slices.Contains(c.Files[i+1:], tracefile.Stdin) {
		return errors.New("standard input can be read only once; give - once")
	}
	if c.Report != "" {
		if len(c.Files) > 1 {
			return errors.New("--report writes the report of one file; run analyze once for each")
		}
		extension := strings.ToLower(filepath.Ext(c.Report))
		if extension == ".pdf" {
			return errors.New("a report is a web page; give a name that ends in .html, and print it to PDF from a browser")
		}
		// A forgotten name, as in --report a.csv b.csv, must not cost a recording.
		if existing, err := os.Stat(c.Report); err == nil && existing.Mode().IsRegular() && existing.Size() > 0 {
			input, err := os.Stat(c.Files[0])
			if extension != ".html" && extension != ".htm" || err == nil && os.SameFile(input, existing) {
				return fmt.Errorf("--report would overwrite %s; give a new name that ends in .html", wording.Printable(c.Report))
			}
		}
	}
	return nil
}

// measure streams one file through the pipeline, and through the recording unless that is nil.
func (c *analyzeCmd) measure(ctx context.Context, path string, options tracefile.Options, recording *htmlreport.Recording) (analysis, error) {
	trace, err := tracefile.Open(ctx, path, options)
	if err != nil {
		return analysis{}, err
	}
	defer trace.Close()
	name := tracefile.Name(path)
	config := pipeline.DefaultConfig()
	config.Channel = trace.Channel(c.Channel)
	p, err := pipeline.New(config)
	if err != nil {
		return analysis{}, fmt.Errorf("%s: %w", name, err)
	}
	progress := newProgress(name)
	for {
		sample, err := trace.Next()
		if err != nil {
			progress.clear()
			if !errors.Is(err, io.EOF) {
				return analysis{}, err
			}
			break
		}
		p.Add(sample)
		if recording != nil {
			recording.Add(sample)
		}
		progress.update(sample.T, trace.Length())
	}
	notes := trace.Notes()
	if c.Channel != pipeline.Auto && config.Channel != c.Channel {
		notes = append(notes, "one column was read, so --channel is not used; --signal-column chooses another")
	}
	for _, note := range notes {
		fmt.Fprintf(os.Stderr, "%s: %s\n", name, note)
	}
	return analysis{path, trace.Tags().Simulated, p.Finish()}, nil
}

func (c *analyzeCmd) print(a *analysis, first bool) error {
	if c.JSON {
		return json.NewEncoder(os.Stdout).Encode(a)
	}
	heading := tracefile.Name(a.File) + "\n"
	if !first {
		heading = "\n" + heading
	}
	if a.Simulated {
		heading += wording.Simulated + "\n"
	}
	_, err := fmt.Print(heading, wording.Result(&a.Result))
	return err
}

func (c *analyzeCmd) writeReport(a *analysis, recording *htmlreport.Recording) error {
	source := htmlreport.Source{Name: filepath.Base(tracefile.Name(a.File)), Simulated: a.Simulated, Result: &a.Result, Recording: recording}
	var page bytes.Buffer
	if err := htmlreport.File(&page, source); err != nil {
		return err
	}
	if err := os.WriteFile(c.Report, page.Bytes(), 0o666); err != nil {
		return err
	}
	fmt.Fprintln(os.Stderr, "Report written to", wording.Printable(c.Report))
	return nil
}
