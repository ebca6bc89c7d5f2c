// Package version names this build of the firmware.
package version

// number is set by release builds with -ldflags "-X".
var number = "0.1.0-dev"

// String returns the firmware version.
func String() string { return number }
