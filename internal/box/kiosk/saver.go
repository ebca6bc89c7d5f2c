package kiosk

import (
	"errors"
	"log/slog"
	"strconv"
	"time"

	"github.com/ppgbox/ppgbox/store"
)

const (
	// savePatience is how long a visitor waits for a ticket before the result is marked as not saved.
	savePatience = 15 * time.Second
	// mostWaiting bounds the sessions that are held for a disk that hangs.
	mostWaiting = 8
)

var (
	errSlowDisk  = errors.New("the disk has not answered yet")
	errStuckDisk = errors.New("the disk has stopped answering")
)

// saving is a session on its way to the store, which must not be touched until done has delivered.
type saving struct {
	session *store.Session
	started time.Time
	done    chan error
}

// saver stores sessions in order, without holding up the frames.
type saver struct {
	save  func(*store.Session) error
	log   *slog.Logger
	queue chan *saving
	done  chan struct{}
}

// start moves the saving to a goroutine of its own.
func (s *saver) start() {
	s.queue, s.done = make(chan *saving, mostWaiting), make(chan struct{})
	go func() {
		defer close(s.done)
		for job := range s.queue {
			s.finish(job, s.save(job.session))
		}
	}()
}

// finish logs no reading: the log is not guarded as the store is.
func (s *saver) finish(job *saving, err error) {
	if err != nil {
		s.log.Error("session not saved: " + err.Error())
	} else {
		s.log.Info("session saved: ticket " + strconv.Itoa(job.session.Ticket))
	}
	job.done <- err
}

// add never waits, once start has been called.
func (s *saver) add(session *store.Session) *saving {
	job := &saving{session: session, started: time.Now(), done: make(chan error, 1)}
	if s.queue == nil {
		s.finish(job, s.save(session))
		return job
	}
	select {
	case s.queue <- job:
	default:
		s.finish(job, errStuckDisk)
	}
	return job
}

// close waits for the sessions that are still to be saved.
func (s *saver) close() {
	if s.queue == nil {
		return
	}
	close(s.queue)
	select {
	case <-s.done:
	case <-time.After(savePatience):
		s.log.Error("session not saved: " + errStuckDisk.Error())
	}
}
