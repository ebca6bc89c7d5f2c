package camera

import (
	"context"
	"errors"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// countRuns returns how often the stand-in started, and fails if one is still alive.
func countRuns(t *testing.T, runs string) (count int) {
	t.Helper()
	text, err := os.ReadFile(runs)
	if err != nil {
		t.Fatal(err)
	}
	for word := range strings.FieldsSeq(string(text)) {
		if pid, err := strconv.Atoi(word); err == nil {
			count++
			if _, err := unix.Getpgid(pid); err == nil {
				t.Errorf("process %d is left over", pid)
			}
		}
	}
	return count
}

func TestRpicamLocksWithOneRestart(t *testing.T) {
	runs := installStandIn(t, "")
	camera := fakeMachine(t).mustOpen(t, "csi")
	if info := camera.Info(); !info.Locked || info.Warnings != nil {
		t.Errorf("%+v", info)
	}
	if err := camera.SetExposure(camera.Info().Rest); err != nil { // no change, so no restart
		t.Fatal(err)
	}
	locked := tuneOn(t, camera)
	if math.Abs(locked.R-targetLevel) > 15 || locked.Exposure.Shutter != 29994*time.Microsecond {
		t.Errorf("locked at %+v, want the level near %d and the shutter from the metadata", locked, targetLevel)
	}
	for i := 1.0; i <= 40; i++ { // more than the pipes hold
		if got := nextReading(t, camera); math.Abs(got.T-locked.T-i*standInPeriod) > 1e-6 || got.R != locked.R {
			t.Fatalf("frame %v after %+v is %+v", i, locked, got)
		}
	}
	if name := camera.(*rpicamCamera).process.log.sensor(); name != "imx708" {
		t.Errorf("the sensor is %q", name)
	}
	camera.Close()
	if n := countRuns(t, runs); n != 2 {
		t.Errorf("started %d times", n)
	}
}

func TestRpicamRestartsLeakNothing(t *testing.T) {
	runs := installStandIn(t, "")
	camera := fakeMachine(t).mustOpen(t, "csi")
	before, _ := os.ReadDir("/proc/self/fd")
	for _, e := range []Exposure{{}, {time.Hour, 100}, {time.Millisecond, 2}} {
		if err := camera.SetExposure(e); err != nil {
			t.Fatal(err)
		}
		if got := nextReading(t, camera).Exposure; got.Shutter <= 0 || got.Shutter > 30*time.Millisecond || got.Gain > maxGain {
			t.Errorf("asked for %v, got %v", e, got)
		}
	}
	if after, _ := os.ReadDir("/proc/self/fd"); len(after) != len(before) {
		t.Errorf("%d descriptors, then %d", len(before), len(after))
	}
	camera.Close()
	countRuns(t, runs)
}

func TestRpicamFailsToStart(t *testing.T) {
	for _, c := range []struct {
		behaviour string
		kind      error
		words     string
	}{
		{"absent", ErrNotFound, "camera_auto_detect=1"},
		{"busy", ErrBusy, "another program"},
		{"denied", ErrPermission, "video group"},
		{"legacy", ErrUnsupported, "start_x=1"},
		{"untimed", ErrStalled, "without the sensor's time"},
	} {
		runs := installStandIn(t, c.behaviour)
		m := fakeMachine(t)
		if c.kind == ErrStalled { //nolint:errorlint // a table entry
			m.start = 2 * time.Second
		}
		_, err := m.open(t.Context(), Options{Device: "csi"})
		wantFailure(t, err, c.kind, c.words)
		countRuns(t, runs)
	}
}

func TestRpicamStallAndDeath(t *testing.T) {
	for _, c := range []struct {
		behaviour string
		kind      error
		words     string
	}{{"stall", ErrStalled, "sends no frames"}, {"death", ErrLost, "signal: killed"}} {
		runs := installStandIn(t, c.behaviour)
		camera := fakeMachine(t).mustOpen(t, "csi")
		nextReading(t, camera)
		nextReading(t, camera)
		if c.behaviour == "stall" {
			ctx, stop := context.WithTimeout(t.Context(), time.Millisecond)
			if _, err := camera.Next(ctx); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("with its context ended: %v", err)
			}
			stop()
			camera.(*rpicamCamera).machine.stall = 100 * time.Millisecond
		}
		_, err := camera.Next(t.Context())
		wantFailure(t, err, c.kind, c.words)
		camera.Close()
		countRuns(t, runs)

		t.Setenv("STAND_IN", "")
		nextReading(t, fakeMachine(t).mustOpen(t, "csi"))
	}
}

func TestRpicamGapKeepsItsLength(t *testing.T) {
	installStandIn(t, "timeout")
	camera := fakeMachine(t).mustOpen(t, "csi")
	nextReading(t, camera)
	before, after := nextReading(t, camera), nextReading(t, camera)
	if gap := after.T - before.T; math.Abs(gap-1-standInPeriod) > 1e-6 {
		t.Errorf("the gap is %v s", gap)
	}
}

func TestRpicamThatIgnoresTheShutterIsNotLocked(t *testing.T) {
	installStandIn(t, "automatic")
	if info := fakeMachine(t).mustOpen(t, "csi").Info(); info.Locked || len(info.Warnings) != 1 {
		t.Errorf("%+v", info)
	}
}

// FuzzMetadata also checks that it makes no difference where the pipe splits the text.
func FuzzMetadata(f *testing.F) {
	f.Add("SensorTimestamp=912345678000\nExposureTime=1994\nAnalogueGain=1.123\n\nLux=4\n\n", uint8(20))
	f.Add("SensorTimestamp=NaN\nExposureTime=1e300\nAnalogueGain=-Inf\n\nERROR: *** \x1b[1m ***\n", uint8(0))
	f.Fuzz(func(t *testing.T, text string, cut uint8) {
		parse := func(pieces ...string) []frameMetadata {
			var parser metadataParser
			var log rpicamLog
			lines := lineWriter{each: func(line string) { parser.add(line); log.add(line) }}
			for _, piece := range pieces {
				_, _ = lines.Write([]byte(piece))
			}
			return parser.done
		}
		at := min(int(cut), len(text))
		whole, split := parse(text), parse(text[:at], text[at:])
		if len(whole) != len(split) {
			t.Fatalf("%d blocks whole, %d split", len(whole), len(split))
		}
		for i, m := range whole {
			if m != split[i] || m.seconds < 0 || m.seconds > 1e10 || m.exposure.Shutter < 0 || m.exposure.Gain < 0 || m.exposure.Gain > 1e4 {
				t.Errorf("%+v whole, %+v split", m, split[i])
			}
		}
	})
}
