package tracefile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/internal/wording"
	"github.com/ppgbox/ppgbox/pipeline"
)

// video gives a video's frames as samples.
type video struct {
	*camera.Video
	// spool is the temporary copy of a piped video.
	spool       string
	timingGiven bool
}

func openVideo(ctx context.Context, path string, options Options) (*video, error) {
	frames, err := camera.OpenVideo(ctx, path)
	if err != nil {
		return nil, err
	}
	return &video{Video: frames, timingGiven: options.Rate > 0 || options.TimeUnit != ""}, nil
}

// openPipedVideo copies a video to a file first, because most keep their index at the end.
func openPipedVideo(ctx context.Context, piped io.Reader, options Options) (v *video, err error) {
	file, err := os.CreateTemp("", "ppgbox-video-")
	if err != nil {
		return nil, err
	}
	size, err := io.Copy(file, io.LimitReader(piped, maxSpoolBytes+1))
	if err = errors.Join(err, file.Close()); err == nil && size > maxSpoolBytes {
		err = fmt.Errorf("a piped video may be up to %d GiB; give its file name instead", maxSpoolBytes>>30)
	}
	if err == nil {
		v, err = openVideo(ctx, file.Name(), options)
	}
	if err != nil {
		os.Remove(file.Name())
		return nil, err
	}
	v.spool = file.Name()
	return v, nil
}

func (v *video) next() (pipeline.Sample, error) {
	frame, err := v.Next()
	if err == nil && frame.T > maxDuration.Seconds() {
		err = fmt.Errorf("the video passes %w; cut it shorter", errTooLong)
	}
	return pipeline.Sample{T: frame.T, R: frame.R, G: frame.G, B: frame.B}, err
}

func (v *video) notes() []string {
	var notes []string
	if v.timingGiven {
		notes = append(notes, "a video's frames have their own times, so --rate and --time-unit are not used")
	}
	if damage := v.Damage(); damage != "" {
		notes = append(notes, "the video is damaged, and frames may be missing (ffmpeg: "+wording.Printable(damage)+")")
	}
	return notes
}

func (v *video) close() error {
	err := v.Close()
	if v.spool != "" {
		err = errors.Join(err, os.Remove(v.spool))
	}
	return err
}
