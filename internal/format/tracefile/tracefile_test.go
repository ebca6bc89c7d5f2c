package tracefile

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
)

func readFile(t *testing.T, path string, options Options) ([]pipeline.Sample, pipeline.Channel, error) {
	t.Helper()
	r, err := Open(t.Context(), path, options)
	if err != nil {
		return nil, "", err
	}
	defer r.Close()
	samples, err := drain(r)
	return samples, r.Channel(pipeline.Auto), err
}

// TestRealFiles reads other people's recordings, which are not ours to commit. PPGBOX_INPUTS names their folder.
func TestRealFiles(t *testing.T) {
	folder := os.Getenv("PPGBOX_INPUTS")
	if folder == "" {
		t.Skip("PPGBOX_INPUTS is not set")
	}
	for _, c := range []struct {
		file      string
		rate, bpm float64
	}{{"rgb_no_time.csv", 30, 57}, {"heartpy_data.csv", 100, 59}, {"heartpy_data2.csv", 0, 62}, {"heartpy_data3.csv", 0, 102}} {
		path := filepath.Join(folder, c.file)
		if _, _, err := readFile(t, path, Options{}); c.rate > 0 && (err == nil || !strings.Contains(err.Error(), "--rate")) {
			t.Errorf("%s with no rate: %v", c.file, err)
		}
		samples, channel, err := readFile(t, path, Options{Rate: c.rate})
		if err != nil {
			t.Fatal(err)
		}
		config := pipeline.DefaultConfig()
		config.Channel = channel
		result, err := pipeline.Analyze(config, samples)
		if err != nil || result.BPM == nil {
			t.Fatalf("%s: %v %s", c.file, err, result.Reason)
		}
		t.Logf("%s: %.1f bpm, expected %v", c.file, *result.BPM, c.bpm)
		if math.Abs(*result.BPM-c.bpm) > 1.5 {
			t.Errorf("%s is too far off", c.file)
		}
	}
	saved, _, errSaved := readFile(t, filepath.Join(folder, "welltory_PPG.csv"), Options{})
	clean, _, errClean := readFile(t, filepath.Join(folder, "..", "corpus", "welltory", "01.csv"), Options{})
	if err := errors.Join(errSaved, errClean); err != nil || !slices.Equal(saved, clean) {
		t.Errorf("welltory_PPG.csv differs from its clean copy: %v", err)
	}
}

func TestErrorsNameTheFileOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.mp4")
	for _, text := range []string{"", "t,ppg\n0,1\n0.1,2\n0.2,x\n"} {
		if text != "" {
			if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if _, _, err := readFile(t, path, Options{}); err == nil || strings.Count(err.Error(), path) != 1 {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestCancelEndsAReadThatWouldWait(t *testing.T) {
	out, in, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	defer in.Close()
	stdin := os.Stdin
	os.Stdin = out
	defer func() { os.Stdin = stdin }()

	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		// More than a pipe holds, so that the write ends only once reading has begun.
		_, _ = in.WriteString(render(made(600), "t,ppg", "{t},{r}"))
	}()
	r, err := Open(ctx, Stdin, Options{})
	if err == nil {
		defer r.Close()
		_, err = drain(r)
	}
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
