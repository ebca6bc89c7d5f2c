//go:build !linux

package helper

import (
	"context"
	"errors"
)

// ServeActivated fails: only Linux can be a box.
func ServeActivated(context.Context) error {
	return errors.New("the USB helper runs only on the box, which is Linux")
}
