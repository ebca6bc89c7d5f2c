package camera

import "context"

// Open starts a camera.
func Open(context.Context, Options) (Device, error) {
	return nil, failure(ErrUnsupported, "use a Raspberry Pi, or try ppgbox demo", "live cameras work only on Linux")
}
