package pipeline

import "encoding/json"

// Reason says why there is no rate. It is empty when there is one.
type Reason string

// The reasons for refusing a rate.
const (
	NoFinger  Reason = "no_finger"  // the picture is dark, or lit by the room
	NoPulse   Reason = "no_pulse"   // a steady picture with no heartbeat in it
	Motion    Reason = "motion"     // movement drowns the pulse
	Saturated Reason = "saturated"  // too bright for the pulse to show
	TooShort  Reason = "too_short"  // too few beats
	FrameRate Reason = "frame_rate" // too few samples a second
)

// MarshalJSON writes null for the empty reason.
func (r Reason) MarshalJSON() ([]byte, error) {
	if r == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(r))
}

// Quality grades a result by the error to expect in it.
type Quality string

// The grades. A result with no rate is Poor.
const (
	Good Quality = "good"
	Fair Quality = "fair"
	Poor Quality = "poor"
)

// Rhythm says how evenly the beats came. It is not a diagnosis.
type Rhythm string

// The rhythms. Unknown means that too little was clean to tell.
const (
	Regular   Rhythm = "regular"
	Irregular Rhythm = "irregular"
	Unknown   Rhythm = "unknown"
)

// Interval is the time from one beat to the next.
type Interval struct {
	// T is the time of the beat that ends the interval, in seconds from the first sample.
	T  float64 `json:"t_s"`
	Ms float64 `json:"ms"`
	// Accepted marks an interval that is trusted as one heartbeat, well timed.
	Accepted bool `json:"accepted"`
}

// TrendPoint is the live rate as it was shown at time T.
type TrendPoint struct {
	T   float64 `json:"t_s"`
	BPM float64 `json:"bpm"`
}

// Result is the outcome of one measurement. A figure that the signal does not support is nil.
type Result struct {
	// BPM is the mean pulse rate over the trustworthy part. When it is nil, Reason says why.
	BPM     *float64 `json:"bpm"`
	Reason  Reason   `json:"reason"`
	Quality Quality  `json:"quality"`
	Rhythm  Rhythm   `json:"rhythm"`

	// Heart rate variability: all nil when the rhythm is irregular or too little is clean.
	MeanNNMs *float64 `json:"mean_nn_ms"`
	SDNNMs   *float64 `json:"sdnn_ms"`
	RMSSDMs  *float64 `json:"rmssd_ms"`
	PNN50Pct *float64 `json:"pnn50_pct"`

	// Beats holds every beat's time, in seconds from the first sample.
	Beats     []float64    `json:"beats_s"`
	Intervals []Interval   `json:"intervals"`
	Trend     []TrendPoint `json:"trend"`

	// Channel is the channel that carried most of the pulse.
	Channel   Channel  `json:"channel"`
	FPS       *float64 `json:"fps"`
	DurationS float64  `json:"duration_s"`
	// SNRdB compares the typical beat with what is left when it is taken away.
	SNRdB *float64 `json:"snr_db"`
	// PerfusionPct is the pulse's height as a share of the brightness; nil for one-column traces.
	PerfusionPct *float64 `json:"perfusion_pct"`
	// RejectedRatio is the share of Intervals not accepted, from 0 to 1.
	RejectedRatio *float64 `json:"rejected_ratio"`
}
