package clock

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Paths below the root.
const (
	bootIDFile   = "proc/sys/kernel/random/boot_id"
	timesyncFile = "run/systemd/timesync/synchronized"
	rtcFile      = "sys/class/rtc/rtc0/since_epoch"
	// hostFile holds the true start of this boot, in Unix seconds, once a host has set the clock. /run empties at boot.
	hostFile = "run/ppgbox-usb/booted-at"
)

// tolerance is how far the wall clock may be from what vouches for it.
// Two ordinary crystals drift apart by a few seconds a day, so it allows for weeks.
const tolerance = 2 * time.Minute

var root = os.DirFS("/")

// Where /proc is hidden, a random id is safe: sessions of this run still share it.
var bootID = sync.OnceValue(func() string {
	if id, err := fs.ReadFile(root, bootIDFile); err == nil {
		return strings.TrimSpace(string(id))
	}
	return rand.Text()
})

// Now reads the clock. It may wait for an RTC's bus, for about a millisecond.
func Now() Reading {
	var uptime unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &uptime) // Fails only for an unknown clock.
	now := Reading{Wall: time.Now(), BootID: bootID(), UptimeS: time.Duration(uptime.Nano()).Seconds()}
	now.Source = source(root, now, kernelSynchronized())
	return now
}

// kernelSynchronized asks the kernel whether any NTP daemon steers it. A sandbox may forbid the question.
func kernelSynchronized() bool {
	state, err := unix.Adjtimex(&unix.Timex{})
	return err == nil && state != unix.TIME_ERROR
}

func source(root fs.FS, now Reading, synchronized bool) Source {
	_, timesyncErr := fs.Stat(root, timesyncFile)
	switch {
	case Check(now.Wall) != nil:
		return None
	case synchronized || timesyncErr == nil:
		return NTP
	case agrees(root, hostFile, now.BootedAt()):
		return Host
	// A Pi 5 without its battery has an RTC too. That one counts from 1970, and so disagrees.
	case agrees(root, rtcFile, now.Wall):
		return RTC
	}
	return None
}

// agrees reports whether a file of Unix seconds is close to t.
func agrees(root fs.FS, name string, t time.Time) bool {
	text, err := fs.ReadFile(root, name)
	if err != nil {
		return false
	}
	seconds, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	return err == nil && t.Sub(time.Unix(seconds, 0)).Abs() <= tolerance
}

// Set puts the system clock, and the RTC if there is one, to a host's time, which is then trusted until the next boot.
// It needs CAP_SYS_TIME.
func Set(t time.Time) error {
	if err := Check(t); err != nil {
		return err
	}
	if Now().Source == NTP {
		return ErrKeptByNTP
	}
	spec, err := unix.TimeToTimespec(t)
	if err == nil {
		err = unix.ClockSettime(unix.CLOCK_REALTIME, &spec)
	}
	if err != nil {
		return fmt.Errorf("set the clock: %w", err)
	}
	name := "/" + hostFile
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(name, fmt.Appendln(nil, Now().BootedAt().Unix()), 0o644); err != nil {
		return err
	}
	// The kiosk reads the file as another user, whatever our umask is.
	return errors.Join(os.Chmod(name, 0o644), setRTC(time.Now().UTC()))
}

func setRTC(t time.Time) error {
	rtc, err := os.Open("/dev/rtc0")
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		defer rtc.Close()
		err = unix.IoctlSetRTCTime(int(rtc.Fd()), &unix.RTCTime{
			Year: int32(t.Year() - 1900), Mon: int32(t.Month() - 1), Mday: int32(t.Day()), Wday: int32(t.Weekday()),
			Hour: int32(t.Hour()), Min: int32(t.Minute()), Sec: int32(t.Second()),
		})
	}
	if err != nil {
		return fmt.Errorf("set the battery clock: %w", err)
	}
	return nil
}
