package main

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/ppgbox/ppgbox/internal/format/tracefile"
	"github.com/ppgbox/ppgbox/pipeline"
)

type analyzeCmd struct {
	Files   []string         `arg:"" name:"file" sep:"none" help:"Traces, videos, folders of them, or patterns such as *.csv; - reads standard input."`
	JSON    bool             `xor:"format" help:"Print one JSON object a line."`
	Errors  bool             `help:"With --json, also print a line for each file that fails."`
	CSV     bool             `xor:"format" help:"Print one table, with a row for each file or window."`
	Channel pipeline.Channel `default:"auto" enum:"auto,red,green,blue,luma,hue" placeholder:"C" help:"Where to look for the pulse in a colour recording: ${enum}."`

	Span  spanFlags  `embed:"" group:"Part of a recording, in seconds or as 1:30 or 5m"`
	Save  saveFlags  `embed:"" group:"Also write a file, or give a folder to get one for each recording"`
	Trace traceFlags `embed:"" group:"When a trace needs explaining"`
}

func (*analyzeCmd) Help() string {
	return `A trace is text with one sample a line: a time, and either a pulse wave or red, green and blue. Its layout and time unit are inferred where only one reading is plausible; otherwise the error names the flag to give. Videos need ffmpeg.

Examples:

  ppgbox analyze finger.mp4 --report finger.html
  ppgbox analyze --csv --report reports study > results.csv
  ppgbox analyze --csv --window 60 night.csv
  ppgbox analyze --json *.csv
  ppgbox analyze --rate 100 arduino.log
  ppgbox analyze --time-column timer --time-unit ms --signal-column IR log.csv`
}

// Validate finds the mistakes in the command line that the flags alone do not show.
func (c *analyzeCmd) Validate() error {
	if i := slices.Index(c.Files, tracefile.Stdin); i >= 0 && slices.Contains(c.Files[i+1:], tracefile.Stdin) {
		return errors.New("standard input can be read only once; give - once")
	}
	return c.Span.check()
}

func (c *analyzeCmd) Run(ctx context.Context) error {
	options, err := c.Trace.options()
	if err != nil {
		return usageError{err}
	}
	inputs := findInputs(c.Files)
	saver, err := newSaver(c.Save, inputs, len(inputs) > 1 || inputs[0].path != c.Files[0])
	if err != nil {
		return usageError{err}
	}
	// Little is live at a time, so collecting sooner costs little and keeps the peak down.
	debug.SetGCPercent(50)
	out := &printer{json: c.JSON, csv: c.CSV, jsonErrors: c.Errors}
	var failed, refused bool
	for _, in := range inputs {
		m := &measurement{path: in.path, span: c.Span, format: out.format}
		if err = in.err; err == nil {
			err = m.run(ctx, options, c.Channel, saver)
		}
		if ctx.Err() != nil {
			m.discard()
			return errors.New("interrupted")
		}
		if err != nil {
			report(err)
			failed, err = true, out.printFailure(in.path, err)
		} else if err = out.print(m); err == nil {
			refused = refused || !m.hasRate
			failed = report(saver.save(m)) != statusDone || failed
		}
		if m.discard(); err != nil {
			return fmt.Errorf("printing the results: %w", err)
		}
	}
	out.finish()
	switch {
	case failed:
		return exitStatus(statusFailed)
	case refused:
		return exitStatus(statusNoPulse)
	}
	return nil
}
