// Package pipeline turns brightness samples into beats, a pulse rate, heart rate variability and a rhythm.
// It does no I/O, reads no clock and starts no goroutine, so the same samples always give the same result.
package pipeline

// Sample is one frame's mean colour.
type Sample struct {
	// T is in seconds from any origin. Samples may be unevenly spaced, with gaps.
	T float64 `json:"t_s"`
	// R, G and B run from 0 to 255 for a camera.
	R float64 `json:"r"`
	G float64 `json:"g"`
	B float64 `json:"b"`
}

// Mono makes the sample of a one-column trace, to be read with the channel Single.
func Mono(t, value float64) Sample { return Sample{T: t, R: value, G: value, B: value} }

// Channel names the signal that beats are taken from.
type Channel string

// The channels.
const (
	Auto   Channel = "auto"
	Red    Channel = "red"
	Green  Channel = "green"
	Blue   Channel = "blue"
	Luma   Channel = "luma"
	Hue    Channel = "hue"
	Single Channel = "ppg" // a one-column trace, either way up, at any scale
)

// Config holds the channel and the thresholds.
type Config struct {
	Channel Channel
}

// DefaultConfig returns the settings that the box uses.
func DefaultConfig() Config { return Config{Channel: Auto} }

// Live is what a screen shows during a measurement.
type Live struct {
	// BPM is the present rate, or 0 while it is not sure.
	BPM float64
	// Reason says why BPM is 0. TooShort means only "not yet".
	Reason Reason
	// Wave is the pulse at the latest sample, within -1 and 1, rising with each beat.
	Wave float64
	// Beat is true when the latest sample crossed a beat's upstroke, while BPM is shown.
	Beat bool
}

// WavePoint is one point of the filtered pulse wave, which rises with each beat.
type WavePoint struct{ T, Value float64 }

// Pipeline measures one recording.
type Pipeline struct{}

// New starts a measurement.
func New(Config) (*Pipeline, error) { return &Pipeline{}, nil }

// Add takes the next sample.
func (p *Pipeline) Add(Sample) {}

// Live reports the state after the latest sample.
func (p *Pipeline) Live() Live { return Live{Reason: TooShort} }

// Finish ends the measurement and returns its result.
func (p *Pipeline) Finish() Result {
	return Result{Reason: TooShort, Quality: Poor, Rhythm: Unknown}
}

// Analyze measures a whole recording.
func Analyze(Config, []Sample) (Result, error) { return new(Pipeline).Finish(), nil }

// Wave returns the filtered pulse wave of a recording, for drawing.
func Wave(Config, []Sample) ([]WavePoint, error) { return nil, nil }
