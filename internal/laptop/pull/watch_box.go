package pull

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/link"
)

// turnBreak leaves the port to a pull that is waiting for it.
const turnBreak = 3 * portRetry

// follower keeps the archive up to date with the box on one port. It opens the port anew for each turn.
type follower struct {
	*Watcher
	source Source
	// greeted is when the port was last free, renewed when the box last got the time, and checked when it was last
	// compared in full. They are wall times, which go on while this computer sleeps.
	greeted, renewed, checked time.Time

	// seen is the history that the work still to do will bring the archive to, and newest the newest id in it.
	seen   *link.History
	newest string
	// recheck is the latest of the Watcher's rechecks that has been taken up.
	recheck uint64
	// todo is worked off from its end, so a new session goes before a long history.
	todo []stretch
	// driveAwaited is since when this computer has not shown the drive that an older box says it has.
	driveAwaited time.Time
	// These troubles outlast a turn.
	skipped, clockFault *Trouble
}

func newFollower(w *Watcher, port string) *follower {
	return &follower{Watcher: w, source: Source{Kind: KindBox, Name: port, Pulling: true}, greeted: wallTime()}
}

func wallTime() time.Time { return time.Now().Round(0) }

func (f *follower) run(ctx context.Context) {
	for {
		err := f.turn(ctx)
		if ctx.Err() != nil {
			return
		}
		pause := f.options.Poll
		switch f.source.Trouble = cmp.Or(f.skipped, f.clockFault); {
		case errors.Is(err, link.ErrPortBusy) && time.Since(f.greeted) < f.polls(busyPolls):
		case errors.Is(err, link.ErrLocked):
			f.source.Pulling, f.source.Trouble = false, nil
		case err != nil:
			f.source.Pulling, f.renewed = false, time.Time{} // It may be starting again, and lose the time.
			f.source.Trouble = explain(err, "The box cannot be read", "Check its cable and its power, and plug it in again.")
		case len(f.todo) > 0:
			pause = min(pause, turnBreak)
		}
		if f.show(f.source); !clock.Sleep(ctx, pause) {
			return
		}
	}
}

func (f *follower) turn(ctx context.Context) error {
	port, err := f.options.Computer.OpenPort(f.source.Name)
	if err != nil {
		return err
	}
	client := link.NewClient(port, link.ForWatching)
	defer client.Close()
	f.greeted = wallTime()
	status, err := f.greet(ctx, client)
	if err != nil {
		return err
	}
	if status.Box != f.source.Box {
		*f = *newFollower(f.Watcher, f.source.Name)
		f.source.Box = status.Box
	}
	if latest := f.rechecks.Load(); latest != f.recheck {
		f.recheck, f.seen = latest, nil
	}
	// The clock comes first, so that sessions arrive with their true time.
	if f.renewDue() || f.seen == nil || *f.seen != status.History {
		if err := f.setClock(ctx, client); err != nil {
			return err
		}
		if status, err = client.Status(ctx); err != nil {
			return err
		}
	}
	f.source.Sessions = status.History.Sessions
	if !status.Records {
		return f.readDrive(ctx, client, status)
	}
	f.plan(status.History)
	return f.work(ctx, client)
}

func (f *follower) renewDue() bool { return time.Since(f.renewed).Abs() > f.polls(renewPolls) }

func (f *follower) retryDue() bool {
	return f.skipped != nil && time.Since(f.checked).Abs() > f.polls(retryPolls)
}

func (f *follower) greet(ctx context.Context, client *link.Client) (link.Status, error) {
	status, err := client.Status(ctx)
	if locked := errors.Is(err, link.ErrLocked); locked || err == nil && f.renewDue() {
		keys := f.allKeys()
		if err := client.Unlock(ctx, keys); err != nil && !errors.Is(err, link.ErrLocked) {
			return status, err
		}
		status, err = client.Status(ctx)
		f.source.KeysTried = len(keys)
	}
	if f.source.Locked = errors.Is(err, link.ErrLocked); !f.source.Locked {
		f.source.KeysTried = 0
	}
	return status, err
}

