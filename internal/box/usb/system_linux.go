package usb

import (
	"context"
	"sync"

	"github.com/ppgbox/ppgbox/internal/box/usb/helper"
	"github.com/ppgbox/ppgbox/internal/format/boxkey"
)

// machine is a Service on a Linux system, or on a test's imitation of one.
type machine struct {
	*Service
	root  helper.Privileged
	sysfs helper.Sysfs
}

func (s *Service) serveSystem(ctx context.Context) {
	machine{s, helper.ForThisProcess(), helper.System}.serve(ctx)
}

func (m machine) serve(ctx context.Context) {
	m.removeOldImages()
	var parts sync.WaitGroup
	if m.options.Enabled {
		parts.Go(func() { m.offerDrive(ctx) })
	}
	if m.options.Stick {
		parts.Go(func() { m.watchSticks(ctx) })
	}
	parts.Wait()
}

// key is read at each use, so that 'ppgbox key --new' shuts out the old one at once.
func (m machine) key() (boxkey.Key, error) { return boxkey.Own(boxkey.Beside(m.options.Database)) }
