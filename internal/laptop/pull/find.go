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

	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/format/records"
)

type drive struct {
	*records.Drive
	name string
	// top marks the records at the top of a volume, where a box's own drive has them.
	top bool
	// outdated is set for a drive that has link.OutdatedFile, which only some releases write.
	outdated bool
}

// searchResult has open drives, so it must be closed.
type searchResult struct {
	drives []drive
	// faults are records that cannot be read. passedOver are places that may have none, and matter only if nothing is found.
	faults, passedOver []error
}

// findDrives searches the folder From or, if that is empty, every volume.
func (w *Watcher) findDrives(ctx context.Context, mount bool) (found searchResult) {
	if from := w.options.From; from == "" {
		w.options.Computer.Volumes(ctx, mount, func(path, name string) { found.search(path, name, true) })
		found.passedOver = slices.DeleteFunc(found.passedOver, func(err error) bool { return errors.Is(err, records.ErrNotFound) })
	} else if info, err := os.Stat(from); err == nil && !info.IsDir() {
		found.passedOver = []error{fmt.Errorf("%s is a file, not a folder", from)}
	} else {
		found.search(from, from, true)
	}
	return found
}

// search tries a folder and the records that an export set aside in it, which may be the last copy of their sessions.
// At the top of a volume, it goes on into the folders that boxes make on a stick.
func (s *searchResult) search(path, name string, top bool) {
	// A volume that this user may not read need not be ours at all.
	if err := s.add(path, name, top); top && errors.Is(err, fs.ErrPermission) {
		s.passedOver = append(s.passedOver, err)
	} else if err != nil {
		s.faults = append(s.faults, err)
	}
	for _, kept := range subfolders(path, records.KeptStem+"-") {
		if err := s.add(filepath.Join(path, kept), filepath.Join(name, kept), false); err != nil {
			s.faults = append(s.faults, fmt.Errorf("%w. An export set these records aside: "+
				"if the archive has their sessions from elsewhere, move that folder away", err))
		}
	}
	if top {
		for _, folder := range subfolders(path, link.FolderPrefix) {
			s.search(filepath.Join(path, folder), filepath.Join(name, folder), false)
		}
	}
}

// add opens a folder's records. It is no error if there are none.
func (s *searchResult) add(path, name string, top bool) error {
	opened, err := records.Open(path)
	if errors.Is(err, records.ErrNotFound) {
		s.passedOver = append(s.passedOver, err)
		return nil
	} else if err == nil {
		_, unmarked := os.Lstat(filepath.Join(path, link.OutdatedFile))
		s.drives = append(s.drives, drive{Drive: opened, name: name, top: top, outdated: top && unmarked == nil})
	}
	return err
}

// subfolders names the folders below path that start with prefix, in either case. It follows no link.
func subfolders(path, prefix string) (names []string) {
	entries, _ := os.ReadDir(path) // If that fails, so has the search for records there.
	for _, entry := range entries {
		if entry.IsDir() && strings.HasPrefix(strings.ToLower(entry.Name()), prefix) {
			names = append(names, entry.Name())
		}
	}
	return names
}

func (s *searchResult) close() {
	for _, d := range s.drives {
		d.Close()
	}
}