// setClock goes on without the time if the box refuses it, as the sessions matter more.
func (f *follower) setClock(ctx context.Context, client *link.Client) error {
	set, err := client.SetClock(ctx)
	if errors.Is(err, link.ErrRefused) {
		f.renewed, f.clockFault = wallTime(), newTrouble("The box's clock was not set", err,
			"Check this computer's date and time, and plug the box in again.")
		return nil
	} else if err != nil {
		return err
	}
	dated, err := f.into.date(set)
	if err != nil {
		return err
	}
	f.renewed, f.clockFault = wallTime(), nil
	if f.source.Clock == nil || dated > 0 || clockMoved(set) != 0 {
		f.source.Clock = &ClockSet{At: f.renewed, Moved: clockMoved(set), Outcome: clockOutcome(set), Dated: dated}
	}
	return nil
}

// plan notes what has to be listed to catch up with a history.
func (f *follower) plan(now link.History) {
	switch {
	case f.seen == nil || f.retryDue() && len(f.todo) == 0 || !onlyGrew(*f.seen, now):
		f.todo, f.checked, f.skipped, f.source.Forgotten = []stretch{{}}, wallTime(), nil, 0
	case *f.seen != now:
		f.todo = append(f.todo, stretch{until: f.newest})
	}
	f.seen = &now
}

// onlyGrew reports whether a box has done nothing but save: that adds one revision a session, and all else adds more.
func onlyGrew(before, now link.History) bool {
	return now.Sessions >= before.Sessions && now.Revision-before.Revision == uint64(now.Sessions-before.Sessions)
}

// work fetches for about as long as a poll.
func (f *follower) work(ctx context.Context, client *link.Client) error {
	for started := time.Now(); len(f.todo) > 0; {
		f.source.Pulling = true
		next := &f.todo[len(f.todo)-1]
		atTop := next.after == "" && next.newest == ""
		forgotten, skipped, err := f.copyInto(&f.source, func(c *copying) error { return c.fetch(ctx, client, next) })
		if atTop {
			f.newest = cmp.Or(next.newest, f.newest)
		}
		if f.skipped = cmp.Or(f.skipped, skipped); err != nil {
			return err
		}
		if f.source.Forgotten += forgotten; next.done {
			f.todo = f.todo[:len(f.todo)-1]
		}
		if len(f.todo) == 0 {
			f.source.PulledAt = wallTime()
		} else if time.Since(started) > f.options.Poll {
			return nil
		}
	}
	f.source.Pulling = false
	return nil
}

// readDrive catches up with a box of the first release, which each hello has asked to bring its drive up to date.
func (f *follower) readDrive(ctx context.Context, client *link.Client, status link.Status) error {
	if f.source.Pulling = f.seen == nil || *f.seen != status.History || f.retryDue(); !f.source.Pulling {
		return nil
	}
	if status.Problem != "" {
		f.source.Pulling, f.checked = false, time.Time{}
		f.skipped = newTrouble("The box cannot bring its drive up to date", errors.New(status.Problem), "Fill a USB stick at the box, and plug that in here.")
		return nil
	}
	if status.Drive == nil || f.seen != nil && *status.Drive == *f.seen && !f.retryDue() {
		f.driveAwaited = time.Time{}
		return nil
	}
	found := look(ctx, f.options.Computer, f.options.From, true)
	defer found.close()
	at := slices.IndexFunc(found.drives, func(d drive) bool { return d.isOf(status) && d.Sessions >= status.Drive.Sessions })
	if at < 0 {
		if f.driveAwaited = cmp.Or(f.driveAwaited, wallTime()); time.Since(f.driveAwaited) > f.polls(busyPolls) {
			f.skipped = &Trouble{"This computer does not show the box's drive as it is now.", "Mount it (again), or plug the box in again."}
		}
		return nil
	}
	forgotten, skipped, err := f.copyInto(&f.source, func(c *copying) error { return c.drive(ctx, found.drives[at]) })
	if err == nil {
		_, err = client.ConfirmPending(ctx, f.into.holdsWhole)
	}
	if err != nil {
		return err
	}
	f.seen, f.checked, f.skipped, f.driveAwaited = status.Drive, wallTime(), skipped, time.Time{}
	f.source.Forgotten, f.source.PulledAt, f.source.Pulling = forgotten, f.checked, *status.Drive != status.History
	return nil
}
