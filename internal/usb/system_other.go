package usb

import "context"

func (*Service) serveSystem(context.Context) {}
