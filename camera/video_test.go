package camera

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/testenv"
)

const (
	clipFrames = 30
	// clipSource's red rises by 3 with each frame.
	clipSource = "color=s=64x48:r=30:d=1,format=gbrp,geq=r=100+3*N:g=50:b=20"
)

// makeVideo runs ffmpeg with space-separated arguments, and returns the path of what it wrote.
func makeVideo(tb testing.TB, name, arguments string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	ffmpeg := testenv.Tool(tb, "ffmpeg", "ffmpeg")
	if out, err := exec.Command(ffmpeg, append(strings.Fields("-v error "+arguments), path)...).CombinedOutput(); err != nil {
		tb.Fatalf("ffmpeg %s: %v\n%s", arguments, err, out)
	}
	return path
}

func makeClip(tb testing.TB, name, arguments string) string {
	tb.Helper()
	return makeVideo(tb, name, "-f lavfi -i "+clipSource+" "+arguments)
}

func readVideo(ctx context.Context, path string) (readings []Reading, video *Video, err error) {
	if video, err = OpenVideo(ctx, path); err != nil {
		return nil, nil, err
	}
	return readFrames(video)
}

func readFrames(video *Video) (readings []Reading, _ *Video, err error) {
	defer video.Close()
	for {
		reading, err := video.Next()
		if errors.Is(err, io.EOF) {
			return readings, video, nil
		} else if err != nil {
			return readings, video, err
		}
		readings = append(readings, reading)
	}
}

func steady(frame float64) float64 { return frame / 30 }

func checkClip(t *testing.T, path string, timeOf func(frame float64) float64, tolerance float64) {
	t.Helper()
	readings, video, err := readVideo(t.Context(), path)
	if err != nil || len(readings) != clipFrames || video.Damage() != "" {
		t.Fatalf("%s: %d frames, %v", path, len(readings), err)
	}
	for i, r := range readings {
		if n := float64(i); math.Abs(r.T-timeOf(n)) > tolerance || !r.near(colour{100 + 3*n, 50, 20}, 3.5) {
			t.Fatalf("%s: frame %d is %+v, want it at %.5f", path, i, r, timeOf(n))
		}
	}
}

const h264 = " -c:v libx264 -crf 1 -pix_fmt yuv420p"

func TestVideosAsPeopleSaveThem(t *testing.T) {
	for name, arguments := range map[string]string{
		"plain.mp4":     h264,
		"sound.mov":     "-f lavfi -i sine=d=1 -map 1 -map 0" + h264,
		"hd-colour.mp4": "-vf scale=out_color_matrix=bt709 -colorspace bt709" + h264,
		"ten-bit.mkv":   "-c:v ffv1 -pix_fmt yuv420p10le",
		"rgb.nut":       "-c:v rawvideo -pix_fmt rgb24",
		"odd-size.webm": "-s 211x77 -c:v libvpx-vp9 -lossless 1 -deadline realtime -pix_fmt yuv420p",
		"webcam.avi":    "-c:v mjpeg -q:v 1 -pix_fmt yuvj422p",
		"full.mp4":      "-c:v libx264 -crf 1 -pix_fmt yuvj420p",
		"late.ts":       "-output_ts_offset 1000" + h264,
		"raw.y4m":       "-pix_fmt yuv420p",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			checkClip(t, makeClip(t, name, arguments), steady, 0.0006) // Matroska keeps milliseconds
		})
	}
}

