package main

import (
	"fmt"
	"os"

	"github.com/ppgbox/ppgbox/internal/box/config"
	"github.com/ppgbox/ppgbox/torch"
)

type ledOffCmd struct {
	Config string  `placeholder:"FILE" help:"Settings to read. Default: /etc/ppgbox/config.toml, if it exists."`
	LED    *string `name:"led" placeholder:"PIN" help:"The LED's pin. Default: GPIO17."`
}

func (*ledOffCmd) Help() string {
	return `A Pi leaves a pin as it was when its program was killed, so the service runs this after every stop.

Example:

  ppgbox led-off --led GPIO17`
}

func (c *ledOffCmd) Run() error {
	settings, err := config.Load(c.Config)
	if err != nil {
		// The file may have been spoilt while the kiosk ran. Go on if the pin can still be told.
		fmt.Fprintln(os.Stderr, "ppgbox:", err)
		if settings.LED == "" && c.LED == nil {
			return exitStatus(statusFailed)
		}
	}
	if err := config.Override(&settings, "led.pin", "--led", c.LED); err != nil {
		return usageError{err}
	}
	if settings.LED == "" {
		return nil
	}
	led, err := torch.Open(settings.LED)
	if err != nil {
		return err
	}
	return led.Close()
}
