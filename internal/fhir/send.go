package fhir

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/store"
)

const (
	mediaType      = "application/fhir+json"
	maxAnswerBytes = 4 << 20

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

// send returns nil only when the server has confirmed the whole session.
func (s *Server) send(ctx context.Context, session *store.Session, log func(string)) error {
	t := newTransaction(session, s.patientSystem)
	body, err := json.Marshal(t)
	if err != nil {
		return sessionError{err}
	}
	for try := 1; ; try++ {
		err := s.post(ctx, body, len(t.Entries))
		passing, ok := errors.AsType[passingError](err)
		switch {
		case ctx.Err() != nil && err != nil:
			return ctx.Err()
		case !ok:
			return err
		case passing.after > maxWait:
			return fmt.Errorf("%w, and asks for a wait of %v; run sync again after that", passing.error, passing.after)
		case passing.limited && try >= maxTriesWhenLimited:
			return fmt.Errorf("%w, %d times; run sync again later", passing.error, try)
		case !passing.limited && try >= maxTries:
			if passing.after > 0 {
				// Going on to the next session would not honour the wait.
				return fmt.Errorf("%w, %d times; run sync again later", passing.error, try)
			}
			return fmt.Errorf("%w, %d times", err, try)
		}
		wait := max(passing.after, firstWait<<min(try-1, 6))
		log(fmt.Sprintf("%v; trying again in %v", err, wait))
		if !s.sleep(ctx, wait) {
			return ctx.Err()
		}
	}
}

func (s *Server) post(ctx context.Context, body []byte, entries int) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.base, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", mediaType)
	request.Header.Set("Accept", mediaType)
	request.Header.Set("Prefer", "return=representation")
	if s.token != "" {
		request.Header.Set("Authorization", "Bearer "+s.token)
	}
	response, err := s.client.Do(request)
	if err != nil {
		return s.connectionError(err)
	}
	defer response.Body.Close()
	s.reached = true
	reply, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if err != nil {
		return s.connectionError(err)
	}
	if response.StatusCode/100 == 2 {
		return s.confirm(reply, entries)
	}
	return s.statusError(response, reply)
}

func (s *Server) connectionError(err error) error {
	// A malformed answer is quoted in the error, and may hold the token.
	cause := s.quote(err.Error())
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return fmt.Errorf("%s; check the address, or add the clinic's certificate authority to this computer", cause)
	}
	op, ok := errors.AsType[*net.OpError](err)
	if !s.reached && (ok && (op.Op == "dial" || op.Op == "proxyconnect") || errors.Is(err, http.ErrSchemeMismatch)) {
		return fmt.Errorf("cannot reach the server (%s); check --fhir and the network", cause)
	}
	return passingError{error: fmt.Errorf("the connection failed (%s)", cause)}
}

func (s *Server) statusError(response *http.Response, reply []byte) error {
	code := response.StatusCode
	text := strings.TrimSpace(fmt.Sprintf("the server answered %d %s", code, http.StatusText(code)))
	var a answer
	if json.Unmarshal(reply, &a) == nil && strings.TrimSpace(a.String()) != "" {
		text += " (" + s.quote(a.String()) + ")"
	}
	switch {
	case code == http.StatusTooManyRequests, code == http.StatusRequestTimeout, code/100 == 5:
		return passingError{errors.New(text), code == http.StatusTooManyRequests, retryAfter(response.Header)}
	case code/100 == 3:
		target, _, _ := strings.Cut(response.Header.Get("Location"), "?")
		return fmt.Errorf("%s, to %s; sync follows no redirect, so give that address to --fhir if it is the FHIR server", text, s.quote(target))
	case code == http.StatusUnauthorized && s.token == "":
		return fmt.Errorf("%s; give a token in %s or with --token-file", text, TokenVariable)
	case code == http.StatusUnauthorized, code == http.StatusForbidden:
		return fmt.Errorf("%s; the token must be current, and allowed to search for and create Patient, Device and Observation", text)
	case code == http.StatusBadRequest, code == http.StatusConflict, code == http.StatusPreconditionFailed, code == http.StatusUnprocessableEntity:
		return sessionError{errors.New(text)}
	}
	return fmt.Errorf("%s; check that --fhir is the server's base address", text)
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
