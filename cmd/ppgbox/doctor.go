package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"golang.org/x/term"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/config"
	"github.com/ppgbox/ppgbox/internal/doctor"
	"github.com/ppgbox/ppgbox/internal/usb"
	"github.com/ppgbox/ppgbox/torch"
)

type doctorCmd struct {
	Preview bool   `help:"Instead of the checks, show what the camera sees, with its levels, for aiming the clip."`
	Seconds uint   `placeholder:"N" help:"End the preview after this long. Default: at Ctrl-C."`
	PNG     string `name:"png" placeholder:"FILE" help:"Save a lit frame."`

	Config  string  `placeholder:"FILE" help:"As for run."`
	Camera  *string `placeholder:"DEV" help:"As for run."`
	LED     *string `name:"led" placeholder:"PIN" help:"As for run."`
	Display *string `placeholder:"TYPE" help:"As for run."`
	DB      *string `name:"db" placeholder:"FILE" help:"As for run."`
}

func (*doctorCmd) Help() string {
	return `Checks permissions, the OLED, the camera, its real frame rate, the LED, the exposure lock, the store, the clock and the USB drive. Stop the kiosk first, hold a finger in the clip, and watch the OLED. The exit status is 1 if a check fails.

Examples:

  sudo systemctl stop ppgbox
  sudo ppgbox doctor
  sudo ppgbox doctor --preview --png clip.png
  sudo systemctl start ppgbox`
}

func (c *doctorCmd) Run(ctx context.Context) error {
	if c.Seconds > 0 && !c.Preview {
		return usageError{errors.New("--seconds is the length of the preview: add --preview")}
	}
	settings, err := (&runCmd{Config: c.Config, Camera: c.Camera, LED: c.LED, Display: c.Display, DB: c.DB}).settings()
	if err != nil {
		return err
	}
	// Neither Ctrl-\ nor a closed pipe may end the program with the LED lit.
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGQUIT, syscall.SIGPIPE)
	defer stop()

	box := boxToCheck(settings)
	box.PNG = c.PNG
	if c.Preview {
		fmt.Fprintln(os.Stderr, "Hold a finger in the clip. Ctrl-C ends the preview.")
		return box.Preview(ctx, os.Stdout, term.IsTerminal(int(os.Stdout.Fd())) && os.Getenv("TERM") != "dumb", float64(c.Seconds))
	}
	fmt.Fprintln(os.Stderr, "Hold a finger in the clip for ten seconds, and watch the OLED.")
	switch healthy, err := box.Check(ctx, os.Stdout); {
	case err != nil:
		return errors.New("stopped before the checks were done")
	case !healthy:
		return exitStatus(statusFailed)
	}
	return nil
}

func boxToCheck(settings config.Config) doctor.Box {
	box := doctor.Box{
		OpenCamera: func(ctx context.Context) (camera.Device, error) {
			return camera.Open(ctx, camera.Options{Device: settings.Camera})
		},
		Nodes:       []string{"/dev/video*", "/dev/media*"},
		PatternTime: 5 * time.Second,
		Database:    settings.Database, Clock: clock.Now(), USB: usb.Diagnose(usb.Settings(settings.USB)),
	}
	if strings.ContainsRune(settings.Camera, '/') {
		box.Nodes = []string{settings.Camera}
	}
	if settings.LED != "" {
		box.OpenLED = func() (doctor.LED, error) { return torch.Open(settings.LED) }
	}
	if settings.Display.IsOLED() {
		box.OpenOLED = func() (display.Panel, error) { return settings.Display.OpenOLED() }
		box.Nodes = append(box.Nodes, "/dev/spidev"+strings.TrimPrefix(settings.Display.Wiring.SPI, "SPI"))
	}
	if box.OpenLED != nil || box.OpenOLED != nil {
		box.Nodes = append(box.Nodes, "/dev/gpiochip0")
	}
	return box
}
