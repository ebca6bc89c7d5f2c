package pull

import (
	"errors"
	"io/fs"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// Kind is how a Source is reached.
type Kind string

const (
	// KindBox is a box that has a serial port here.
	KindBox Kind = "box"
	// KindStick is any folder of records: one box's on a stick, an export, or the drive of a box whose port is not found.
	KindStick Kind = "stick"
)

// Source is a box or a stick that is plugged in. Its texts may come from the device.
type Source struct {
	Kind Kind
	// Name is the port or the folder, as in COM5 or E:\ppgbox-k3f9xq.
	Name string
	// Box is the id of the box that the sessions come from. It is empty until a box has answered and is open.
	Box string
	// BoxName is what that box shows with its tickets, if anything. A stick gives that of its newest session.
	BoxName string
	// Sessions is how many it holds. Added and Updated count what the archive has gained since it was plugged in,
	// and Forgotten those that it still holds although the archive has forgotten them.
	Sessions, Added, Updated, Forgotten int
	// Pulling is set while the archive is catching up.
	Pulling bool
	// PulledAt is when the archive last caught up, or zero if it has not yet. That holds until Pulling or Trouble is set.
	PulledAt time.Time
	// Clock is nil until the box has been given the time. A stick has none.
	Clock *ClockSet
	// Locked is set for a box that none of the keys opens, and KeysTried counts those.
	Locked    bool
	KeysTried int
	// Trouble is nil when all is well. The Watcher keeps trying.
	Trouble *Trouble
}

// Title names the box for a person: "Box k3f9xq", or "Box North, k3f9xq".
func (s Source) Title() string {
	if s.BoxName == "" {
		return "Box " + s.Box
	}
	return "Box " + s.BoxName + ", " + s.Box
}

// ClockSet says that a box has the true time.
type ClockSet struct {
	At time.Time
	// Moved is how far forward the clock went: 0 if it was right.
	Moved time.Duration
	// Outcome says it in words, as in "clock set, it was 1m30s slow".
	Outcome string
	// Dated counts the archive's sessions that this gave their true time.
	Dated int
}

// Trouble is something for staff to put right, in whole sentences.
type Trouble struct{ Cause, Cure string }

func (t *Trouble) Error() string { return t.Cause + " " + t.Cure }

func newTrouble(what string, why error, cure string) *Trouble {
	return &Trouble{wording.Printable(what + ": " + why.Error() + "."), cure}
}

// explain puts an error into words for staff. what and cure are used if the source is at fault and nothing more is known.
func explain(err error, what, cure string) *Trouble {
	switch trouble, explained := errors.AsType[*Trouble](err); {
	case explained:
		return trouble
	case errors.Is(err, store.ErrInUse):
		return newTrouble("The archive is busy", err, "Let the other ppgbox command end. Pulling then goes on by itself.")
	case isArchiveError(err):
		return newTrouble("The archive cannot take new sessions", err,
			"Check that this computer's disk has room, and that the archive may be written. Nothing is lost meanwhile.")
	case errors.Is(err, store.ErrNewerFormat):
		return newTrouble(what, err, "Update ppgbox on this computer.")
	case errors.Is(err, fs.ErrPermission):
		return newTrouble(what, err, "Ask whoever looks after this computer to let you use it.")
	case errors.Is(err, link.ErrPortBusy):
		return newTrouble(what, err, "Let the other program end, or close it.")
	}
	return newTrouble(what, err, cure)
}
