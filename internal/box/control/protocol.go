// Package control lets commands read a store while a running kiosk holds its lock. The kiosk answers on a
// local socket beside the store, which only its user and group can open and which can change nothing.
package control

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/ppgbox/ppgbox/store"
)

// A connection carries one request, as JSON, and then replies, as gob, up to one that is marked as the last.
// Both encodings let a field be added, and the two ends can differ during an upgrade.
type request struct {
	Ask     string       `json:"ask"`
	Detail  store.Detail `json:"detail"`
	Session string       `json:"session,omitempty"`
}

const (
	askStatus  = "status"
	askEntries = "entries"
	askRecords = "records"
	askFind    = "find"
)

type reply struct {
	Status store.Status
	Record store.Record
	Last   bool
	// Error is the text of a failure, and Cause the text of the store's error that it wraps.
	Error, Cause string
}

var causes = []error{store.ErrNotFound, store.ErrAmbiguous, store.ErrDamaged, store.ErrNewerFormat}

func lastReply(err error) reply {
	r := reply{Last: true}
	if err != nil {
		r.Error = err.Error()
	}
	for _, cause := range causes {
		if errors.Is(err, cause) {
			r.Cause = cause.Error()
		}
	}
	return r
}

func (r reply) err() error {
	if r.Error == "" {
		return nil
	}
	for _, cause := range causes {
		if r.Cause == cause.Error() {
			return remoteError{r.Error, cause}
		}
	}
	return errors.New(r.Error)
}

type remoteError struct {
	text  string
	cause error
}

func (e remoteError) Error() string { return e.text }
func (e remoteError) Unwrap() error { return e.cause }

func socketPath(database string) string {
	if resolved, err := filepath.EvalSymlinks(database); err == nil {
		database = resolved
	}
	return database + ".sock"
}

// maxAddress is the longest socket name that every system takes.
const maxAddress = 103

// withAddress calls use with a name for the socket. Linux can reach one in a deep folder by a short name.
func withAddress(socket string, use func(address string) error) error {
	if len(socket) <= maxAddress || runtime.GOOS != "linux" {
		return use(socket)
	}
	folder, err := os.Open(filepath.Dir(socket))
	if err != nil {
		return err
	}
	defer folder.Close()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), filepath.Base(socket)))
}
