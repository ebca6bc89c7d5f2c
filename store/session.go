// Package store keeps measurement sessions in a bbolt file.
package store

import (
	"time"

	"github.com/ppgbox/ppgbox/pipeline"
)

// Session is one stored measurement. Its JSON form has the result's fields at the top level.
type Session struct {
	// ID is unique across boxes. Saving sets it, with Ticket and Box.
	ID string `json:"id"`
	// Ticket is the short number that the screen showed.
	Ticket int    `json:"ticket"`
	Box    string `json:"box"`

	// StartedAt is what the box's clock said. It is the true time only when ClockTrusted is set.
	StartedAt    time.Time `json:"started_at"`
	ClockTrusted bool      `json:"clock_trusted"`
	// BootID and UptimeS place the start within one boot, so that its true time can be worked out later.
	BootID  string  `json:"boot_id"`
	UptimeS float64 `json:"uptime_s"`

	// Simulated marks a session from the demo.
	Simulated bool           `json:"simulated"`
	Firmware  string         `json:"firmware"`
	Camera    CameraSettings `json:"camera"`
	// ChannelSetting is the channel that the pipeline was asked for, which a replay must ask for too.
	ChannelSetting pipeline.Channel `json:"channel_setting"`
	// Patient is set only in a laptop's archive: a box never holds a name.
	Patient string `json:"patient,omitempty"`

	pipeline.Result

	// Trace holds the samples that the pipeline was given, each already rounded by Quantize.
	Trace []pipeline.Sample `json:"trace,omitempty"`
}

// CameraSettings records how a session was filmed.
type CameraSettings struct {
	Name   string `json:"name"`
	Format string `json:"format"`
	Width  int    `json:"width"`
	Height int    `json:"height"`
	// Locked is false for a camera whose exposure could not be fixed.
	Locked bool `json:"locked"`
	// ShutterMs and Gain are nil for a camera without that control.
	ShutterMs *float64 `json:"shutter_ms"`
	Gain      *float64 `json:"gain"`
}
