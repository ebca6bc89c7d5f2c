package control

import (
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"net"
	"time"

	"github.com/ppgbox/ppgbox/store"
)

// replyPatience ends the wait for a kiosk that is stopped or stuck.
const replyPatience = 30 * time.Second

// Reader is a store's reader that must be closed.
type Reader interface {
	store.Reader
	Close() error
}

// Open reads the store or archive at database: through the kiosk that holds it, or else from the file.
func Open(database string) (Reader, error) {
	kiosk := &client{socket: socketPath(database)}
	kiosk.closed, kiosk.close = context.WithCancel(context.Background())
	if kiosk.answers() {
		return kiosk, nil
	}
	file, err := store.OpenReadOnly(database)
	if errors.Is(err, store.ErrInUse) && kiosk.answers() { // it was starting
		return kiosk, nil
	}
	kiosk.close()
	if err != nil {
		return nil, err
	}
	return file, nil
}

type client struct {
	socket string
	closed context.Context
	close  context.CancelFunc
}

func (c *client) dial() (conn net.Conn, err error) {
	err = withAddress(c.socket, func(address string) (err error) {
		conn, err = new(net.Dialer).DialContext(c.closed, "unix", address)
		return err
	})
	return conn, err
}

func (c *client) answers() bool {
	conn, err := c.dial()
	if err == nil {
		conn.Close()
	}
	return err == nil
}

// Close also ends any call that is waiting for the kiosk.
func (c *client) Close() error {
	c.close()
	return nil
}

// exchange passes each reply to take, until take returns false.
func (c *client) exchange(req request, take func(reply) bool) error {
	lost := func(err error) error {
		return fmt.Errorf("the running kiosk stopped answering; try again (%w)", err)
	}
	conn, err := c.dial()
	if err != nil {
		return lost(err)
	}
	defer conn.Close()
	defer context.AfterFunc(c.closed, func() { conn.Close() })()
	if err := json.NewEncoder(conn).Encode(req); err != nil {
		return lost(err)
	}
	for decoder := gob.NewDecoder(conn); ; {
		var r reply
		_ = conn.SetReadDeadline(time.Now().Add(replyPatience)) // fails only on a closed connection, as the read will
		if err := decoder.Decode(&r); err != nil {
			return lost(err)
		}
		if r.Last || !take(r) {
			return r.err()
		}
	}
}

func ask[T any](c *client, req request, read func(reply) (T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		err := c.exchange(req, func(r reply) bool {
			item, err := read(r)
			return yield(item, err) && err == nil
		})
		if err != nil {
			yield(*new(T), err)
		}
	}
}

func (c *client) Status() (status store.Status, err error) {
	err = c.exchange(request{Ask: askStatus}, func(r reply) bool { status = r.Status; return true })
	return status, err
}

func (c *client) Find(idOrTicket string, detail store.Detail) (store.Session, error) {
	var record []byte
	err := c.exchange(request{askFind, detail, idOrTicket}, func(r reply) bool { record = r.Record.Data; return true })
	if err != nil {
		return store.Session{}, err
	}
	return store.ParseRecord(record)
}

func (c *client) Entries() iter.Seq2[store.Entry, error] {
	return ask(c, request{Ask: askEntries}, func(r reply) (store.Entry, error) { return r.Record.Entry, nil })
}

func (c *client) Records(detail store.Detail) iter.Seq2[store.Record, error] {
	return ask(c, request{Ask: askRecords, Detail: detail}, func(r reply) (store.Record, error) { return r.Record, nil })
}

func (c *client) Sessions(detail store.Detail) iter.Seq2[store.Session, error] {
	return ask(c, request{Ask: askRecords, Detail: detail}, func(r reply) (store.Session, error) {
		return store.ParseRecord(r.Record.Data)
	})
}
