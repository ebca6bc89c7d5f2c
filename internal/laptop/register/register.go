// Package register keeps in memory what the desk's pages list, and keeps it equal to an archive that other commands
// may be changing. A query never touches the file, so it answers even while another command holds that.
package register

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/store"
)

// fewChanges is how many changes are cheaper to put in their places than to sort in.
const fewChanges = 16

// Register is an archive's sessions. It is safe for concurrent use.
type Register struct {
	archive *store.Store
	zone    *time.Location

	// updating is held to change anything below, and mu as well for the moment of the change.
	updating sync.Mutex
	follower *store.Follower
	server   *fhirsync.Server

	mu sync.RWMutex
	// lines run from oldest to newest. Queries read through them all, which is quick and leaves no index to go stale.
	lines   []line
	rows    map[string]*Row
	health  Health
	version uint64
	changed chan struct{}
}

// Health says how far the register can be relied on.
type Health struct {
	// Loaded is set once the archive has been read. Until then no rows does not mean no sessions.
	Loaded bool
	// Err is why the latest Refresh failed, so that the rows may be out of date. A busy archive is store.ErrInUse.
	Err error
	// Notices are the archive's: a rescue, or held labels.
	Notices []store.Notice
}

// New returns the register of an archive from store.ShareArchive, with days as they fall in zone.
// It is empty until Refresh or Watch fills it.
func New(archive *store.Store, zone *time.Location) *Register {
	return &Register{archive: archive, zone: zone, follower: archive.Follow(), rows: map[string]*Row{}, changed: make(chan struct{})}
}

// Refresh takes in what has changed in the archive, by whomever. Call it after writing to the archive.
// When nothing has changed, it costs one look at the file's header.
func (r *Register) Refresh() error {
	r.updating.Lock()
	defer r.updating.Unlock()
	changes, err := r.follower.Next()
	changed := len(changes.Sessions)+len(changes.Gone) > 0
	health := Health{Loaded: r.health.Loaded || err == nil, Notices: r.health.Notices}
	// A rescue's notice ends with no change in the archive, when the damaged file is moved away.
	if err == nil && (changes.Written || r.health.Err != nil || health.Rescue() != "") {
		var status store.Status
		if status, err = r.archive.Status(); err == nil {
			health.Notices = status.Notices
		}
	}
	health.Err = err
	if changed || !health.equal(r.health) {
		r.apply(changes, health)
	}
	return err
}

// Rescue returns the notice of the latest rescue, if there is one. It names the damaged file, so each rescue's differs.
func (h Health) Rescue() string {
	for _, n := range h.Notices {
		if n.Kind == store.NoticeRescued {
			return n.Text
		}
	}
	return ""
}

func (h Health) equal(other Health) bool {
	sameErr := h.Err == nil && other.Err == nil || h.Err != nil && other.Err != nil && h.Err.Error() == other.Err.Error()
	return sameErr && h.Loaded == other.Loaded && slices.Equal(h.Notices, other.Notices)
}

// Watch refreshes at once and then at each interval, until ctx ends. Health tells of failures.
func (r *Register) Watch(ctx context.Context, interval time.Duration) {
	for ctx.Err() == nil {
		_ = r.Refresh()
		select {
		case <-ctx.Done():
		case <-time.After(interval):
		}
	}
}

// SetServer names the server that each row's Sending is about, or none.
func (r *Register) SetServer(server *fhirsync.Server) {
	r.updating.Lock()
	defer r.updating.Unlock()
	r.server = server
	all := make([]*store.Outgoing, len(r.lines))
	for i := range r.lines {
		all[i] = r.lines[i].row.Outgoing
	}
	r.apply(store.Changes{Sessions: all}, r.health)
}

func (r *Register) apply(changes store.Changes, health Health) {
	fresh := make([]line, len(changes.Sessions))
	outdated := map[*Row]bool{}
	for i, o := range changes.Sessions {
		fresh[i] = newLine(o, r.server, r.zone)
		outdated[r.rows[o.Session.ID]] = true
	}
	for _, id := range changes.Gone {
		outdated[r.rows[id]] = true
	}
	delete(outdated, nil)
	few := len(fresh)+len(outdated) <= fewChanges
	var rebuilt []line
	if !few {
		rebuilt = slices.DeleteFunc(slices.Concat(r.lines, fresh), func(l line) bool { return outdated[l.row] })
		slices.SortFunc(rebuilt, compareLines)
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	if few {
		r.patch(outdated, fresh)
	} else {
		r.lines = rebuilt
	}
	for _, id := range changes.Gone {
		delete(r.rows, id)
	}
	for _, l := range fresh {
		r.rows[l.row.Session.ID] = l.row
	}
	r.health = health
	r.version++
	close(r.changed)
	r.changed = make(chan struct{})
}

func (r *Register) patch(outdated map[*Row]bool, fresh []line) {
	for row := range outdated {
		at, _ := slices.BinarySearchFunc(r.lines, place(row), compareLines)
		r.lines = slices.Delete(r.lines, at, at+1)
	}
	for _, l := range fresh {
		at, _ := slices.BinarySearchFunc(r.lines, l, compareLines)
		r.lines = slices.Insert(r.lines, at, l)
	}
}

// Version returns a number that grows with each change of the rows or the Health, and a channel that is closed at the
// next. Take it before the queries that make a page, so that no change is missed.
func (r *Register) Version() (version uint64, changed <-chan struct{}) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.version, r.changed
}

// Health is as of the latest Refresh.
func (r *Register) Health() Health {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.health
}

// Label gives a session a label, or none, unless its label is no longer the one shown: that is store.ErrRelabelled.
// Whatever the outcome, it then refreshes.
func (r *Register) Label(id, shown, patient string) error {
	_, err := r.archive.LabelIf(id, shown, patient)
	return r.refreshAfter(err)
}

// Undo takes back the latest change of a session's label, on the same terms as Label, and returns the label it has now.
func (r *Register) Undo(id, shown string) (patient string, err error) {
	patient, _, err = r.archive.UndoLabelIf(id, shown)
	return patient, r.refreshAfter(err)
}

// refreshAfter passes on a write's error. A refresh that fails does not undo the write, so only Health tells of it.
func (r *Register) refreshAfter(err error) error {
	if !errors.Is(err, store.ErrInUse) {
		_ = r.Refresh()
	}
	return err
}
