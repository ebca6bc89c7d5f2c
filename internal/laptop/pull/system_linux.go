package pull

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/kernel"
	"github.com/ppgbox/ppgbox/internal/lazy"
)

type mount struct{ device, dir string }

func (system) Volumes(ctx context.Context, mountBoxes bool, visit func(path, name string)) {
	mounted := mounts()
	// With no desktop, nothing mounts a box's drive.
	for _, device := range boxDevices("block", "device/vendor") {
		if !mountBoxes || slices.ContainsFunc(mounted, func(m mount) bool { return m.device == device }) {
			continue
		}
		if top, err := kernel.Mount(device, "vfat", "ro", 0, 0); err == nil {
			visit(kernel.PathOf(top), device)
			top.Close()
		} else if os.Geteuid() != 0 && exec.CommandContext(ctx, "udisksctl", "mount", "--no-user-interaction", "-b", device).Run() == nil {
			mounted = mounts()
		}
	}
	for _, m := range mounted {
		visit(m.dir, m.dir)
	}
}

func mounts() []mount {
	table, _ := os.ReadFile("/proc/self/mounts")
	return parseMounts(string(table))
}

var octalEscape = lazy.Regexp(`\\[0-3][0-7]{2}`)

func parseMounts(table string) (found []mount) {
	for line := range strings.Lines(table) {
		fields := strings.Split(line, " ")
		if len(fields) < 3 || !slices.Contains(removableFormats, fields[2]) {
			continue
		}
		dir := octalEscape().ReplaceAllStringFunc(fields[1], func(escape string) string {
			code, _ := strconv.ParseUint(escape[1:], 8, 8)
			return string([]byte{byte(code)})
		})
		found = append(found, mount{fields[0], dir})
	}
	return found
}

// A port's device is a USB interface, whose parent has the names.
func (system) Ports() []string { return boxDevices("class/tty", "device/../product") }

// boxDevices lists the devices of a class that have an attribute with the box's name.
func boxDevices(class, attribute string) (devices []string) {
	folder := kernel.Sysfs + "/" + class
	for _, name := range kernel.List(folder) {
		if kernel.Attribute(folder+"/"+name+"/"+attribute) == link.Product {
			devices = append(devices, "/dev/"+name)
		}
	}
	return devices
}

// reservePort makes programs that run as root take turns too, which the kernel's exclusive mode does not.
func reservePort(name string) (release func(), err error) {
	port, err := unix.Open(name, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return func() {}, nil //nolint:nilerr // Opening it in earnest fails too, and says why.
	}
	release = sync.OnceFunc(func() { unix.Close(port) })
	taken := errors.Is(unix.Flock(port, unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
	// The first release sets only that mode.
	if exclusive, _ := unix.IoctlGetUint32(port, unix.TIOCGEXCL); taken || exclusive != 0 {
		release()
		return nil, link.ErrPortBusy
	}
	return release, nil
}
