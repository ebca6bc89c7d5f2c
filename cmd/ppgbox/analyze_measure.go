package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	htmlreport "github.com/ppgbox/ppgbox/internal/format/report"
	"github.com/ppgbox/ppgbox/internal/format/tracefile"
	"github.com/ppgbox/ppgbox/pipeline"
)

// analysis is the result of one file or window. Its JSON form has the result's fields at the top level.
type analysis struct {
	File      string `json:"file"`
	Simulated bool   `json:"simulated,omitempty"`
	Started   string `json:"started,omitempty"`
	// StartS and EndS are set when a part of the file was asked for.
	StartS *float64 `json:"start_s,omitempty"`
	EndS   *float64 `json:"end_s,omitempty"`
	pipeline.Result
}

// measurement takes one file through the pipeline.
type measurement struct {
	path   string
	span   spanFlags
	format func(*analysis) ([]string, error)

	trace  *tracefile.Reader
	config pipeline.Config
	// whole is nil when only windows are wanted, and window when they are not.
	whole, window *stretch
	// last is the time of the last sample that was read, in the span or not.
	last float64

	// results wait, already formatted, for the file's end: a fault there can show that they were all wrong.
	results [][]string
	notes   []string
	hasRate bool

	// These are for the files that are saved.
	wholeResult pipeline.Result
	recording   *htmlreport.Recording
	traceCopy   *os.File
}

func (m *measurement) run(ctx context.Context, options tracefile.Options, channel pipeline.Channel, saver *saver) (err error) {
	if m.trace, err = tracefile.Open(ctx, m.path, options); err != nil {
		return err
	}
	defer m.trace.Close()
	name := tracefile.Name(m.path)
	m.config = pipeline.DefaultConfig()
	m.config.Channel = m.trace.Channel(channel)
	sinks, flush, err := m.prepare(saver.flags)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if err := m.read(sinks); err != nil {
		return err
	}
	if err := errors.Join(flush(), m.finish()); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if m.notes = m.trace.Notes(); channel != pipeline.Auto && m.config.Channel != channel {
		m.notes = append(m.notes, "one column was read, so --channel is not used; --signal-column chooses another")
	}
	for _, note := range m.notes {
		fmt.Fprintf(os.Stderr, "%s: %s\n", name, note)
	}
	return nil
}

// prepare starts whatever takes every sample of the span.
func (m *measurement) prepare(save saveFlags) (sinks []func(pipeline.Sample), flush func() error, err error) {
	start, flush := m.span.Start.or(0), func() error { return nil }
	if m.span.Window != nil {
		if err := m.startWindow(start); err != nil {
			return nil, nil, err
		}
	}
	if m.span.Window == nil || save.Report+save.Intervals+save.Kubios != "" {
		if m.whole, err = newStretch(m.config, start, m.span.End.or(math.Inf(1))); err != nil {
			return nil, nil, err
		}
		sinks = append(sinks, m.whole.add)
	}
	if save.Report != "" {
		m.recording = new(htmlreport.Recording)
		sinks = append(sinks, m.recording.Add)
	}
	if save.Trace != "" {
		if m.traceCopy, err = os.CreateTemp("", "ppgbox-trace-"); err != nil {
			return nil, nil, err
		}
		out := tracefile.NewWriter(m.traceCopy, tracefile.Tags{Channel: m.config.Channel, Simulated: m.trace.Tags.Simulated})
		sinks, flush = append(sinks, out.Add), out.Flush
	}
	return sinks, flush, nil
}

func (m *measurement) startWindow(from float64) (err error) {
	m.window, err = newStretch(m.config, from, min(microseconds(from+float64(*m.span.Window)), m.span.End.or(math.Inf(1))))
	return err
}

func (m *measurement) read(sinks []func(pipeline.Sample)) error {
	progress := newProgress(tracefile.Name(m.path))
	defer progress.clear()
	for start, end := m.span.Start.or(0), m.span.End.or(math.Inf(1)); ; {
		sample, err := m.trace.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		m.last = sample.T
		progress.update(sample.T, m.trace.Length())
		// A gap passes several windows, and each gets its result.
		for m.window != nil && sample.T >= m.window.to && m.window.to < end {
			if err := errors.Join(m.addResult(m.window, m.window.Finish()), m.startWindow(m.window.to)); err != nil {
				return err
			}
		}
		switch {
		case sample.T >= end:
			return m.trace.Check()
		case sample.T < start:
			continue
		case m.window != nil:
			m.window.add(sample)
		}
		for _, add := range sinks {
			add(sample)
		}
	}
}

func (m *measurement) finish() error {
	if start := m.span.Start.or(0); m.last < start {
		return fmt.Errorf("the recording ends at %.1f s, before --start %g; give a time from its first sample", m.last, start)
	}
	if m.whole != nil {
		m.wholeResult = m.whole.Finish()
	}
	switch {
	case m.window == nil:
		return m.addResult(m.whole, m.wholeResult)
	case len(m.results) == 0 || m.last-m.window.from >= leastRemainderS:
		return m.addResult(m.window, m.window.Finish())
	}
	return nil
}

func (m *measurement) addResult(s *stretch, result pipeline.Result) error {
	a := analysis{File: m.path, Simulated: m.trace.Tags.Simulated, Started: m.trace.Start.After(s.from), Result: s.inFileTime(result)}
	if m.span != (spanFlags{}) {
		a.StartS, a.EndS = &s.from, new(microseconds(min(s.to, m.last)))
	}
	formatted, err := m.format(&a)
	m.results, m.hasRate = append(m.results, formatted), m.hasRate || a.BPM != nil
	return err
}

// discard removes the temporary copy of the trace.
func (m *measurement) discard() {
	if m.traceCopy != nil {
		m.traceCopy.Close()
		os.Remove(m.traceCopy.Name())
	}
}