func TestBareStreamIsTimedByItsRate(t *testing.T) {
	for name, c := range map[string]struct {
		arguments string
		stated    float64
	}{
		"pi.h264":  {h264, 30},
		"pi.hevc":  {"-c:v libx265 -x265-params lossless=1:log-level=none -pix_fmt yuv420p", 30},
		"pi.mjpeg": {"-c:v mjpeg -q:v 1 -pix_fmt yuvj420p", 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := makeClip(t, name, c.arguments)
			if stated, err := BareVideoRate(t.Context(), path); stated != c.stated || err != nil {
				t.Errorf("the header states %v, error %v; want %v", stated, err, c.stated)
			}
			video, err := OpenBareVideo(t.Context(), path, 40)
			if err != nil {
				t.Fatal(err)
			}
			readings, _, err := readFrames(video)
			if err != nil || len(readings) != clipFrames {
				t.Fatalf("%d frames, %v", len(readings), err)
			}
			for i, r := range readings {
				if n := float64(i); math.Abs(r.T-n/40) > 2e-6 || !r.near(colour{100 + 3*n, 50, 20}, 3.5) {
					t.Fatalf("frame %d is %+v", i, r)
				}
			}
		})
	}
}

func TestRotatedVideo(t *testing.T) {
	t.Parallel()
	path := makeClip(t, "portrait.mp4", h264)
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	// Write a quarter turn into the track header's matrix, as a phone does; ffmpeg's flag for it differs by version.
	matrix := data[bytes.LastIndex(data, []byte("tkhd"))+44:]
	copy(matrix, []byte{0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0xff, 0xff, 0, 0, 0, 0, 0, 0})
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	if report, _ := exec.Command("ffmpeg", "-i", path).CombinedOutput(); !bytes.Contains(report, []byte("rotation of -90")) {
		t.Fatalf("the clip is not rotated:\n%s", report)
	}
	checkClip(t, path, steady, 1e-5)
}

func TestVariableFrameRateKeepsEachFramesTime(t *testing.T) {
	t.Parallel()
	path := makeClip(t, "uneven.mp4", "-vf settb=1/90000,setpts=(N/90+N*N/700)/TB -enc_time_base 1:90000 -vsync passthrough"+h264)
	checkClip(t, path, func(n float64) float64 { return n/90 + n*n/700 }, 2e-5)
}

func TestNameIsOnlyEverAFile(t *testing.T) {
	path := makeClip(t, "clip.mp4", h264)
	t.Chdir(filepath.Dir(path))
	names := []string{"-version", "-", "clip.csv", "clip.m3u8", "frame%03d.jpg", "no extension, 'é' $HOME"}
	if runtime.GOOS != "windows" {
		names = append(names, "pipe:0", "concat:a.mp4|b.mp4")
	}
	for _, name := range names {
		if err := os.Rename(path, name); err != nil {
			t.Fatal(err)
		}
		path = name
		checkClip(t, name, steady, 1e-5)
	}
}

func TestContentCannotOpenAnotherFile(t *testing.T) {
	t.Parallel()
	other := makeClip(t, "other.ts", h264)
	playlist := "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.ts\n#EXT-X-ENDLIST\n"
	for name, content := range map[string]string{
		"list.m3u8":  playlist,
		"script.mp4": "ffconcat version 1.0\nfile other.ts\n",
		// These two pass for containers at first sight.
		"list.avi":   "RIFF\x00\x00\x00\x00AVI \n" + playlist,
		"movie.m3u8": "\x00\x00\x00\x08ftyp\n" + playlist,
	} {
		path := filepath.Join(filepath.Dir(other), name)
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if readings, _, err := readVideo(t.Context(), path); err == nil || len(readings) > 0 {
			t.Errorf("%s gave %d frames, %v", name, len(readings), err)
		}
	}
}

