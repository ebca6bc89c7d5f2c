package export

import (
	"errors"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/records"
	"github.com/ppgbox/ppgbox/store"
)

// forgetter is a store that is read directly. The kiosk's socket does not tell what was dropped, so then all is kept.
type forgetter interface {
	Forgotten() (store.Forgotten, error)
}

// tidy deals with what earlier exports left in a folder and this one has not rewritten.
func (e *exporter) tidy() error {
	folder, ok := e.sink.(*Folder)
	if !ok {
		return nil
	}
	for _, dir := range []string{reportsFolder, tracesFolder, intervalsFolder} {
		entries, _ := fs.ReadDir(folder.root.FS(), dir) // a folder that is not there holds nothing
		for _, entry := range entries {
			if err := errors.Join(e.ctx.Err(), e.tidyFile(folder, dir+"/"+entry.Name())); err != nil {
				return err
			}
		}
	}
	folder.noteKeptRecords(e.forgotten)
	return nil
}

func (e *exporter) tidyFile(folder *Folder, name string) error {
	id, kept := sessionOf(name)
	forgotten := e.forgotten.Has(id)
	// Only a report shows a label or an outcome, and only an archive has those.
	outdated := e.archive && path.Dir(name) == reportsFolder && !kept && !e.fresh[id]
	if !store.ValidID(id) || !forgotten && !outdated {
		return nil
	}
	s, err := e.from.Find(id, store.Everything)
	switch {
	case err == nil && outdated:
		return e.writeSession(&s)
	case !errors.Is(err, store.ErrNotFound):
		return err
	case forgotten:
		folder.removeOwn(name)
	}
	return nil
}

// sessionOf returns the id in the name of a session's file, and whether that is one that keepFile renamed.
func sessionOf(name string) (id string, kept bool) {
	stem, _, kept := strings.Cut(strings.TrimSuffix(path.Base(name), path.Ext(name)), "-kept-")
	return strings.TrimSuffix(stem, "-simulated"), kept
}

// removeOwn removes a file if it is as an export left it.
func (f *Folder) removeOwn(name string) {
	if fingerprint, err := f.fingerprintOf(name); err == nil && f.written[fingerprint] {
		f.discard(name)
	}
	if _, err := f.root.Lstat(name); err == nil {
		f.Uncleaned = append(f.Uncleaned, name)
	}
}

// removeSparePacks removes the packs that a longer history left beyond the new ones.
func (f *Folder) removeSparePacks(current []part) {
	packs, _ := fs.Glob(f.root.FS(), records.Folder+"/*.rec")
	for _, name := range packs {
		if !slices.ContainsFunc(current, func(p part) bool { return p.name == name }) {
			f.removeOwn(name)
		}
	}
}

func (f *Folder) noteKeptRecords(forgotten store.Forgotten) {
	dirs, _ := fs.Glob(f.root.FS(), records.KeptStem+"-*")
	for _, dir := range dirs {
		kept, err := records.Open(filepath.Join(f.dir, dir))
		if err != nil {
			continue
		}
		for entry, err := range kept.Entries() {
			if err == nil && forgotten.Has(entry.ID) {
				f.Uncleaned = append(f.Uncleaned, dir+"/"+records.Folder)
				break
			}
		}
		kept.Close()
	}
}
