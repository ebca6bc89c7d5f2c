// Package score compares the pipeline's results with recordings that have an independent reference.
package score

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/tracefile"
	"github.com/ppgbox/ppgbox/pipeline"
)

const referenceSuffix = ".ref.json"

// Reference is what is known about a recording.
type Reference struct {
	// BPM is nil when the recording holds no pulse.
	BPM *float64 `json:"bpm"`
	// LowBPM is the rate without the beats that are too small to reach the finger. Any rate from it to BPM is right.
	LowBPM *float64 `json:"bpm_low"`
	// NoBPM, when present, says that a nil BPM is only unknown.
	NoBPM  json.RawMessage `json:"bpm_unknown"`
	RRMs   []float64       `json:"rr_ms"`
	Beats  []float64       `json:"beats_s"`
	Rhythm string          `json:"rhythm"`
	// Subject is present for a real person, and BeatTypes where each beat was labelled. OddBeats counts those not normal.
	Subject     json.RawMessage `json:"subject"`
	BeatTypes   json.RawMessage `json:"beat_types"`
	OddBeats    int             `json:"odd_beats"`
	Breaths     knownRate       `json:"breaths_per_min"`
	BreathDoubt json.RawMessage `json:"breath_doubt"`
	// State, where it is given, says outright whether staff should see this person. Otherwise the longest time without
	// a beat and a monitor's true alarm help to tell.
	State      State           `json:"state"`
	LongestRRS float64         `json:"longest_rr_s"`
	Alarm      json.RawMessage `json:"alarm"`
	// Expect holds the right value of some of the result's fields, or the lowest and the highest.
	Expect map[string]json.RawMessage `json:"expect"`
	// Usable is false for a recording that may be refused at no cost.
	Usable *bool `json:"usable"`
	// Doubt, when present, keeps the recording out of the score.
	Doubt json.RawMessage `json:"ref_doubt"`
}

func (r *Reference) fibrillation() bool { return r.Rhythm == "af" }

func (r *Reference) sinus() bool { return r.Rhythm == "" || r.Rhythm == "sinus" }

// Clip is one recording of a corpus.
type Clip struct {
	Path string
	// Set is the recording's folder, with "/af" added for atrial fibrillation.
	Set       string
	Reference Reference
}

// Find lists the clips of a corpus laid out as SET/ID.csv beside SET/ID.ref.json.
func Find(dir string) ([]Clip, error) {
	if _, err := os.Stat(dir); err != nil {
		return nil, err
	}
	names, err := fs.Glob(os.DirFS(dir), "*/*"+referenceSuffix)
	if err != nil {
		return nil, err
	}
	var clips []Clip
	for _, name := range names {
		path := filepath.Join(dir, name)
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		clip := Clip{Path: strings.TrimSuffix(path, referenceSuffix) + ".csv", Set: filepath.Base(filepath.Dir(path))}
		if err := json.Unmarshal(text, &clip.Reference); err != nil {
			return nil, fmt.Errorf(`%s: %w; a reference is a JSON object such as {"bpm": 72}`, path, err)
		}
		if bpm := clip.Reference.BPM; bpm != nil && *bpm <= 0 {
			return nil, fmt.Errorf("%s: bpm is %g; write null for a recording with no pulse", path, *bpm)
		}
		if clip.Reference.fibrillation() {
			clip.Set += "/af"
		}
		if clip.Reference.Doubt == nil {
			clips = append(clips, clip)
		}
	}
	if len(clips) == 0 {
		return nil, fmt.Errorf("%s holds no recordings; lay them out as SET/ID.csv beside SET/ID%s", dir, referenceSuffix)
	}
	return clips, nil
}

// Outcome is a clip with the pipeline's result for it.
type Outcome struct {
	Clip
	Result pipeline.Result
}

// Measure runs the pipeline on a clip with the default settings.
func (c Clip) Measure(ctx context.Context) (Outcome, error) {
	cfg, samples, err := c.read(ctx)
	if err != nil {
		return Outcome{}, err
	}
	result, err := pipeline.Analyze(cfg, samples)
	return Outcome{c, result}, err
}

func (c Clip) read(ctx context.Context) (pipeline.Config, []pipeline.Sample, error) {
	cfg := pipeline.DefaultConfig()
	trace, err := tracefile.Open(ctx, c.Path, tracefile.Options{})
	if err != nil {
		return cfg, nil, err
	}
	defer trace.Close()
	cfg.Channel = trace.Channel(cfg.Channel)
	var samples []pipeline.Sample
	for {
		sample, err := trace.Next()
		if errors.Is(err, io.EOF) {
			return cfg, samples, nil
		} else if err != nil {
			return cfg, nil, err
		}
		samples = append(samples, sample)
	}
}
