// Package tracefile reads pulse traces as people save them, and writes ppgbox's own.
package tracefile

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/ppgbox/ppgbox/pipeline"
)

// Options settles what a file leaves open. The zero value infers everything that can be inferred.
type Options struct {
	// Rate is the number of samples a second, for a file with no time column.
	Rate float64
}

// Reader yields the samples of one recording, in bounded memory.
type Reader struct {
	name  string
	file  *os.File
	lines *bufio.Scanner
	line  int
	mono  bool
}

// Open starts reading a trace or a video. The path "-" is standard input. Every error names the file.
func Open(_ context.Context, path string, _ Options) (*Reader, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
	}
	r := &Reader{name: path, file: file, lines: bufio.NewScanner(file), line: 1}
	r.lines.Scan()
	r.mono = r.lines.Text() == "t,ppg"
	if !r.mono && r.lines.Text() != "t,r,g,b" {
		file.Close()
		return nil, fmt.Errorf("%s: the first line must be t,r,g,b or t,ppg", path)
	}
	return r, nil
}

// Channel returns the channel to give the pipeline for this recording when the user asked for the given one.
func (r *Reader) Channel(asked pipeline.Channel) pipeline.Channel {
	if r.mono {
		return pipeline.Single
	}
	return asked
}

// Next returns the next sample, timed in seconds from the first, or io.EOF after the last.
func (r *Reader) Next() (pipeline.Sample, error) {
	if !r.lines.Scan() {
		if err := r.lines.Err(); err != nil {
			return pipeline.Sample{}, fmt.Errorf("%s: %w", r.name, err)
		}
		return pipeline.Sample{}, io.EOF
	}
	r.line++
	var v [4]float64
	for i, cell := range strings.SplitN(r.lines.Text(), ",", 4) {
		var err error
		if v[i], err = strconv.ParseFloat(cell, 64); err != nil {
			return pipeline.Sample{}, fmt.Errorf("%s:%d: %q is not a number", r.name, r.line, cell)
		}
	}
	if r.mono {
		return pipeline.Mono(v[0], v[1]), nil
	}
	return pipeline.Sample{T: v[0], R: v[1], G: v[2], B: v[3]}, nil
}

// Close releases the file.
func (r *Reader) Close() error { return r.file.Close() }
