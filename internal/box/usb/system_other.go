//go:build !linux

package usb

import "context"

// serveSystem does nothing: only Linux can be a USB device.
func (*Service) serveSystem(context.Context) {}
