package usb

import (
	"errors"
	"os"

	"github.com/ppgbox/ppgbox/internal/box/usb/helper"
)

// Diagnosis says whether the box can be a drive. The kiosk works either way.
type Diagnosis struct {
	OK          bool
	Detail, Fix string
}

// Diagnose only looks.
func Diagnose(settings Settings) Diagnosis {
	_, err := os.Stat(helper.Socket)
	return diagnose(settings, helper.System, err == nil || os.Geteuid() == 0)
}

func diagnose(settings Settings, sysfs helper.Sysfs, privileged bool) Diagnosis {
	udc, ours, err := sysfs.Controller()
	switch {
	case !settings.Enabled:
		return Diagnosis{OK: true, Detail: "the drive is switched off by usb.enabled"}
	case errors.Is(err, helper.ErrTaken):
		return Diagnosis{Detail: err.Error(),
			Fix: "switch that gadget off (for g_ether: 'sudo rpi-usb-gadget off'), then run 'sudo ppgbox setup' and restart"}
	case err != nil:
		return Diagnosis{Detail: err.Error(),
			Fix: "run 'sudo ppgbox setup', which puts 'dtoverlay=dwc2,dr_mode=peripheral' in config.txt, and restart; " +
				"a Pi 2 or 3 B, or a Zero with a USB camera, has no port for it: use a USB stick"}
	case sysfs.HostPresent():
		return Diagnosis{OK: true, Detail: "the drive is on " + udc + ", and a computer is plugged in"}
	case ours:
		return Diagnosis{OK: true, Detail: "the drive is on " + udc + ", and no computer is plugged in"}
	case !privileged:
		return Diagnosis{Detail: udc + " is free, but the kiosk has no right to use it",
			Fix: "run 'sudo systemctl enable --now ppgbox-usb.socket', or start the kiosk as root"}
	}
	return Diagnosis{OK: true, Detail: udc + " is free for the kiosk's drive"}
}
