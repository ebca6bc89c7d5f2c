package pull

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/records"
	"github.com/ppgbox/ppgbox/internal/sleep"
	"github.com/ppgbox/ppgbox/internal/usb/link"
)

type drive struct {
	*records.Drive
	name string
}

// sighting is the outcome of one look.
type sighting struct {
	drives []drive
	// faults are records that cannot be read. passedOver are places that may have none, and matter only if nothing is found.
	faults, passedOver []error
}

func (p *puller) look(ctx context.Context) (found sighting) {
	if p.From == "" {
		p.volumes(ctx, func(path, name string) { found.search(path, name) })
		found.passedOver = slices.DeleteFunc(found.passedOver, func(err error) bool { return errors.Is(err, records.ErrNotFound) })
	} else if info, err := os.Stat(p.From); err == nil && !info.IsDir() {
		found.passedOver = []error{fmt.Errorf("%s is a file, not a folder", p.From)}
	} else {
		found.search(p.From, p.From)
	}
	return found
}

// search looks at the top of a volume, where a drive has its records, and in the folders that boxes make on a stick.
func (s *sighting) search(path, name string) {
	s.add(path, name)
	entries, _ := os.ReadDir(path) // If that fails, so has add.
	for _, entry := range entries {
		if entry.IsDir() && strings.HasPrefix(strings.ToLower(entry.Name()), link.FolderPrefix) {
			s.add(filepath.Join(path, entry.Name()), filepath.Join(name, entry.Name()))
		}
	}
}

func (s *sighting) add(path, name string) {
	switch opened, err := records.Open(path); {
	case err == nil:
		s.drives = append(s.drives, drive{opened, name})
	case errors.Is(err, records.ErrNotFound), errors.Is(err, fs.ErrPermission):
		s.passedOver = append(s.passedOver, err)
	default:
		s.faults = append(s.faults, err)
	}
}

func (s *sighting) close() {
	for _, d := range s.drives {
		d.Close()
	}
}

// lacks reports whether a box says that its drive has more than can be seen here.
func (s *sighting) lacks(b *box) bool {
	return b.status.Drive != nil && !slices.ContainsFunc(s.drives, func(d drive) bool {
		return d.Box == b.status.Box && d.Sessions >= b.status.Drive.Sessions
	})
}

// awaitDrives waits for each box to fill its drive, and then for the system to show it.
func (p *puller) awaitDrives(ctx context.Context, boxes []*box) sighting {
	for _, b := range boxes {
		p.awaitFresh(ctx, b)
	}
	for deadline := time.Now().Add(p.mountWait); ; {
		found := p.look(ctx)
		if ctx.Err() != nil || !slices.ContainsFunc(boxes, found.lacks) {
			return found
		}
		if time.Now().After(deadline) {
			for _, b := range boxes {
				if found.lacks(b) {
					p.fail("Box %s: this computer does not show its drive as it is now. Mount it (again), or plug the box in again, and repeat the pull.", b.status.Box)
				}
			}
			return found
		}
		found.close()
		sleep.For(ctx, p.poll)
	}
}
