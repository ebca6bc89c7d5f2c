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

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/format/records"
)

type drive struct {
	*records.Drive
	name string
	// kept marks earlier records that an export set aside, which no box's own drive has.
	kept bool
	// top marks the records at the top of a volume, where a box's own drive has them.
	top bool
	// outdated is set for a drive that says so itself.
	outdated bool
}

// isOf reports whether this is, by all signs, that box's own drive. An export with more in it is not.
func (d drive) isOf(box link.Status) bool {
	return d.top && d.Box == box.Box && d.Sessions <= box.History.Sessions
}

// sighting is the outcome of one look.
type sighting struct {
	drives []drive
	// faults are records that cannot be read. passedOver are places that may have none, and matter only if nothing is found.
	faults, passedOver []error
}

func (p *puller) look(ctx context.Context) sighting { return look(ctx, p.computer, p.From, true) }

// look searches the folder from or, if that is empty, every volume.
func look(ctx context.Context, computer Computer, from string, mount bool) (found sighting) {
	if from == "" {
		computer.Volumes(ctx, mount, func(path, name string) { found.search(path, name) })
		found.passedOver = slices.DeleteFunc(found.passedOver, func(err error) bool { return errors.Is(err, records.ErrNotFound) })
	} else if info, err := os.Stat(from); err == nil && !info.IsDir() {
		found.passedOver = []error{fmt.Errorf("%s is a file, not a folder", from)}
	} else {
		found.search(from, from)
	}
	return found
}

// search looks at the top of a volume, where a drive has its records, and in the folders that boxes make on a stick.
func (s *sighting) search(path, name string) {
	switch opened, err := records.Open(path); {
	case err == nil:
		_, unmarked := os.Lstat(filepath.Join(path, link.OutdatedFile))
		s.drives = append(s.drives, drive{Drive: opened, name: name, top: true, outdated: unmarked == nil})
	case errors.Is(err, records.ErrNotFound), errors.Is(err, fs.ErrPermission):
		s.passedOver = append(s.passedOver, err)
	default:
		s.faults = append(s.faults, err)
	}
	s.searchKept(path, name)
	for _, folder := range folders(path, link.FolderPrefix) {
		path, name := filepath.Join(path, folder), filepath.Join(name, folder)
		if err := s.add(path, drive{name: name}); err != nil {
			s.faults = append(s.faults, err)
		}
		s.searchKept(path, name)
	}
}

// searchKept adds the records that an export set aside, which may be the last copy of their sessions.
func (s *sighting) searchKept(path, name string) {
	for _, folder := range folders(path, records.KeptStem+"-") {
		if err := s.add(filepath.Join(path, folder), drive{name: filepath.Join(name, folder), kept: true}); err != nil {
			s.faults = append(s.faults, fmt.Errorf("%w. An export set these records aside: "+
				"if the archive has their sessions from elsewhere, move that folder away", err))
		}
	}
}

// add opens a folder that ppgbox made, so that any failure to read records that are there is a fault.
func (s *sighting) add(path string, d drive) (err error) {
	switch d.Drive, err = records.Open(path); {
	case err == nil:
		s.drives = append(s.drives, d)
	case errors.Is(err, records.ErrNotFound):
		s.passedOver, err = append(s.passedOver, err), nil
	}
	return err
}

// folders names those below path that start with prefix, in either case. It follows no link.
func folders(path, prefix string) (names []string) {
	entries, _ := os.ReadDir(path) // If that fails, so has the look for records there.
	for _, entry := range entries {
		if entry.IsDir() && strings.HasPrefix(strings.ToLower(entry.Name()), prefix) {
			names = append(names, entry.Name())
		}
	}
	return names
}

func (s *sighting) close() {
	for _, d := range s.drives {
		d.Close()
	}
}

// lacks reports whether a box that has only its drive says that this has more than can be seen here.
func (s *sighting) lacks(b *box) bool {
	return !b.status.Records && b.status.Drive != nil && !slices.ContainsFunc(s.drives, func(d drive) bool {
		return !d.kept && d.Box == b.status.Box && d.Sessions >= b.status.Drive.Sessions
	})
}

// awaitDrives waits for each box that has only its drive to fill that, and then for the system to show it.
func (p *puller) awaitDrives(ctx context.Context, boxes []*box) sighting {
	for _, b := range boxes {
		if !b.status.Records {
			p.awaitFresh(ctx, b)
		}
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
		clock.Sleep(ctx, p.poll)
	}
}
