//go:build !linux

package camera

import "context"

func open(context.Context, Options) (Device, error) {
	return nil, failure(ErrUnsupported, "use a Raspberry Pi, or try ppgbox demo", "live cameras work only on Linux")
}
