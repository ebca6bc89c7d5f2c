package camera

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Video reads a video file through ffmpeg, as one reading for each frame.
type Video struct {
	ctx     context.Context
	ffmpeg  *exec.Cmd
	stream  *matroskaReader
	log     ffmpegLog
	reducer Reducer
	// rate times the frames of a bare stream. It is 0 for frames that have their own times.
	rate float64

	frames      int
	first, last int64 // in microseconds
	err         error
}

// OpenVideo starts decoding a file. The end of ctx stops it. Errors do not repeat the file's name.
func OpenVideo(ctx context.Context, path string) (*Video, error) { return openVideo(ctx, path, 0) }

// OpenBareVideo is OpenVideo for a stream with no container, whose frames came at a steady rate, in frames a second.
func OpenBareVideo(ctx context.Context, path string, rate float64) (*Video, error) {
	if !(rate > 0) {
		return nil, fmt.Errorf("the frame rate must be above 0, not %g", rate)
	}
	return openVideo(ctx, path, rate)
}

// BareVideoRate returns the frame rate that the header of a bare stream states, or 0 if it states none.
func BareVideoRate(ctx context.Context, path string) (float64, error) {
	container, err := sniff(path, true)
	if err != nil || container == "mjpeg" {
		return 0, err
	}
	// The header's own fields are asked for, because the rate that ffmpeg shows is 25 for a stream with none.
	ffmpeg, err := ffmpegCommand(ctx, container, path, "-c", "copy", "-bsf:v", "trace_headers", "-frames:v", "1", "-f", "null", "-")
	if err != nil {
		return 0, err
	}
	var tick, scale float64
	ffmpeg.Stderr = &lineWriter{each: func(line string) {
		value, _ := strconv.ParseFloat(line[strings.LastIndex(line, " ")+1:], 64) // Any other line states nothing.
		if strings.Contains(line, "num_units_in_tick ") {
			tick = value
		} else if strings.Contains(line, "time_scale ") {
			scale = value
		}
	}}
	if _ = ffmpeg.Run(); tick == 0 { // Decoding will say what is wrong with a damaged file.
		return 0, ctx.Err()
	}
	if container == "h264" {
		tick *= 2 // It counts fields.
	}
	return scale / tick, nil
}

func openVideo(ctx context.Context, path string, rate float64) (*Video, error) {
	container, err := sniff(path, rate > 0)
	if err != nil {
		return nil, err
	}
	v := &Video{ctx: ctx, rate: rate}
	if v.ffmpeg, err = ffmpegCommand(ctx, container, path, decodeArguments(rate > 0)...); err != nil {
		return nil, err
	}
	v.ffmpeg.Stderr = &lineWriter{each: v.log.add}
	out, err := v.ffmpeg.StdoutPipe()
	if err == nil {
		err = v.ffmpeg.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("starting ffmpeg: %w", err)
	}
	v.stream = newMatroskaReader(out)
	return v, nil
}

// sniff names the demuxer for a file.
func sniff(path string, bare bool) (string, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return "", errors.New("a video must be an ordinary file; save it to one first")
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, 1024))
	switch name := demuxer(head); {
	case err != nil:
		return "", err
	case bare && IsBareVideo(head):
		return bareDemuxer(head), nil
	case bare:
		return "", errors.New("not a bare H.264, H.265 or MJPEG stream")
	case name != "":
		return name, nil
	case IsBareVideo(head):
		return "", errors.New("a bare H.264, H.265 or MJPEG stream has no frame times; record to MP4, or, if the rate was " +
			"steady and is known, convert it: ffmpeg -r RATE -i FILE -c copy video.mp4")
	}
	return "", errors.New("not a video in a known container; convert it to MP4, MOV, MKV, WebM or AVI")
}

// ffmpegCommand reads one file, and nothing else, into the given output.
func ffmpegCommand(ctx context.Context, container, path string, output ...string) (*exec.Cmd, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return nil, errors.New("reading a video needs ffmpeg, which is not on the PATH; install it with " +
			"'sudo apt install ffmpeg' (Debian, Raspberry Pi OS), 'brew install ffmpeg' (macOS) or 'winget install ffmpeg' (Windows)")
	}
	ffmpeg := exec.CommandContext(ctx, program, append([]string{
		"-nostdin", "-hide_banner", "-nostats", "-loglevel", "level+info",
		// With the demuxer forced and the protocol spelled out, neither the name nor the content chooses what is opened.
		"-protocol_whitelist", "file", "-format_whitelist", container, "-f", container,
		"-noautorotate", // a mean is the same either way up
		"-i", "file:" + path,
	}, output...)...)
	ffmpeg.Env = append(os.Environ(), "AV_LOG_FORCE_NOCOLOR=1")
	ffmpeg.WaitDelay = time.Second
	return ffmpeg, nil
}

