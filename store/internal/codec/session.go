package codec

import (
	"encoding/json"
	"math"
	"time"

	"github.com/ppgbox/ppgbox/internal/lazy"
	"github.com/ppgbox/ppgbox/pipeline"
)

// Session is a store.Session as it is stored, and that type says what each field means. The label is among the Marks.
type Session struct {
	ID             string           `json:"id"`
	Ticket         int              `json:"ticket"`
	Box            string           `json:"box"`
	StartedAt      time.Time        `json:"started_at"`
	ClockTrusted   bool             `json:"clock_trusted"`
	BootID         string           `json:"boot_id"`
	UptimeS        float64          `json:"uptime_s"`
	Simulated      bool             `json:"simulated"`
	Firmware       string           `json:"firmware"`
	Camera         Camera           `json:"camera"`
	ChannelSetting pipeline.Channel `json:"channel_setting"`
	pipeline.Result
	Trace     []pipeline.Sample `json:"trace,omitempty"`
	BoxName   string            `json:"box_name,omitempty"`
	NotBefore int64             `json:"not_before,omitempty"`
}

// Camera is a store.CameraSettings as it is stored.
type Camera struct {
	Name      string   `json:"name"`
	Format    string   `json:"format"`
	Width     int      `json:"width"`
	Height    int      `json:"height"`
	Locked    bool     `json:"locked"`
	ShutterMs *float64 `json:"shutter_ms"`
	Gain      *float64 `json:"gain"`
}

// UnmarshalAdvised reads JSON into a value that holds a result. If the text is from before there was advice,
// the advice is worked out.
func UnmarshalAdvised(data []byte, holder any, result *pipeline.Result) error {
	const absent = "absent"
	result.Advice = absent
	err := json.Unmarshal(data, holder)
	if result.Advice == absent {
		result.Advice = ""
		result.Advice = result.Advise()
	}
	return err
}

// MaxTicket leaves room in 32 bits for a rescue to move the tickets on.
const MaxTicket = math.MaxInt32 - 100

var idPattern = lazy.Regexp(`^[0-9a-z]{1,16}-[0-9]{1,10}-[0-9a-z]{1,32}$`)

// ValidID reports whether id has the form BOX-TICKET-RANDOM, which is safe as a file name and as a FHIR id.
func ValidID(id string) bool { return idPattern().MatchString(id) }
