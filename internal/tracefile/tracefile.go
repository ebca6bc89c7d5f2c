// Package tracefile reads pulse traces as people save them, and writes ppgbox's own.
//
// A text trace's first lines settle its layout: the separator, the header, what each column holds and the unit
// of its time. The rest streams through that layout. Whatever could be read in two ways that give different
// rates is an error that names the option to settle it.
package tracefile

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/internal/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// Reader yields the samples of one recording, in bounded memory.
type Reader struct {
	name  string
	input io.Closer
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
	r := &Reader{name: Name(path)}
	input, regular, err := openInput(ctx, path)
	if err != nil {
		return nil, r.blame(err)
	}
	r.input = input
	buffered := bufio.NewReader(input)
	head, err := buffered.Peek(sniffBytes)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
	case !camera.IsVideo(head):
		r.table, err = openTable(buffered, options)
	case regular:
		r.video, err = openVideo(ctx, path, options)
	default:
		r.video, err = openPipedVideo(ctx, buffered, options)
	}
	if err != nil {
		input.Close()
		return nil, r.blame(err)
	}
	return r, nil
}

// openInput reads through a pipe of its own, so that ctx can end a read that would otherwise wait for ever.
func openInput(ctx context.Context, path string) (input io.ReadCloser, regular bool, err error) {
	if path != Stdin {
		info, err := os.Stat(path)
		if err != nil {
			return nil, false, err
		}
		if info.IsDir() {
			return nil, false, errors.New("this is a folder; name the files in it")
		}
		regular = info.Mode().IsRegular()
	}
	out, in := io.Pipe()
	stop := context.AfterFunc(ctx, func() { in.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		in.CloseWithError(copyFile(in, path))
	}()
	return out, regular, nil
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

func (r *Reader) blame(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok && Name(pathError.Path) == r.name {
		err = pathError.Err
	}
	return fmt.Errorf("%s: %w", r.name, err)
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
		err = r.blame(err)
	}
	return sample, err
}

// Channel returns the channel to give the pipeline for this recording when the user asked for the given one.
func (r *Reader) Channel(asked pipeline.Channel) pipeline.Channel {
	switch {
	case r.table != nil && len(r.table.signals) == 1:
		return pipeline.Single
	case asked == pipeline.Auto && r.Tags().Channel != "":
		return r.Tags().Channel
	}
	return asked
}

// Tags returns what Write recorded beside the samples.
func (r *Reader) Tags() Tags {
	if r.table == nil {
		return Tags{}
	}
	return r.table.tags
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
		err = errors.Join(err, r.video.close())
	}
	return err
}