func decodeArguments(bare bool) []string {
	// Matroska counts milliseconds. Slowed a thousand times, its ticks are microseconds.
	times := "setpts=PTS*1000"
	if bare {
		times = "setpts=N/TB" // Any rising times will do to keep every frame.
	}
	filters := strings.Join([]string{
		// Sampling is far cheaper than averaging, and these uneven steps visit every phase of a codec's blocks.
		"scale=w='min(iw,78)':h='min(ih,58)':flags=neighbor",
		"format=yuv420p",
		times,
	}, ",")
	return []string{
		"-map", "0:V:0", "-map_metadata", "-1", "-map_chapters", "-1", "-filter_threads", "1", "-vf", filters,
		"-c:v", "rawvideo", "-threads", "1", "-enc_time_base", "1:1000",
		"-write_crc32", "0", "-flush_packets", "0", "-f", "matroska", "pipe:1",
	}
}

// Next returns the next frame's reading, timed from the first frame, or io.EOF after the last.
func (v *Video) Next() (Reading, error) {
	for v.err == nil {
		data, micros, err := v.stream.next()
		if err != nil {
			v.err = v.finish(err)
			break
		}
		if v.rate > 0 {
			micros = int64(min(float64(v.frames)/v.rate*1e6, 1e18))
		}
		if v.frames == 0 {
			v.first = micros
		} else if micros <= v.last {
			continue
		}
		v.frames, v.last = v.frames+1, micros
		reading, err := v.reducer.Reduce(Frame{T: float64(micros-v.first) / 1e6, Format: v.stream.format, Data: data})
		if err == nil {
			return reading, nil
		}
		v.err = v.finish(err)
	}
	return Reading{}, v.err
}

// finish waits for ffmpeg and says why the frames ended.
func (v *Video) finish(cause error) error {
	ended := errors.Is(cause, io.EOF) || errors.Is(cause, io.ErrUnexpectedEOF)
	if !ended {
		_ = v.Close()
		return fmt.Errorf("cannot follow ffmpeg's output: %w", cause)
	}
	exit := v.ffmpeg.Wait()
	complaint := v.Damage()
	switch {
	case v.ctx.Err() != nil:
		return v.ctx.Err()
	case exit == nil && v.frames > 0:
		return cause
	case strings.Contains(complaint, "matches no streams"):
		return errors.New("the file has no picture in it, only sound or data")
	case complaint == "" && exit != nil:
		complaint = exit.Error()
	case complaint == "":
		complaint = "no frames"
	}
	return fmt.Errorf("ffmpeg cannot decode the video (%s); if it was cut short in copying, copy it again", complaint)
}

// Duration is the length that the file claims, for showing progress. It is 0 until known.
func (v *Video) Duration() time.Duration {
	v.log.mu.Lock()
	defer v.log.mu.Unlock()
	return v.log.duration
}

// Damage is ffmpeg's first complaint about the file, or empty. After io.EOF it means that frames may be missing.
func (v *Video) Damage() string {
	v.log.mu.Lock()
	defer v.log.mu.Unlock()
	return v.log.complaint
}

// Close stops ffmpeg.
func (v *Video) Close() error {
	if v.ffmpeg.ProcessState == nil {
		_ = v.ffmpeg.Process.Kill() // It may have ended already.
		_ = v.ffmpeg.Wait()         // It only reports the kill.
	}
	if v.err == nil {
		v.err = os.ErrClosed
	}
	return nil
}

// ffmpegLog keeps what matters from ffmpeg's standard error.
type ffmpegLog struct {
	mu        sync.Mutex
	duration  time.Duration
	complaint string
}

func (l *ffmpegLog) add(line string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	// A line reads "[level] text", or "[component @ address] [level] text".
	for strings.HasPrefix(line, "[") {
		var tag string
		tag, line, _ = strings.Cut(line[1:], "]")
		line = strings.TrimSpace(line)
		switch tag {
		case "error", "fatal":
			if l.complaint == "" {
				l.complaint = line
			}
			return
		case "info":
			var hours, minutes, seconds uint16
			if _, err := fmt.Sscanf(line, "Duration: %d:%d:%d", &hours, &minutes, &seconds); err == nil && l.duration == 0 {
				l.duration = time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute + time.Duration(seconds)*time.Second
			}
			return
		}
	}
}