func cutShort(t *testing.T, path string) string {
	t.Helper()
	info, err := os.Stat(path)
	if err == nil {
		err = os.Truncate(path, info.Size()/2)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestVideoErrorsNameTheCure(t *testing.T) {
	t.Parallel()
	for want, path := range map[string]string{
		"only sound":     makeVideo(t, "voice.m4a", "-f lavfi -i sine=d=0.2"),
		"no frame times": makeClip(t, "bare.h264", h264),
		"copy it again":  cutShort(t, makeClip(t, "cut.mp4", h264)),
		"ordinary file":  t.TempDir(),
		"convert it":     "video_test.go",
	} {
		if _, _, err := readVideo(t.Context(), path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", path, err, want)
		}
	}
}

func TestVideoCutShortGivesItsFramesAndSaysSo(t *testing.T) {
	t.Parallel()
	readings, video, err := readVideo(t.Context(), cutShort(t, makeClip(t, "cut.mkv", "-c:v rawvideo -pix_fmt yuv420p")))
	if err != nil || len(readings) < 10 || len(readings) > 15 || video.Damage() == "" || video.Duration() != time.Second {
		t.Errorf("%d frames, %v, of %+v", len(readings), err, video)
	}
}

func TestWithoutFFmpegTheErrorSaysWhatToInstall(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.mp4")
	if err := os.WriteFile(path, []byte("\x00\x00\x00\x18ftypisom"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", t.TempDir())
	if _, err := OpenVideo(t.Context(), path); err == nil || !strings.Contains(err.Error(), "apt install ffmpeg") {
		t.Errorf("got %v", err)
	}
}

func TestVideoStopsWithItsContext(t *testing.T) {
	t.Parallel()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	video, err := OpenVideo(ctx, makeVideo(t, "long.mp4", "-f lavfi -i color=s=160x120:d=20 -preset ultrafast"))
	if err != nil {
		t.Fatal(err)
	}
	defer video.Close()
	for err == nil {
		_, err = video.Next()
		stop()
	}
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTextIsNeverAVideo(t *testing.T) {
	for _, text := range []string{"", "t,r,g,b\n0,1,2,3\n", "The free finger\n", "OggS,1\n", strings.Repeat("G", 1000),
		"\xff\xfet\x00,\x00r\x00", "PK\x03\x04"} {
		if IsVideo([]byte(text)) {
			t.Errorf("%q", text)
		}
	}
}

// FuzzVideo feeds the same bytes to everything that reads a video's head or ffmpeg's output.
func FuzzVideo(f *testing.F) {
	f.Add([]byte("\x18\x53\x80\x67\xff\xb0\x81\x02\xba\x81\x02\x55\xb9\x81\x02\xe7\x81\x09\xa3\x8a\x81\x00\x01\x80abcdef"))
	f.Add([]byte("[info]   Duration: 00:01:02.50, start\n[h264 @ 0x1] [error] bad \x1b[0m\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		IsVideo(data)
		var log ffmpegLog
		_, _ = (&lineWriter{each: log.add}).Write(data)
		if log.duration < 0 || strings.ContainsAny(log.complaint, "\x1b\r\n") {
			t.Errorf("duration %v, complaint %q", log.duration, log.complaint)
		}
		stream := newMatroskaReader(bytes.NewReader(data))
		var r Reducer
		for frame, _, err := stream.next(); err == nil; frame, _, err = stream.next() {
			_, _ = r.Reduce(Frame{Format: stream.format, Data: slices.Clip(frame)})
		}
	})
}

// BenchmarkVideo reports x-decode: the time to read a noisy 20 s video over the time ffmpeg takes to decode it to
// nothing. The two take turns, and the medians are compared.
func BenchmarkVideo(b *testing.B) {
	for _, size := range []string{"160x120", "640x480", "1920x1080"} {
		b.Run(size, func(b *testing.B) {
			second := makeVideo(b, "second.mp4", "-f lavfi -i color=0xb42a11:s="+size+":r=30:d=1,noise=alls=6:allf=t -preset veryfast")
			path := makeVideo(b, "finger.mp4", "-stream_loop 19 -i "+second+" -c copy")
			var reading, decoding []time.Duration
			for b.Loop() {
				start := time.Now()
				if readings, _, err := readVideo(b.Context(), path); err != nil || len(readings) != 600 {
					b.Fatal(len(readings), err)
				}
				middle := time.Now()
				if err := exec.Command("ffmpeg", "-v", "error", "-i", path, "-f", "null", "-").Run(); err != nil {
					b.Fatal(err)
				}
				reading, decoding = append(reading, middle.Sub(start)), append(decoding, time.Since(middle))
			}
			b.ReportMetric(float64(median(reading)), "ns/op")
			b.ReportMetric(float64(median(reading))/float64(median(decoding)), "x-decode")
		})
	}
}
