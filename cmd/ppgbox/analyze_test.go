package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/synth"
	"github.com/ppgbox/ppgbox/internal/testenv"
	"github.com/ppgbox/ppgbox/internal/tracefile"
	"github.com/ppgbox/ppgbox/pipeline"
)

// film encodes a made finger as an H.264 MP4, with a frame for each sample of a steady 30 a second.
func film(t *testing.T, path string, pulse synth.Pulse, seconds float64, ffmpegOptions ...string) {
	t.Helper()
	const side = 32
	camera := synth.Fingertip(1)
	camera.TimeJitter = 0
	var frames []byte
	for _, s := range camera.Record(pulse, seconds) {
		for pixel := range side * side {
			// Shading across the picture carries the fractions of a level, as it does in a real one.
			shade := float64(pixel%side+pixel/side)/8 + float64(pixel%7)/7
			frames = append(frames, byte(s.R+shade), byte(s.G+shade), byte(s.B+shade))
		}
	}
	arguments := append([]string{"-v", "error", "-f", "rawvideo", "-pix_fmt", "rgb24", "-s", fmt.Sprint(side, "x", side), "-r", "30", "-i", "-"}, ffmpegOptions...)
	ffmpeg := exec.Command(testenv.Tool(t, "ffmpeg", "ffmpeg"), append(arguments, "-c:v", "libx264", "-crf", "10", "-pix_fmt", "yuv420p", "-f", "mp4", path)...)
	ffmpeg.Stdin = bytes.NewReader(frames)
	if out, err := ffmpeg.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}

func TestAnalyzeGivesAVideosTrueRate(t *testing.T) {
	const seconds = 20
	pulse := synth.Resting(83, 1).Pulse(seconds)
	folder, temporary := t.TempDir(), t.TempDir()
	film(t, filepath.Join(folder, "finger.mp4"), pulse, seconds)
	// Counting frames would put this one's rate a fifth too high.
	film(t, filepath.Join(folder, "-dropped frames.csv"), pulse, seconds, "-vf", "select='lt(t,10)+gt(mod(n,3),0)'", "-fps_mode", "vfr")
	piped, err := os.ReadFile(filepath.Join(folder, "finger.mp4"))
	if err != nil {
		t.Fatal(err)
	}

	files := []string{"finger.mp4", "-dropped frames.csv", "-"}
	analyze := exec.Command("ppgbox", append([]string{"analyze", "--json", "--"}, files...)...)
	analyze.Dir, analyze.Stdin, analyze.Stderr = folder, bytes.NewReader(piped), os.Stderr
	analyze.Env = append(os.Environ(), "TMPDIR="+temporary)
	out, err := analyze.Output()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	results := json.NewDecoder(bytes.NewReader(out))
	for _, file := range files {
		var a analysis
		if err := results.Decode(&a); err != nil {
			t.Fatal(err)
		}
		t.Logf("%s: %.2f bpm; the truth is %.2f", a.File, *a.BPM, pulse.BPM(0, seconds))
		if a.File != file || math.Abs(*a.BPM-pulse.BPM(0, seconds)) > 0.5 {
			t.Errorf("%s is wrong", file)
		}
	}
	if left, err := os.ReadDir(temporary); len(left) > 0 || err != nil {
		t.Errorf("the copy of the piped video is left: %v, %v", left, err)
	}
}

// BenchmarkAnalyze reads and measures a CSV trace. The time for each hour should not grow with the length.
func BenchmarkAnalyze(b *testing.B) {
	for _, length := range []time.Duration{time.Minute, time.Hour, 10 * time.Hour} {
		b.Run(strings.TrimSuffix(strings.TrimSuffix(length.String(), "0s"), "0m"), func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "trace.csv")
			writeLongTrace(b, path, length.Seconds())
			command := analyzeCmd{Channel: pipeline.Auto}
			b.ReportAllocs()
			for b.Loop() {
				if a, err := command.measure(b.Context(), path, tracefile.Options{}, nil); err != nil || a.BPM == nil {
					b.Fatal(err, a.Reason)
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/length.Hours(), "s/hour")
			reportPeakMemory(b, "analyze", "--json", path)
		})
	}
}

func writeLongTrace(b *testing.B, path string, seconds float64) {
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "t,r,g,b")
	for _, s := range synth.Trace(72, seconds, 1) {
		fmt.Fprintf(out, "%.4f,%.3f,%.3f,%.3f\n", s.T, s.R, s.G, s.B)
	}
	if err := out.Flush(); err != nil {
		b.Fatal(err)
	}
}

// reportPeakMemory measures the real program with GNU time. A child's own account would include its parent's peak.
func reportPeakMemory(b *testing.B, arguments ...string) {
	gnuTime, err := exec.LookPath("time")
	if err != nil || runtime.GOOS != "linux" {
		b.Log("no peak memory without GNU time (Debian package time)")
		return
	}
	program := filepath.Join(b.TempDir(), "ppgbox")
	if out, err := exec.Command("go", "build", "-o", program, ".").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	var account strings.Builder
	run := exec.Command(gnuTime, append([]string{"-f", "%M", program}, arguments...)...)
	run.Stderr = &account
	if err := run.Run(); err != nil {
		b.Fatalf("%v: %s", err, &account)
	}
	words := strings.Fields(account.String())
	var kibibytes float64
	if _, err := fmt.Sscan(words[len(words)-1], &kibibytes); err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(kibibytes/1024, "peak-MiB")
}
