package helper

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ppgbox/ppgbox/internal/kernel"
	"github.com/ppgbox/ppgbox/internal/lazy"
)

// Sysfs answers what the box asks about USB, from a folder that is laid out as /sys is.
type Sysfs string

// System is the real one.
const System Sysfs = kernel.Sysfs

const (
	// gadgetName is the gadget's folder in configfs, which the kernel repeats as its controller's function.
	gadgetName = "ppgbox"
	// gadgets is the folder of them all, below sysfs. The other two are below a gadget's.
	gadgets    = "kernel/config/usb_gadget"
	storageDir = "functions/mass_storage.0"
	lunDir     = storageDir + "/lun.0"
)

// Reasons for which there is no drive.
var (
	ErrNoController = errors.New("there is no USB device controller")
	ErrTaken        = errors.New("the USB device controller is taken")
)

// Read returns one attribute, or "" if it cannot be read.
func (s Sysfs) Read(path ...string) string { return kernel.Attribute(s.path(path...)) }

// List names what is in a folder, if anything.
func (s Sysfs) List(path ...string) []string { return kernel.List(s.path(path...)) }

// path leaves ".." for the kernel to follow, since most of sysfs is links.
func (s Sysfs) path(elements ...string) string {
	return string(s) + "/" + strings.Join(elements, "/")
}

// Controller returns the USB device controller that has our gadget, or else a free one.
func (s Sysfs) Controller() (name string, ours bool, err error) {
	err = ErrNoController
	for _, udc := range s.List("class/udc") {
		switch function := s.Read("class/udc", udc, "function"); {
		case function == gadgetName:
			return udc, true, nil
		case name != "":
		case function == "":
			name, err = udc, nil
		default:
			err = fmt.Errorf("%w by %q", ErrTaken, function)
		}
	}
	return name, false, err
}

// HostPresent reports whether a computer is plugged into our gadget, and awake.
func (s Sysfs) HostPresent() bool {
	configured, suspended := s.Bus()
	return configured && !suspended
}

// Bus reports whether a host has set our gadget up, and whether it has fallen silent since. A Pi cannot sense
// the cable's power, so when it is unplugged it stays configured, and silence is the only sign.
func (s Sysfs) Bus() (configured, suspended bool) {
	udc, ours, _ := s.Controller()
	if !ours {
		return false, false
	}
	for _, name := range s.List("class/udc", udc, "device") {
		// Older kernels call it "gadget", and newer ones number it.
		if strings.HasPrefix(name, "gadget") && s.Read("class/udc", udc, "device", name, "suspended") == "1" {
			suspended = true
		}
	}
	return s.Read("class/udc", udc, "state") == "configured", suspended
}

// DriveEmpty reports whether the drive is known to hold no image. When a host ejects one, the kernel tells nobody.
func (s Sysfs) DriveEmpty() bool {
	name, err := os.ReadFile(s.path(gadgets, gadgetName, lunDir, "file"))
	return err == nil && len(name) == 0
}

var diskName = lazy.Regexp(`^sd[a-z]{1,3}$`)

// IsStick reports whether a name is that of a writable USB disk with a medium in it.
func (s Sysfs) IsStick(disk string) bool {
	if !diskName().MatchString(disk) {
		return false
	}
	device, _ := os.Readlink(s.path("block", disk))
	size := s.Read("block", disk, "size")
	return strings.Contains(filepath.ToSlash(device), "/usb") && size != "" && size != "0" && s.Read("block", disk, "ro") == "0"
}

// volumes names a disk's partitions or, if it has none, the disk.
func (s Sysfs) volumes(disk string) []string {
	numbers, _ := fs.Glob(os.DirFS(s.path("block", disk)), "*/partition")
	if len(numbers) == 0 {
		return []string{disk}
	}
	for i, number := range numbers {
		numbers[i] = filepath.Dir(number)
	}
	return numbers
}
