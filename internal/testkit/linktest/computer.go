package linktest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/export"
	"github.com/ppgbox/ppgbox/internal/format/link"
)

// Computer implements pull.Computer: boxes and sticks can be plugged into it. It is safe for concurrent use.
// Only an Old box shows a drive, since a later one builds none while it is watched.
type Computer struct {
	tb testing.TB

	mu      sync.Mutex
	cables  map[string]*cable
	volumes []string
}

type cable struct {
	box *Box
	// open is the program's end of the port, or nil.
	open net.Conn
	// left, if positive, is how many more bytes the computer gets before the cable is pulled.
	left   int
	denied bool
	// drive has a folder for each history that the box's drive has shown.
	drive string
}

// NewComputer makes a computer with nothing plugged in.
func NewComputer(tb testing.TB) *Computer { return &Computer{tb: tb, cables: map[string]*cable{}} }

// Plug connects a box, and returns the name of its port: the first free one of COM1, COM2 and so on.
func (c *Computer) Plug(box *Box) (port string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for n := 1; port == "" || c.cables[port] != nil; n++ {
		port = fmt.Sprint("COM", n)
	}
	c.cables[port] = &cable{box: box, drive: c.tb.TempDir()}
	return port
}

// Unplug pulls a port's cable, whatever is crossing it. A box with a key locks again.
func (c *Computer) Unplug(port string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if wire := c.cables[port]; wire != nil {
		if delete(c.cables, port); wire.open != nil {
			wire.open.Close()
		}
		wire.box.mu.Lock()
		defer wire.box.mu.Unlock()
		wire.box.unlocked = false
	}
}

// UnplugAfter pulls a port's cable once that many more bytes have come from the box.
func (c *Computer) UnplugAfter(port string, bytes int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.cables[port].left = bytes
}

// Deny takes from this user the right to open a port.
func (c *Computer) Deny(port string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.cables[port].denied = true
}

// Stick returns the top of a stick that some boxes have filled. It is not plugged in yet.
func Stick(tb testing.TB, boxes ...*Box) (top string) {
	tb.Helper()
	top = tb.TempDir()
	for _, box := range boxes {
		status, err := box.Status()
		if err == nil {
			err = box.Export(filepath.Join(top, link.FolderPrefix+status.Box))
		}
		if err != nil {
			tb.Fatal(err)
		}
	}
	return top
}

// Export writes into a folder what the box's drive would show.
func (b *Box) Export(dir string) error {
	folder, err := export.OpenFolder(dir)
	if err != nil {
		return err
	}
	return errors.Join(export.Write(context.Background(), folder, b.Store, export.Options{Newest: 1}), folder.Close())
}

// Insert plugs in a folder as a volume.
func (c *Computer) Insert(top string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.volumes = append(c.volumes, top)
}

// Remove takes out what Insert put in.
func (c *Computer) Remove(top string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.volumes = slices.DeleteFunc(c.volumes, func(other string) bool { return other == top })
}

// Volumes implements pull.Computer.
func (c *Computer) Volumes(_ context.Context, _ bool, visit func(path, name string)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, top := range c.volumes {
		visit(top, top)
	}
	for port, wire := range c.cables {
		if !wire.box.Old || wire.box.Locked() {
			continue
		}
		status, err := wire.box.Status()
		image := filepath.Join(wire.drive, fmt.Sprint(status.History.Revision))
		if _, missing := os.Stat(image); err == nil && missing != nil {
			err = wire.box.Export(image)
		}
		if err != nil {
			c.tb.Error(err)
		}
		visit(image, "the drive beside "+port)
	}
}

// Ports implements pull.Computer.
func (c *Computer) Ports() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Sorted(maps.Keys(c.cables))
}

// OpenPort implements pull.Computer.
func (c *Computer) OpenPort(name string) (io.ReadWriteCloser, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	wire := c.cables[name]
	switch {
	case wire == nil:
		return nil, fs.ErrNotExist
	case wire.denied:
		return nil, fs.ErrPermission
	case wire.open != nil:
		return nil, link.ErrPortBusy
	}
	near, far := net.Pipe()
	p := &port{Conn: near, computer: c, name: name, wire: wire}
	p.served.Go(func() { _ = link.Serve(far, wire.box) })
	wire.open = near
	return p, nil
}

type port struct {
	net.Conn
	computer *Computer
	name     string
	wire     *cable
	served   sync.WaitGroup
}

func (p *port) Read(data []byte) (int, error) {
	n, err := p.Conn.Read(data)
	p.computer.mu.Lock()
	left := p.wire.left
	p.wire.left = max(0, left-n)
	p.computer.mu.Unlock()
	if left > 0 && n >= left {
		p.computer.Unplug(p.name)
		return left, nil
	}
	return n, err
}

func (p *port) Close() error {
	err := p.Conn.Close()
	p.served.Wait()
	p.computer.mu.Lock()
	defer p.computer.mu.Unlock()
	if p.wire.open == p.Conn {
		p.wire.open = nil
	}
	return err
}
