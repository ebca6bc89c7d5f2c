package helper

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/boxkey"
)

// patience allows for systemd starting the helper on a busy Pi Zero, and for a slow stick.
const patience = 30 * time.Second

// Client has the helper at a socket do the privileged work.
type Client struct{ Socket string }

// StartGadget implements Privileged.
func (c Client) StartGadget(id Identity) (Gadget, error) {
	conn, err := c.dial()
	if err != nil {
		return nil, err
	}
	if _, err := ask(conn, request{Op: opGadget, Identity: id}, nil); err != nil {
		conn.Close()
		return nil, err
	}
	return remoteGadget{conn}, nil
}

// OpenStick implements Privileged.
func (c Client) OpenStick(disk string, key boxkey.Key) (*os.File, error) {
	return c.askOnce(request{Op: opStick, Disk: disk, Key: key})
}

// SetClock implements Privileged.
func (c Client) SetClock(t time.Time) error {
	_, err := c.askOnce(request{Op: opClock, Time: t})
	return err
}

func (c Client) dial() (*net.UnixConn, error) {
	conn, err := net.DialUnix("unixpacket", nil, &net.UnixAddr{Name: c.Socket})
	if err != nil {
		return nil, fmt.Errorf("this needs root, or ppgbox-usb.socket running: %w", err)
	}
	return conn, nil
}

// askOnce uses a connection of its own, so that a slow stick never holds up the drive.
func (c Client) askOnce(r request) (*os.File, error) {
	conn, err := c.dial()
	if err != nil {
		return nil, err
	}
	defer hangUp(conn)
	return ask(conn, r, nil)
}

func ask(conn *net.UnixConn, r request, file *os.File) (*os.File, error) {
	if err := errors.Join(conn.SetDeadline(time.Now().Add(patience)), send(conn, r, file)); err != nil {
		return nil, fmt.Errorf("ask the USB helper: %w", err)
	}
	answer, opened, err := receive[reply](conn)
	if err != nil {
		conn.Close() // A late reply must not pass for the next request's.
		return nil, fmt.Errorf("the USB helper did not answer: %w", err)
	}
	if answer.Error == "" {
		return opened, nil
	}
	for _, known := range []error{ErrNoKey, ErrNotStick, clock.ErrKeptByNTP} {
		if answer.Error == known.Error() {
			return nil, known
		}
	}
	return nil, errors.New(answer.Error)
}

// hangUp waits until the helper has let go of all that it held for this connection.
func hangUp(conn *net.UnixConn) {
	defer conn.Close()
	if conn.SetDeadline(time.Now().Add(patience)) == nil && conn.CloseWrite() == nil {
		_, _ = io.Copy(io.Discard, conn) // However it ends, the helper is gone.
	}
}

type remoteGadget struct{ conn *net.UnixConn }

func (g remoteGadget) Insert(image *os.File) error {
	_, err := ask(g.conn, request{Op: opInsert}, image)
	return err
}

func (g remoteGadget) Eject() error {
	_, err := ask(g.conn, request{Op: opEject}, nil)
	return err
}

func (g remoteGadget) OpenPort() (*os.File, error) { return ask(g.conn, request{Op: opPort}, nil) }

func (g remoteGadget) Close() error {
	hangUp(g.conn)
	return nil
}
