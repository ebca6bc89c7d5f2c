// Package pull copies sessions from boxes, sticks and exports into a laptop's archive, believing none of them.
package pull

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/internal/usb/boxkey"
	"github.com/ppgbox/ppgbox/internal/wording"
	"github.com/ppgbox/ppgbox/store"
)

// NoPort as Options.Port leaves every serial port alone.
const NoPort = "none"

// Options says where to look and whom to tell.
type Options struct {
	// From is a drive, a stick or an export. If it is empty, every removable volume is looked at.
	From string
	// Port is a box's serial port. If it is empty, the ports whose USB names are a box's are used.
	Port string
	Keys []boxkey.Key
	// KeyFile is named in the advice for a locked box.
	KeyFile string
	// Results gets a line for each thing done, and Log what went wrong and what is being waited for.
	Results, Log io.Writer
}

// ErrIncomplete says that something was not pulled, and that Options.Log has been told what.
var ErrIncomplete = errors.New("not everything was pulled")

// computer is what differs between systems, and in tests.
type computer struct {
	// volumes visits the top of each removable volume. The path is good only during the call, and name is for people.
	volumes  func(ctx context.Context, visit func(path, name string))
	ports    func() []string
	openPort func(name string) (io.ReadWriteCloser, error)
	// poll is the pause between looks, and mountWait how long the system may take to show a box's drive.
	poll, mountWait time.Duration
}

type puller struct {
	Options
	computer
	incomplete bool
}

// Run pulls once. It calls open only when there is something to pull from, so that a mistake makes no empty archive.
// It may be stopped at any moment: a box hears of a session only after the archive has it on disk.
func Run(ctx context.Context, open func() (*store.Store, error), options Options) error {
	p := puller{Options: options, computer: computer{visitVolumes, findPorts, openPort, 300 * time.Millisecond, 20 * time.Second}}
	return p.run(ctx, open)
}

func (p *puller) run(ctx context.Context, open func() (*store.Store, error)) error {
	var (
		found sighting
		boxes []*box
	)
	defer func() {
		found.close()
		for _, b := range boxes {
			b.Close()
		}
	}()
	if p.From != "" {
		found = p.look(ctx)
	}
	// A named folder that has records is taken as it is. Anything else may be a drive that a box has yet to fill.
	asItIs := len(found.drives)+len(found.faults) > 0
	if !asItIs {
		boxes = p.connect(ctx, p.unlock)
		found = p.awaitDrives(ctx, boxes)
	}
	for _, fault := range found.faults {
		p.fail("%v", fault)
	}
	if len(found.drives)+len(boxes) == 0 {
		return p.nothingFound(ctx, found)
	}
	if len(found.drives) == 0 {
		p.explain(found)
	}

	db, err := open()
	if err != nil {
		return err
	}
	into := &archive{db: db, traceless: map[string]bool{}}
	for _, d := range found.drives {
		if err := p.copyDrive(ctx, d, into); err != nil {
			return err
		}
	}
	if asItIs {
		boxes = p.connect(ctx, nil)
	}
	// This comes last because true times make a box rebuild the drive that was just read.
	for _, b := range boxes {
		if !asItIs || slices.ContainsFunc(found.drives, func(d drive) bool { return d.Box == b.status.Box }) {
			if err := p.settle(ctx, b, into); err != nil {
				return err
			}
		}
	}
	if p.incomplete {
		return ErrIncomplete
	}
	return nil
}

func (p *puller) nothingFound(ctx context.Context, found sighting) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case p.incomplete:
		return ErrIncomplete
	case p.From != "":
		return fmt.Errorf("%w; give --from the top of a box's drive, a stick or an export", errors.Join(found.passedOver...))
	}
	p.explain(found)
	return errors.New("no box or stick was found: plug in the box's USB data port, wait for the drive PPGBOX, " +
		"and try again, or name its folder with --from")
}

func (p *puller) explain(found sighting) {
	for _, why := range found.passedOver {
		p.warn("%v", why)
	}
}

// tell, warn and fail all print what a drive or a box may have chosen, so they keep it from commanding the terminal.
func (p *puller) tell(format string, args ...any) { printLine(p.Results, format, args...) }
func (p *puller) warn(format string, args ...any) { printLine(p.Log, format, args...) }

func (p *puller) fail(format string, args ...any) {
	p.incomplete = true
	p.warn(format, args...)
}

func printLine(to io.Writer, format string, args ...any) {
	fmt.Fprintln(to, wording.Printable(fmt.Sprintf(format, args...)))
}
