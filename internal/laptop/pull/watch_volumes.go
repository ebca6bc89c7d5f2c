package pull

import (
	"context"
	"errors"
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
	Source
	outdated bool
	// recheck is the count of the Watcher's rechecks when it was last read.
	recheck uint64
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
		if now := w.glance(ctx); w.options.From != "" || !slices.Equal(now, before) || time.Now().After(due) {
			known, before, due = w.readVolumes(ctx, known), now, time.Now().Add(w.polls(retryPolls))
			for _, f := range known {
				if f.Trouble != nil && f.retry.Before(due) {
					due = f.retry
				}
			}
		}
		if !clock.Sleep(ctx, w.polls(2)) {
			return
		}
	}
}

// glance describes the volumes, the boxes whose drives they may be, and the rechecks, without opening a file.
func (w *Watcher) glance(ctx context.Context) []string {
	seen := []string{fmt.Sprint(w.rechecks.Load())}
	// Mounting is left to a box's follower: each mount reads the drive, and a box takes that for a copy under way.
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
	found := look(ctx, w.options.Computer, w.options.From, false)
	defer found.close()
	for _, d := range found.drives {
		f, seen := known[d.name]
		if w.leftToFollower(d, seen) {
			continue
		}
		if seen = seen && f.Box == d.Box; !seen {
			f = folder{Source: Source{Kind: KindStick, Name: d.name, Box: d.Box}}
		}
		if !seen || f.Sessions != d.Sessions || f.outdated != d.outdated || f.recheck != recheck || f.Trouble != nil && time.Now().After(f.retry) {
			f.retry, f.outdated, f.recheck = w.readVolume(ctx, d, &f.Source), d.outdated, recheck
		}
		present[d.name] = f
	}
	if len(found.faults) > 0 {
		trouble := explain(found.faults[0], "Records cannot be read", "Plug it in again, or fill the stick again at the box.")
		present[faultsName] = folder{Source: Source{Kind: KindStick, Name: faultsName, Trouble: trouble}, retry: time.Now().Add(w.polls(busyPolls))}
		w.show(present[faultsName].Source)
	}
	for name := range known {
		if _, still := present[name]; !still {
			w.remove(name)
		}
	}
	return present
}

// leftToFollower reports whether a drive is that of a box which is read through its port, or is new and may yet prove so.
func (w *Watcher) leftToFollower(d drive, seen bool) bool {
	if !d.top {
		return false
	}
	return slices.ContainsFunc(portsOf(w.options.Computer, w.options.Port), func(port string) bool {
		w.mu.Lock()
		defer w.mu.Unlock()
		box, followed := w.sources[port]
		if box.Box == "" {
			return !seen && (!followed || box.Pulling)
		}
		return box.Box == d.Box
	})
}

// readVolume returns when to try again, if there is trouble.
func (w *Watcher) readVolume(ctx context.Context, d drive, source *Source) (retry time.Time) {
	source.Sessions, source.Pulling = d.Sessions, true
	w.show(*source)
	var err error
	source.Forgotten, source.Trouble, err = w.copyInto(source, func(c *copying) error { return c.drive(ctx, d) })
	source.Pulling, retry = false, time.Now().Add(w.polls(retryPolls))
	if err == nil {
		source.PulledAt = wallTime()
	} else {
		source.Trouble = explain(err, "The stick was not read to its end", "Plug it in again.")
	}
	if d.outdated && source.Trouble == nil {
		source.Trouble = &Trouble{"This drive is out of date: the box may have newer sessions.", "Leave the box plugged in, and it brings a new one."}
	}
	if _, ours := errors.AsType[archiveError](err); ours {
		retry = time.Now()
	}
	w.show(*source)
	return retry
}
