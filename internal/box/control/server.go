package control

import (
	"bufio"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/store"
)

const (
	maxRequestSize = 4096
	// maxClients bounds the kiosk's memory. Further clients wait their turn.
	maxClients      = 16
	requestPatience = 5 * time.Second
	acceptRetry     = 100 * time.Millisecond
)

// Server answers readers on a store's socket.
type Server struct {
	path    string
	stop    context.CancelFunc
	workers sync.WaitGroup
}

// Serve starts to answer for the store at database. The caller holds that store open, and closes the server first.
func Serve(database string, reader store.Reader) (*Server, error) {
	s := &Server{path: socketPath(database)}
	listener, err := listen(s.path, database)
	if err != nil {
		return nil, fmt.Errorf("opening the history socket %s: %w", s.path, err)
	}
	var ctx context.Context
	ctx, s.stop = context.WithCancel(context.Background())
	s.workers.Go(func() { <-ctx.Done(); listener.Close() })
	for range maxClients {
		s.workers.Go(func() {
			for ctx.Err() == nil {
				conn, err := listener.Accept()
				if err == nil {
					serve(ctx, conn, reader)
				} else if !errors.Is(err, net.ErrClosed) {
					time.Sleep(acceptRetry)
				}
			}
		})
	}
	return s, nil
}

func listen(path, database string) (listener net.Listener, err error) {
	// The caller holds the store's lock, so a socket found here is a dead kiosk's.
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() == fs.ModeSocket {
		os.Remove(path)
	}
	err = withAddress(path, func(address string) (err error) {
		listener, err = (&net.ListenConfig{Control: restrictBeforeBind}).Listen(context.Background(), "unix", address)
		return err
	})
	if err != nil {
		return nil, err
	}
	listener.(*net.UnixListener).SetUnlinkOnClose(false) // its address may have been a temporary one
	if err := openToGroup(path, database); err != nil {
		listener.Close()
		os.Remove(path)
		return nil, err
	}
	return listener, nil
}

// Close drops the clients and removes the socket.
func (s *Server) Close() error {
	s.stop()
	s.workers.Wait()
	return os.Remove(s.path)
}

func serve(ctx context.Context, conn net.Conn, reader store.Reader) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	var req request
	_ = conn.SetReadDeadline(time.Now().Add(requestPatience)) // fails only on a closed connection, as the read will
	if json.NewDecoder(io.LimitReader(conn, maxRequestSize)).Decode(&req) != nil {
		return
	}
	buffered := bufio.NewWriterSize(conn, 32<<10)
	encoder := gob.NewEncoder(buffered)
	send := func(r reply) error { return encoder.Encode(r) }
	if send(lastReply(answer(req, reader, send))) == nil {
		_ = buffered.Flush() // a client that has left needs no answer
	}
}

func answer(req request, reader store.Reader, send func(reply) error) error {
	switch req.Ask {
	case askStatus:
		status, err := reader.Status()
		if err != nil {
			return err
		}
		return send(reply{Status: status})
	case askFind:
		session, err := reader.Find(req.Session, req.Detail)
		if err != nil {
			return err
		}
		data, err := store.AppendRecord(nil, &session)
		if err != nil {
			return err
		}
		return send(reply{Record: store.Record{Data: data}})
	case askEntries:
		for entry, err := range reader.Entries() {
			if err == nil {
				err = send(reply{Record: store.Record{Entry: entry}})
			}
			if err != nil {
				return err
			}
		}
		return nil
	case askRecords:
		for record, err := range reader.Records(req.Detail) {
			if err == nil {
				err = send(reply{Record: record})
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	return fmt.Errorf("the running kiosk does not know the request %q: restart it, so that both are the same release", req.Ask)
}
