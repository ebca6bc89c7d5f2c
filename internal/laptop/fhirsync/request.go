package fhirsync

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const (
	mediaType = "application/fhir+json"
	// maxAnswerBytes has room for a large server's list of its capabilities.
	maxAnswerBytes = 16 << 20

	// The waits between tries double from firstWait, unless the server asks for longer.
	firstWait = 500 * time.Millisecond
	// maxWait is the longest Retry-After that is waited out. Past it, sync stops and says when to return.
	maxWait  = 5 * time.Minute
	maxTries = 5
	// maxTriesWhenLimited is higher, because a server that limits the rate is working as it should.
	maxTriesWhenLimited = 10
)

type sleeper func(context.Context, time.Duration) bool

// passingError is a failure that may pass. Conditional creates make it safe to try again, even when
// the server did the work and only its answer was lost.
type passingError struct {
	error
	limited bool
	after   time.Duration
}

// waitError ends a run, and keeps how long the server asked to be left alone.
type waitError struct {
	error
	wait time.Duration
}

// AskedWait returns how long the server asked to be left alone when it failed with err, or 0.
func AskedWait(err error) time.Duration {
	asked, _ := errors.AsType[waitError](err)
	return asked.wait
}

// sessionError is a refusal of one session, after which others may still be sent.
type sessionError struct{ error }

func refusef(format string, args ...any) error { return sessionError{fmt.Errorf(format, args...)} }

func (s *Server) notFHIR() error {
	return fmt.Errorf("the answer is not that of a FHIR server; check that %s is the server's base address, and that no sign-in page stands before it", s.terms.Address)
}

type request struct {
	// path follows the server's base address.
	method, path string
	header       http.Header
	body         []byte
	// personal holds what an error must not repeat of a patient.
	personal []string
}

type response struct {
	status   int
	location string
	body     []byte
}

// call makes a request, again while it fails in a way that may pass. Any status but 2xx is an error.
func (c *courier) call(ctx context.Context, r request) (response, error) {
	r.personal = c.personal
	for try := 1; ; try++ {
		reply, err := c.exchange(ctx, r)
		passing, ok := errors.AsType[passingError](err)
		switch {
		case ctx.Err() != nil && err != nil:
			return reply, ctx.Err()
		case !ok, c.impatient:
			return reply, err
		case passing.after > maxWait:
			return reply, waitError{fmt.Errorf("%w, and asks for a wait of %v; %s after that", passing.error, passing.after, c.terms.Retry), passing.after}
		case try < maxTries, passing.limited && try < maxTriesWhenLimited:
		case passing.limited || passing.after > 0:
			// Going on to the next session would not honour the wait.
			return reply, waitError{fmt.Errorf("%w (tried %d times); %s later", passing.error, try, c.terms.Retry), passing.after}
		default:
			return reply, fmt.Errorf("%w (tried %d times)", err, try)
		}
		wait := max(passing.after, firstWait<<min(try-1, 6))
		c.log(fmt.Sprintf("%v; trying again in %v", err, wait))
		if !c.sleep(ctx, wait) {
			return reply, ctx.Err()
		}
	}
}

// exchange makes a request with a token. A client tries once more with a new token, since one can end before its time.
func (s *Server) exchange(ctx context.Context, r request) (response, error) {
	var refused string
	for {
		token, err := s.bearer(ctx, refused)
		if err != nil {
			return response{}, err
		}
		reply, err := s.roundTrip(ctx, r, token)
		if reply.status != http.StatusUnauthorized || s.signIn == nil || refused != "" {
			return reply, err
		}
		refused = token
	}
}

func (s *Server) roundTrip(ctx context.Context, r request, token string) (response, error) {
	out, err := http.NewRequestWithContext(ctx, r.method, s.base+r.path, bytes.NewReader(r.body))
	if err != nil {
		return response{}, err
	}
	out.Header.Set("Accept", mediaType)
	maps.Copy(out.Header, r.header)
	if r.body != nil {
		out.Header.Set("Content-Type", mediaType)
		out.Header.Set("Prefer", "return=representation")
	} else {
		// Some servers answer a repeated search from a cache.
		out.Header.Set("Cache-Control", "no-cache")
	}
	if token != "" {
		out.Header.Set("Authorization", "Bearer "+token)
	}
	in, err := s.client.Do(out)
	if err != nil {
		return response{}, s.connectionError(err, "the server", s.terms.Address)
	}
	defer in.Body.Close()
	s.reached.Store(true)
	body, err := io.ReadAll(io.LimitReader(in.Body, maxAnswerBytes))
	if err != nil {
		return response{}, s.connectionError(err, "the server", s.terms.Address)
	}
	if in.StatusCode/100 != 2 {
		err = s.statusError(in, body, r.personal...)
	}
	return response{in.StatusCode, in.Header.Get("Location"), body}, err
}

func statusText(code int) string {
	return strings.TrimSpace(fmt.Sprint(code, " ", http.StatusText(code)))
}

func isBusy(code int) bool {
	return code == http.StatusTooManyRequests || code == http.StatusRequestTimeout || code/100 == 5
}

func (s *Server) statusError(response *http.Response, reply []byte, personal ...string) error {
	code := response.StatusCode
	text := "the server answered " + statusText(code)
	var a outcome
	if json.Unmarshal(reply, &a) == nil && strings.TrimSpace(a.String()) != "" {
		text += " (" + s.quote(a.String(), personal...) + ")"
	}
	switch {
	case isBusy(code):
		return passingError{errors.New(text), code == http.StatusTooManyRequests, retryAfter(response.Header)}
	case code/100 == 3:
		target, _, _ := strings.Cut(response.Header.Get("Location"), "?")
		return fmt.Errorf("%s, to %s; no redirect is followed, so change %s to that if it is the FHIR server", text, s.quote(target), s.terms.Address)
	case code == http.StatusProxyAuthRequired:
		return s.proxyPasswordError()
	case (code == http.StatusUnauthorized || code == http.StatusForbidden) && s.signIn != nil:
		return fmt.Errorf("%s; the client must be allowed to search for, read and create Patient, Device and Observation, so check its rights and %s", text, s.terms.Scope)
	case code == http.StatusUnauthorized && s.token == "":
		return fmt.Errorf("%s; %s", text, s.terms.GiveToken)
	case code == http.StatusUnauthorized, code == http.StatusForbidden:
		return fmt.Errorf("%s; the token must be current, and allowed to search for, read and create Patient, Device and Observation", text)
	case code == http.StatusBadRequest, code == http.StatusConflict, code == http.StatusPreconditionFailed, code == http.StatusUnprocessableEntity:
		return sessionError{errors.New(text)}
	}
	return fmt.Errorf("%s; check that %s is the server's base address", text, s.terms.Address)
}

// retryAfter reads a wait given in seconds or as a date. A date is held against the server's clock, not ours.
func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(until.Sub(now), 0)
}
