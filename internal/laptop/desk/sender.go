package desk

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/store"
)

// refusalRetry lets a patient who has been registered meanwhile get their reading.
const refusalRetry = 10 * time.Minute

// sender sends one session at a time, so that a new label never waits for a backlog, nor one session for another.
// Beside that, it looks up the patients of the sessions that are due.
type sender struct {
	archive  *store.Store
	register *register.Register
	settings *settingsFile
	grace    time.Duration

	// sending is held for each session, and lookingUp for each label. Whoever needs nothing to be on its way counts
	// among the holders, and takes both.
	sending, lookingUp sync.Mutex
	holders            atomic.Int32
	server             *fhirsync.Server
	sends, lookups     tries
	retriedAt          atomic.Pointer[time.Time]

	matches matches
	// checkedVersion is the register's, as of dropOutdated.
	checkedVersion uint64

	mu       sync.Mutex
	attempts map[string]attempt
}

// attempt is the latest try at a session that is still due.
type attempt struct {
	at, retryAt time.Time
	labelledAt  time.Time
}

func newSender(clinic *site, settings *settingsFile, grace time.Duration, changed func()) *sender {
	s := &sender{
		archive: clinic.archive, register: clinic.register, settings: settings, grace: grace,
		sends: tries{changed: changed, patience: usualPatience}, lookups: tries{changed: changed, patience: usualPatience},
		matches: matches{bySession: map[string]match{}}, attempts: map[string]attempt{},
	}
	if saved, _ := settings.get(); saved.Server.Address != "" {
		s.server, _ = saved.Server.connect() // openSettings has checked it
		s.register.SetServer(s.server)
	}
	return s
}

func (s *sender) run(ctx context.Context) {
	var running sync.WaitGroup
	for _, step := range []func(context.Context) (more bool){s.sendNext, s.lookUpNext, s.tidy} {
		running.Go(func() {
			for ctx.Err() == nil {
				if !step(ctx) {
					clock.Sleep(ctx, refreshInterval)
				}
			}
		})
	}
	running.Wait()
}

// tidy does what must not wait for a server that hangs.
func (s *sender) tidy(context.Context) (more bool) {
	s.dropOutdated()
	_ = moveCreated(s.settings, s.archive) // a busy archive is tried again
	return false
}

// try is tries.try, unless the sender is held. It asks that only once hold can interrupt the work.
func (s *sender) try(ctx context.Context, t *tries, work func(context.Context) error) (ended bool) {
	return t.try(ctx, func(ctx context.Context) error {
		if s.holders.Load() > 0 {
			t.interrupt()
			return nil
		}
		return work(ctx)
	})
}

// sendNext reports whether it tried a session.
func (s *sender) sendNext(ctx context.Context) bool {
	s.sending.Lock()
	defer s.sending.Unlock()
	next := s.choose()
	return next != nil && s.try(ctx, &s.sends, func(ctx context.Context) error {
		created, err := s.server.Send(ctx, s.archive, next.Session.ID, s)
		if created.ID != "" {
			err = errors.Join(err, noteCreated(s.archive, next.Session.ID, s.server.Address(), created))
		}
		_ = s.register.Refresh() // its Health tells of a failure
		s.noteAttempt(next, err)
		if errors.Is(err, fhirsync.ErrPutOff) {
			return nil
		}
		return err
	})
}

// choose takes a session that has not been tried under its label, a correction before the newest, or else the one
// tried longest ago.
func (s *sender) choose() *register.Row {
	due, now := s.register.With(register.Due), time.Now()
	if len(due) == 0 {
		s.sends.reset()
		s.forgetAttempts()
	}
	if s.sends.standing().paused || s.askedToWait() {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var untried, tried *register.Row
	var triedAt time.Time
	for _, r := range due {
		switch last, wasTried := s.attempts[r.Session.ID]; {
		case untried != nil && !r.Has(register.Owed), !s.Ready(r.Outgoing):
		case !wasTried || !last.labelledAt.Equal(r.LabelledAt):
			if untried = r; r.Has(register.Owed) {
				return r
			}
		case !now.Before(last.retryAt) && (tried == nil || last.at.Before(triedAt)):
			tried, triedAt = r, last.at
		}
	}
	return cmp.Or(untried, tried)
}

// noteAttempt sets when a session that is still due is tried again. After an error, only the pause holds it back.
func (s *sender) noteAttempt(r *register.Row, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	after, wait := s.register.Row(r.Session.ID), refusalRetry
	switch {
	case after == nil || !after.Has(register.Due):
		delete(s.attempts, r.Session.ID)
		return
	case err != nil:
		wait = 0
	case after.Has(register.Waiting) && fhirsync.Fit(after.Outgoing):
		wait = firstPause // it changed on the way
	}
	now := time.Now()
	s.attempts[r.Session.ID] = attempt{at: now, retryAt: now.Add(wait), labelledAt: r.LabelledAt}
}

func (s *sender) forgetAttempts() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.attempts)
}

func (s *sender) askedToWait() bool {
	return s.sends.standing().askedToWait || s.lookups.standing().askedToWait
}

// trouble is why the latest try failed, unless that was the server's refusal of one session.
func (s *sender) trouble() error {
	return cmp.Or(s.sends.standing().failure, s.lookups.standing().failure)
}

func (s *sender) isTrying() bool { return s.sends.standing().underWay || s.lookups.standing().underWay }

// retry ends every wait but the time to undo. The trouble stays until a try succeeds.
func (s *sender) retry() {
	s.retriedAt.Store(new(time.Now()))
	s.forgetAttempts()
	s.sends.hurry()
	s.lookups.hurry()
}

// hold stops the sending until release. What it cuts short is recorded as unconfirmed, and is finished later.
func (s *sender) hold() (release func()) {
	s.holders.Add(1)
	s.sends.interrupt()
	s.lookups.interrupt()
	s.sending.Lock()
	s.lookingUp.Lock()
	return func() {
		s.holders.Add(-1)
		s.lookingUp.Unlock()
		s.sending.Unlock()
	}
}

// use saves a server, which is the zero one to stop sending, and turns to it.
func (s *sender) use(chosen server) (err error) {
	var to *fhirsync.Server
	if chosen.Address != "" {
		if to, err = chosen.connect(); err != nil {
			return err
		}
	}
	defer s.hold()()
	err = s.settings.update(func(saved *settings) {
		if saved.Server = chosen; to != nil {
			saved.LastUsed = server{Address: chosen.Address, PatientSystem: chosen.PatientSystem}
		}
	})
	if err != nil {
		return err
	}
	s.server = to
	s.matches.drop(func(string, match) bool { return true })
	s.register.SetServer(to)
	s.forgetAttempts()
	s.sends.reset()
	s.lookups.reset()
	return nil
}
