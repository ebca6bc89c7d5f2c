package desk

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/store"
)

const (
	// After a failure, the pause doubles from firstPause up to longestPause.
	firstPause   = 5 * time.Second
	longestPause = 5 * time.Minute
	// longestAskedWait keeps one wild Retry-After from holding up corrections for days.
	longestAskedWait = time.Hour
	// refusalRetry lets a patient who has been registered meanwhile get their reading.
	refusalRetry = 10 * time.Minute
)

// sender sends one session at a time, so that a new label never waits for a backlog, nor one session for another.
type sender struct {
	archive  *store.Store
	register *register.Register
	settings *settingsFile
	grace    time.Duration
	changed  func()

	// turn is held for each session, and by whoever needs nothing to be on its way.
	turn   sync.Mutex
	server *fhirsync.Server

	mu        sync.Mutex
	interrupt context.CancelFunc
	holders   int
	attempts  map[string]attempt
	failure   error
	pause     time.Duration
	resumeAt  time.Time
}

// attempt is the latest try at a session that is still due.
type attempt struct {
	at, retryAt time.Time
	labelledAt  time.Time
}

func newSender(clinic *site, settings *settingsFile, grace time.Duration, changed func()) *sender {
	s := &sender{
		archive: clinic.archive, register: clinic.register, settings: settings, grace: grace, changed: changed,
		interrupt: func() {}, attempts: map[string]attempt{},
	}
	if saved, _ := settings.get(); saved.Server.Address != "" {
		s.server, _ = saved.Server.connect() // openSettings has checked it
		s.register.SetServer(s.server)
	}
	return s
}

func (s *sender) run(ctx context.Context) {
	for ctx.Err() == nil {
		if !s.sendNext(ctx) {
			clock.Sleep(ctx, refreshInterval)
		}
	}
}

// sendNext reports whether it tried a session.
func (s *sender) sendNext(ctx context.Context) bool {
	s.turn.Lock()
	defer s.turn.Unlock()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	next := s.choose(cancel)
	if next == nil || ctx.Err() != nil {
		return false
	}
	id := next.Session.ID
	newPatient, err := s.server.Send(ctx, s.archive, id, s.settled)
	if newPatient != "" {
		err = errors.Join(err, s.settings.update(func(to *settings) { to.Created = append(to.Created, created{newPatient, id}) }))
	}
	_ = s.register.Refresh() // its Health tells of a failure
	if ctx.Err() != nil {
		return false
	}
	s.record(next, err)
	return true
}

// choose takes the newest session that has not been tried under its label, or else the one tried longest ago.
func (s *sender) choose(interrupt context.CancelFunc) (next *register.Row) {
	due, now := s.register.With(register.Due), time.Now()
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(due) == 0 {
		s.startAfresh()
	}
	if s.holders > 0 || now.Before(s.resumeAt) {
		return nil
	}
	s.interrupt = interrupt
	var oldest time.Time
	for _, r := range due {
		switch last, tried := s.attempts[r.Session.ID]; {
		case !s.settled(r.Outgoing):
		case !tried || !last.labelledAt.Equal(r.LabelledAt):
			return r
		case !now.Before(last.retryAt) && (next == nil || last.at.Before(oldest)):
			next, oldest = r, last.at
		}
	}
	return next
}

func (s *sender) record(r *register.Row, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	last := attempt{at: now, retryAt: now.Add(refusalRetry), labelledAt: r.LabelledAt}
	if s.failure = err; err != nil {
		s.pause = min(max(2*s.pause, firstPause), longestPause)
		asked := min(fhirsync.AskedWait(err), longestAskedWait)
		s.resumeAt, last.retryAt = now.Add(max(s.pause, asked)), now
	} else {
		s.pause = 0
	}
	s.attempts[r.Session.ID] = last
	s.changed()
}

// settled reports whether a label has outlasted the grace. One dated by a clock that was since put back has.
func (s *sender) settled(o *store.Outgoing) bool { return time.Since(o.LabelledAt).Abs() >= s.grace }

// trouble is why the latest try failed, unless that was the server's refusal of one session.
func (s *sender) trouble() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failure
}

// retry ends every wait but the grace.
func (s *sender) retry() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.startAfresh()
}

func (s *sender) startAfresh() {
	if s.failure != nil {
		s.changed()
	}
	clear(s.attempts)
	s.failure, s.pause, s.resumeAt = nil, 0, time.Time{}
}

// hold stops the sending until release. What it cuts short is recorded as unconfirmed, and is finished later.
func (s *sender) hold() (release func()) {
	s.mu.Lock()
	s.holders++
	s.interrupt()
	s.mu.Unlock()
	s.turn.Lock()
	return func() {
		s.mu.Lock()
		s.holders--
		s.mu.Unlock()
		s.turn.Unlock()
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
	s.register.SetServer(to)
	s.retry()
	return nil
}
