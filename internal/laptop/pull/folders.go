package pull

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/records"
)

// faultsName is the name of the Source that tells of records which cannot be opened at all.
const faultsName = "drive or stick"

// folder is what is known of one folder of records.
type folder struct {
	copier
	// state describes the folder when it was last read, and the Watcher's count of rechecks then.
	state string
	// retry is when to read it again, if there is trouble.
	retry time.Time
}

// watchVolumes opens the volumes only when something has changed, since one with an open file cannot be ejected.
func (w *Watcher) watchVolumes(ctx context.Context) {
	var (
		known  map[string]folder
		before []string
		due    time.Time
	)
	for {
		if now := w.fingerprint(ctx); w.options.From != "" || !slices.Equal(now, before) || time.Now().After(due) {
			known, before, due = w.readVolumes(ctx, known), now, time.Now().Add(w.polls(retryPolls))
			for _, f := range known {
				if f.source.Trouble != nil && f.retry.Before(due) {
					due = f.retry
				}
			}
		}
		if !clock.Sleep(ctx, w.polls(2)) {
			return
		}
	}
}

// fingerprint describes the volumes, the boxes whose drives they may be, and the rechecks, without opening a file.
func (w *Watcher) fingerprint(ctx context.Context) []string {
	seen := []string{fmt.Sprint(w.rechecks.Load())}
	// Nothing is mounted here. Each mount reads the drive, and a box would take that for a copy under way.
	w.options.Computer.Volumes(ctx, false, func(path, name string) {
		if info, err := os.Stat(filepath.Join(path, records.Folder)); err == nil {
			name = fmt.Sprint(name, info.ModTime())
		}
		seen = append(seen, name)
	})
	for _, s := range w.Sources() {
		if s.Kind == KindBox {
			seen = append(seen, fmt.Sprint(s.Name, s.Box, s.Box == "" && s.Pulling))
		}
	}
	return seen
}

// readVolumes reads each folder of records once, and again if it has changed or something went wrong.
func (w *Watcher) readVolumes(ctx context.Context, known map[string]folder) map[string]folder {
	present, recheck := map[string]folder{}, w.rechecks.Load()
	found := w.findDrives(ctx, false)
	defer found.close()
	for _, d := range found.drives {
		f, seen := known[d.name]
		if w.leftToBox(d, seen) {
			continue
		}
		if !seen || f.source.Box != d.Box {
			f = folder{copier: newCopier(w, d)}
		}
		if state := fmt.Sprint(d.Sessions, d.outdated, recheck); state != f.state || f.source.Trouble != nil && time.Now().After(f.retry) {
			f.state = state
			f.read(ctx, d)
		}
		present[d.name] = f
	}
	if len(found.faults) > 0 {
		trouble := explain(found.faults[0], "Records cannot be read", "Plug it in again, or fill the stick again at the box.")
		present[faultsName] = folder{copier: copier{source: Source{Kind: KindStick, Name: faultsName, Trouble: trouble}}, retry: time.Now().Add(w.polls(busyPolls))}
		w.show(present[faultsName].source)
	}
	for name := range known {
		if _, still := present[name]; !still {
			w.remove(name)
		}
	}
	return present
}

// leftToBox reports whether a drive belongs to a box that has a port here. A new drive waits until every box has answered.
func (w *Watcher) leftToBox(d drive, seen bool) bool {
	if !d.top {
		return false
	}
	return slices.ContainsFunc(w.ports(), func(port string) bool {
		w.mu.Lock()
		defer w.mu.Unlock()
		source, watched := w.sources[port]
		if source.Box == "" {
			return !seen && (!watched || source.Pulling)
		}
		return source.Box == d.Box
	})
}

func (f *folder) read(ctx context.Context, d drive) {
	f.source.Sessions, f.source.Pulling = d.Sessions, true
	f.show(f.source)
	err := f.copyDrive(ctx, d)
	f.source.Pulling, f.source.Trouble, f.retry = false, f.undone, time.Now().Add(f.polls(retryPolls))
	if err == nil {
		f.source.PulledAt = wallTime()
	} else {
		f.source.Trouble = explain(err, "The stick was not read to its end", "Plug it in again.")
	}
	if d.outdated && f.source.Trouble == nil {
		f.source.Trouble = &Trouble{"This drive is out of date: the box may have newer sessions.", "Leave the box plugged in, and it brings a new one."}
	}
	if isArchiveError(err) {
		f.retry = time.Now()
	}
	f.show(f.source)
}
