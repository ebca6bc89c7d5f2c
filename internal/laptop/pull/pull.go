// Package pull copies sessions from boxes, sticks and exports into a laptop's archive, believing none of them.
package pull

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// NoPort as Options.Port leaves every serial port alone.
const NoPort = "none"

const progressEvery = 3 * time.Second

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

type puller struct {
	Options
	computer Computer
	// poll is the pause between looks. The system may take mountWait to show a box's drive, and another program
	// portWait to let go of its port.
	poll, mountWait, portWait time.Duration
	incomplete                bool
}

// Run pulls once. It calls open only when there is something to pull from, so that a mistake makes no empty archive.
// It may be stopped at any moment: a box hears of a session only after the archive has it on disk.
func Run(ctx context.Context, open func() (*store.Store, error), options Options) error {
	p := puller{Options: options, computer: system{}, poll: 300 * time.Millisecond, mountWait: 20 * time.Second, portWait: 10 * time.Second}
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
	into := newArchive(db)
	for _, d := range found.drives {
		if slices.ContainsFunc(boxes, func(b *box) bool { return b.status.Records && d.isOf(b.status) }) {
			continue
		}
		if err := p.copyDrive(ctx, d, into); err != nil {
			return err
		}
	}
	if asItIs {
		boxes = p.connect(ctx, nil)
	}
	// This comes last because true times make a box rebuild the drive that was just read.
	for _, b := range boxes {
		at := slices.IndexFunc(found.drives, func(d drive) bool { return d.Box == b.status.Box })
		if asItIs && at < 0 {
			continue
		}
		if b.status.Records && (!asItIs || found.drives[at].outdated) {
			if err := p.fetchAll(ctx, b, into); err != nil {
				return err
			}
		}
		if !b.lost {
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

func (p *puller) copyDrive(ctx context.Context, d drive, into *archive) error {
	c := p.newCopying(into, d.name, d.Sessions)
	err := c.drive(ctx, d)
	source := d.name
	if d.Box != "" {
		source = "Box " + d.Box + " (" + d.name + ")"
	}
	if p.tellCopied(source, c); d.outdated {
		p.warn("%s is out of date: the box may have newer sessions.", d.name)
	}
	if errors.Is(err, errUnreadable) {
		p.fail("%s can no longer be read. Plug it in again and repeat the pull.", d.name)
		return nil
	}
	return err
}

func (p *puller) fetchAll(ctx context.Context, b *box, into *archive) (err error) {
	c := p.newCopying(into, b.port, b.status.History.Sessions)
	for all := (stretch{}); err == nil && !all.done; {
		err = c.fetch(ctx, b.Client, &all)
	}
	p.tellCopied("Box "+b.status.Box+" ("+b.port+")", c)
	if _, ours := errors.AsType[archiveError](err); err == nil || ours || ctx.Err() != nil {
		return err
	}
	b.lost = true
	p.fail("Box %s: %v. What was fetched is kept: plug it in again and repeat the pull.", b.status.Box, err)
	return nil
}

func (p *puller) newCopying(into *archive, name string, total int) *copying {
	told := time.Now()
	return &copying{into: into, skip: func(why error) { p.fail("Skipped: %v", why) }, progress: func(done int) {
		if time.Since(told) > progressEvery {
			told = time.Now()
			p.warn("%s: %d of %d sessions", name, done, total)
		}
	}}
}

func (p *puller) tellCopied(source string, c *copying) {
	if c.skipped > 0 {
		p.tell("%s: %d new, %d updated, %d already here, and some that could not be read.", source, c.Added, c.Updated, c.known)
	} else {
		p.tell("%s: %d new, %d updated, %d already here.", source, c.Added, c.Updated, c.known)
	}
	if c.forgotten > 0 {
		p.tell("%s still holds %s that this archive has forgotten.", source, wording.Count(c.forgotten, "session"))
	}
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
