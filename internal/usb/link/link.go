// Package link is the protocol on the box's USB serial port: one line of JSON asks, one answers.
// docs/usb.md describes it for other programs, so fields may be added but never changed.
package link

import (
	"bufio"
	"errors"
	"io"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
)

// How a computer tells a box from other USB devices, before it sends anything.
const (
	// Product is the USB product name and the drive's SCSI vendor.
	Product = "ppgbox"
	// SerialPrefix and the box's id make the USB serial number.
	SerialPrefix = "PPGBOX"
	// FolderPrefix and the box's id name its folder on a stick.
	FolderPrefix = "ppgbox-"
)

const (
	version = 1
	// maxLine bounds a request or a reply, with its line end.
	maxLine = 8 << 10
	// maxIDs session ids fit in a line.
	maxIDs = 200
	// maxRequestID keeps the reply, which repeats it, within maxLine.
	maxRequestID = 64
)

type operation string

const (
	opHello   operation = "hello"
	opUnlock  operation = "unlock"
	opClock   operation = "clock"
	opPending operation = "pending"
	opConfirm operation = "confirm"
)

type request struct {
	ID        string    `json:"id"`
	Op        operation `json:"op"`
	Challenge string    `json:"challenge,omitempty"`
	Proof     string    `json:"proof,omitempty"`
	Time      time.Time `json:"time,omitzero"`
	Sessions  []string  `json:"sessions,omitempty"`
}

type reply struct {
	To        string   `json:"reply_to"`
	Error     string   `json:"error,omitempty"`
	Version   int      `json:"version,omitempty"`
	Locked    bool     `json:"locked,omitempty"`
	Challenge string   `json:"challenge,omitempty"`
	Status    *Status  `json:"status,omitempty"`
	Clock     *Clock   `json:"clock,omitempty"`
	Sessions  []string `json:"sessions,omitempty"`
}

// Status is what an open box says of itself.
type Status struct {
	Box     string  `json:"box"`
	History History `json:"history"`
	// Drive is the history that the drive shows, or nil while it shows none.
	Drive *History `json:"drive"`
	// Problem says why the drive is not being brought up to date.
	Problem string `json:"problem,omitempty"`
}

// History names one state of a box's sessions.
type History struct {
	// Revision grows with every change.
	Revision uint64 `json:"revision"`
	Sessions int    `json:"sessions"`
}

// Clock is the box's clock after a host has offered its time.
type Clock struct {
	Source clock.Source `json:"source"`
	// MovedS is how far forward the clock went.
	MovedS float64 `json:"moved_s"`
	// BootID and BootedAt date every session of this boot, wherever it is kept.
	BootID   string    `json:"boot_id"`
	BootedAt time.Time `json:"booted_at"`
}

// ErrLocked is the answer of a locked box to all but its key.
var ErrLocked = errors.New("the box is locked")

// lineReader passes over lines that are longer than maxLine, without keeping them.
type lineReader struct{ from *bufio.Reader }

func newLineReader(r io.Reader) lineReader { return lineReader{bufio.NewReaderSize(r, maxLine)} }

// next returns a line that is valid until the next call.
func (r lineReader) next() ([]byte, error) {
	for overlong := false; ; {
		line, err := r.from.ReadSlice('\n')
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			overlong = true
		case err == nil && overlong:
			overlong = false
		default:
			return line, err
		}
	}
}
