package desk

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
)

const (
	// After a failure, the pause doubles from firstPause up to longestPause.
	firstPause   = 5 * time.Second
	longestPause = 5 * time.Minute
	// longestAskedWait keeps one wild Retry-After from holding up corrections for days.
	longestAskedWait = time.Hour
	// usualPatience is how long a try may take before staff are warned. With its repeats, it can go on for minutes.
	usualPatience = 20 * time.Second
)

var errSlow = errors.New("the server is not answering; check the network, and that the server is running")

// tries is how one kind of work at the server is going. A failure stands until a later try succeeds.
type tries struct {
	changed func()

	mu       sync.Mutex
	patience time.Duration
	// cancel is set while a try is under way.
	cancel   context.CancelFunc
	failure  error
	failedAt time.Time
	pause    time.Duration
	// resumeAt ends our own pause, and askedUntil the wait that the server asked for.
	resumeAt, askedUntil time.Time
}

// try does the work, and records how it ended. It reports false if it was interrupted, which is no failure.
func (t *tries) try(ctx context.Context, work func(context.Context) error) (ended bool) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	t.mu.Lock()
	t.cancel = cancel
	slow := time.AfterFunc(t.patience, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if ctx.Err() == nil {
			t.failure = errSlow
			t.changed()
		}
	})
	t.mu.Unlock()
	defer slow.Stop()

	err := work(ctx)

	t.mu.Lock()
	defer t.mu.Unlock()
	defer t.changed()
	ended, t.cancel = ctx.Err() == nil, nil
	cancel() // a warning that is just due must not follow the outcome
	switch now := time.Now(); {
	case !ended:
	case err == nil:
		t.failure, t.pause, t.resumeAt = nil, 0, time.Time{}
	default:
		t.failure, t.failedAt, t.pause = err, now, min(max(2*t.pause, firstPause), longestPause)
		t.resumeAt, t.askedUntil = now.Add(t.pause), now.Add(min(fhirsync.AskedWait(err), longestAskedWait))
	}
	return ended
}

// standing is a copy of what the tries have shown so far.
type standing struct {
	failure  error
	failedAt time.Time
	// paused is by our own choice, and askedToWait by the server's.
	underWay, paused, askedToWait bool
}

func (t *tries) standing() standing {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now()
	return standing{t.failure, t.failedAt, t.cancel != nil, now.Before(t.resumeAt), now.Before(t.askedUntil)}
}

func (t *tries) interrupt() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.cancel != nil {
		t.cancel()
	}
}

// hurry ends the pause, and a try that hangs.
func (t *tries) hurry() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.pause, t.resumeAt, t.askedUntil = 0, time.Time{}, time.Time{}
	if t.cancel != nil && errors.Is(t.failure, errSlow) {
		t.cancel()
	}
}

// reset is for when there is nothing left to try, or another server.
func (t *tries) reset() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.failure != nil {
		t.changed()
	}
	t.failure, t.pause, t.resumeAt, t.askedUntil = nil, 0, time.Time{}, time.Time{}
}
