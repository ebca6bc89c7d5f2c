// Package tracefile reads pulse traces as people save them, and writes ppgbox's own.
//
// A text trace is read in stages: bytes to lines (text.go, lines.go), and lines to cells (cells.go). The head of the
// file gives its layout (layout.go, header.go) and its stated rate and date (stated.go). How each column is named and
// how it moves (names.go, columns.go) settle a plan: the signal (choose.go) and the time (timing.go). The whole file
// then streams through that plan (table.go, spread.go). No rule knows a maker. Whatever could be read in two ways that
// give different rates is an error that names the option to settle it.
package tracefile

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// Reader yields the samples of one recording, in bounded memory.
type Reader struct {
	// Tags are what Write recorded beside the samples.
	Tags Tags
	// Start is the date and time of the first row, where the file gives them.
	Start Start

	path, spool string
	input       io.Closer
	// One of these is set.
	table *table
	video *video
}

// Name returns a path as messages show it.
func Name(path string) string {
	if path == Stdin {
		return "standard input"
	}
	return wording.Printable(path)
}

// Open starts reading a trace or a video, until ctx ends. Every error, here and from Next, names the file.
func Open(ctx context.Context, path string, options Options) (*Reader, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	// Reading through a pipe lets ctx end a read that would otherwise wait for ever.
	out, in := io.Pipe()
	stop := context.AfterFunc(ctx, func() { in.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		in.CloseWithError(copyFile(in, path))
	}()
	r := &Reader{path: path, input: out}
	if err := r.open(ctx, path, bufio.NewReader(out), options); err != nil {
		r.Close()
		return nil, Blame(r.path, err)
	}
	return r, nil
}

func (r *Reader) open(ctx context.Context, path string, file *bufio.Reader, options Options) error {
	head, err := file.Peek(sniffBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if !camera.IsVideo(head) {
		if r.table, err = openTable(file, head, options); err == nil {
			r.Tags, r.Start = readTags(r.table.preamble), r.table.start
		}
		return err
	}
	bare := camera.IsBareVideo(head)
	if info, err := os.Stat(path); path == Stdin || err != nil || !info.Mode().IsRegular() {
		if r.spool, err = spool(file); err != nil {
			return err
		}
	}
	video, err := openVideo(ctx, cmp.Or(r.spool, path), bare, options)
	if err == nil {
		r.video = video
	}
	return err
}

func copyFile(to io.Writer, path string) (err error) {
	file := os.Stdin
	if path != Stdin {
		if file, err = os.Open(path); err != nil {
			return err
		}
		defer file.Close()
	}
	_, err = io.Copy(to, file)
	return err
}

// Blame puts a file's name before an error, and takes it out of an error that has it already.
func Blame(path string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok && Name(pathError.Path) == Name(path) {
		err = pathError.Err
	}
	return fmt.Errorf("%s: %w", Name(path), err)
}

// Next returns the next sample, timed in seconds from the first, or io.EOF after the last.
// After any other error, the samples so far cannot be trusted.
func (r *Reader) Next() (sample pipeline.Sample, err error) {
	if r.table != nil {
		sample, err = r.table.next()
	} else {
		sample, err = r.video.next()
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = Blame(r.path, err)
	}
	return sample, err
}

// Check reports a fault that only the samples as a whole show. It is for a caller that stops before io.EOF.
func (r *Reader) Check() error {
	if r.table == nil || r.table.check() == nil {
		return nil
	}
	return Blame(r.path, r.table.check())
}

// Channel returns the channel to give the pipeline for this recording when the user asked for the given one.
func (r *Reader) Channel(asked pipeline.Channel) pipeline.Channel {
	switch {
	case r.table != nil && len(r.table.signals) == 1:
		return pipeline.Single
	case asked == pipeline.Auto && r.Tags.Channel != "":
		return r.Tags.Channel
	}
	return asked
}

// Length returns the length that a video claims, for showing progress. It is 0 when not known.
func (r *Reader) Length() time.Duration {
	if r.video == nil {
		return 0
	}
	return r.video.Duration()
}

// Notes says what was inferred or left out, a clause each. It is complete after io.EOF.
func (r *Reader) Notes() []string {
	if r.table != nil {
		return r.table.notes()
	}
	return r.video.notes()
}

// Close releases the file.
func (r *Reader) Close() error {
	err := r.input.Close()
	if r.video != nil {
		err = errors.Join(err, r.video.Close())
	}
	if r.spool != "" {
		err = errors.Join(err, os.Remove(r.spool))
	}
	return err
}
