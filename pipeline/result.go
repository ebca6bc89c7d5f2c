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
	// OutOfRange is a clear pulse that is slower or faster than any rate that is given. RateAlert says which.
	OutOfRange Reason = "out_of_range"
)

// MarshalJSON writes null for the empty reason.
func (r Reason) MarshalJSON() ([]byte, error) { return textOrNull(string(r)) }

func textOrNull(text string) ([]byte, error) {
	if text == "" {
		return []byte("null"), nil
	}
	return json.Marshal(text)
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

// Finding is something in the rhythm that staff should hear of. It is not a diagnosis.
type Finding string

// The findings, in the order in which a Result lists them.
const (
	NoPattern   Finding = "no_pattern"   // uneven for much of the time, as in fibrillation; it takes the place of the next two
	EarlyBeats  Finding = "early_beats"  // early and missed beats together come six times a minute, and a third are early
	MissedBeats Finding = "missed_beats" // the same, and a third are missed
	Pause       Finding = "pause"        // no beat in clear view for 3 s, or for 2.5 s and 2.5 usual intervals
	RateJump    Finding = "rate_jump"    // the rate changes by half at once, for 5 s or for four beats at 150 bpm
)

// RateAlert marks a rate at which an adult should be seen by staff. It is empty for any other.
type RateAlert string

// The alerts.
const (
	Slow RateAlert = "slow"
	Fast RateAlert = "fast"
)

// MarshalJSON writes null for no alert.
func (a RateAlert) MarshalJSON() ([]byte, error) { return textOrNull(string(a)) }

// Kind is an interval's label. It is empty in a result that was stored without labels.
type Kind string

// The kinds of interval. All but KindUnclear count toward the rate, and only KindNormal toward variability.
const (
	KindNormal     Kind = "normal"
	KindEarly      Kind = "early"       // ends at a premature beat
	KindAfterEarly Kind = "after_early" // starts at one
	KindMissed     Kind = "missed"      // the heart skipped, or its beat did not reach the finger
	KindPause      Kind = "pause"       // long enough for the finding Pause
	KindUneven     Kind = "uneven"      // part of a rhythm with no pattern, or odd in no way named here
	KindUnclear    Kind = "unclear"     // the finger was not seen clearly, so it may hold any number of beats
)

// MarshalJSON writes null for the empty kind.
func (k Kind) MarshalJSON() ([]byte, error) { return textOrNull(string(k)) }

// Interval is the time from one beat to the next.
type Interval struct {
	// T is the time of the beat that ends the interval, in seconds from the first sample.
	T  float64 `json:"t_s"`
	Ms float64 `json:"ms"`
	// Accepted marks an interval that is trusted as one heartbeat, well timed.
	Accepted bool `json:"accepted"`
	Kind     Kind `json:"kind"`
}

// TrendPoint is the live rate as it was shown at time T.
type TrendPoint struct {
	T   float64 `json:"t_s"`
	BPM float64 `json:"bpm"`
}

// Result is the outcome of one measurement. A figure that the signal does not support is nil.
type Result struct {
	// BPM is the pulses a minute over the time in which the finger was seen clearly. When it is nil, Reason says why.
	BPM     *float64 `json:"bpm"`
	Reason  Reason   `json:"reason"`
	Quality Quality  `json:"quality"`
	Rhythm  Rhythm   `json:"rhythm"`

	// MinBPM and MaxBPM are the rates of the slowest and the fastest 5 s.
	MinBPM *float64 `json:"min_bpm"`
	MaxBPM *float64 `json:"max_bpm"`
	// RateAlert is for the mean rate, or for any 15 s. It and Findings can be set without BPM.
	RateAlert RateAlert `json:"rate_alert"`
	// Findings is not empty exactly when Rhythm is Irregular. An empty list reassures only when Advice is Done.
	// It is nil only in a result that was stored by a release without findings, which also knew no RateAlert.
	Findings []Finding `json:"findings"`
	// EarlyBeats, MissedBeats and LongestIntervalS cover the time that was seen clearly.
	EarlyBeats       *int     `json:"early_beats"`
	MissedBeats      *int     `json:"missed_beats"`
	LongestIntervalS *float64 `json:"longest_interval_s"`

	// BreathsPerMin is an estimate, from the way that breathing moves the pulse.
	BreathsPerMin *float64 `json:"breaths_per_min"`

	// Heart rate variability: all nil unless the rhythm is Regular and enough beats are sharply timed.
	MeanNNMs *float64 `json:"mean_nn_ms"`
	SDNNMs   *float64 `json:"sdnn_ms"`
	RMSSDMs  *float64 `json:"rmssd_ms"`
	PNN50Pct *float64 `json:"pnn50_pct"`
	SD1Ms    *float64 `json:"sd1_ms"`
	SD2Ms    *float64 `json:"sd2_ms"`
	// LFMs2 and HFMs2 are the power at 0.04 to 0.15 Hz and at 0.15 to 0.4 Hz. They need two minutes.
	LFMs2 *float64 `json:"lf_ms2"`
	HFMs2 *float64 `json:"hf_ms2"`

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

	// Advice is what the visitor is told. Where it is Repeat, Reason or Doubt says why.
	Advice Advice `json:"advice"`
	Doubt  Doubt  `json:"doubt"`
	// SecondRepeat is set by a kiosk whose measurement just before this one also had to be repeated.
	SecondRepeat bool `json:"second_repeat"`
	// PauseAtS is the start of the longest pause, in seconds from the first sample. LongestIntervalS is its length.
	PauseAtS *float64 `json:"pause_at_s"`
}
