package wording

import (
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

func TestSession(t *testing.T) {
	s := store.Session{
		ID: "box-7", Ticket: 7, Simulated: true, Patient: "MRN\x1b[2J\n1", StartedAt: time.Now(),
		Result: pipeline.Result{
			BPM: new(72.5), Quality: pipeline.Good, Rhythm: pipeline.Regular, Channel: pipeline.Green,
			MeanNNMs: new(827.6), SDNNMs: new(31.2), RMSSDMs: new(24.0), PNN50Pct: new(0.0),
			Beats: make([]float64, 72), DurationS: 59.97, FPS: new(30.0), SNRdB: new(18.26), RejectedRatio: new(0.031),
		},
	}
	want := `Simulated: made by the demo, not measured on a person.
Ticket    7
Session   box-7
Started   time unknown
Patient   MRN�[2J�1
Pulse     73 bpm
Rhythm    regular. The beats came evenly. This does not rule out a heart
          condition.
Quality   good. A clear pulse with little noise.
HRV       RMSSD 24 ms, SDNN 31 ms, pNN50 0 %, mean NN 828 ms
Length    60 s, 72 beats, green channel
Signal    rejected 3 %, signal to noise 18.3 dB, sampling 30.0 Hz
`
	if got := Session(&s); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestEveryRefusalHasItsOwnWords(t *testing.T) {
	seen := map[string]bool{}
	for _, reason := range []pipeline.Reason{
		pipeline.NoFinger, pipeline.NoPulse, pipeline.Motion, pipeline.Saturated, pipeline.TooShort, pipeline.FrameRate, "later",
	} {
		text := Result(&pipeline.Result{Reason: reason})
		if strings.Contains(text, "bpm") || !strings.Contains(text, "no reading") {
			t.Errorf("%s reads like a result:\n%s", reason, text)
		}
		for _, words := range []string{Reason(reason), Advice(reason)} {
			if seen[words] || !strings.Contains(text, words) {
				t.Errorf("%s: %q is shared or missing", reason, words)
			}
			seen[words] = true
		}
	}
}

func TestTrustedTimeNamesTheInstant(t *testing.T) {
	at := time.Date(2026, 3, 9, 14, 5, 0, 0, time.FixedZone("", 5*3600+1800))
	got, err := time.Parse("2006-01-02 15:04 -07:00", Time(&store.Session{StartedAt: at, ClockTrusted: true}))
	if err != nil || !got.Equal(at) {
		t.Errorf("got %v, %v; want %v", got, err, at)
	}
}

func TestDuration(t *testing.T) {
	for seconds, want := range map[float64]string{0: "0 s", 59.6: "60 s", 725: "12 min 5 s", 7199: "2 h 0 min", 12000: "3 h 20 min"} {
		if got := Duration(seconds); got != want {
			t.Errorf("%v s: got %q, want %q", seconds, got, want)
		}
	}
}
