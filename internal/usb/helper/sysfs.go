package helper

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// Sysfs is the folder where the kernel describes its devices. Anyone may read it.
type Sysfs string

// System is the real one.
const System Sysfs = "/sys"

// gadgetName is the gadget's folder in configfs, which the kernel repeats as its controller's function.
const gadgetName = "ppgbox"

// Reasons for which there is no drive.
var (
	ErrNoController = errors.New("there is no USB device controller")
	ErrTaken        = errors.New("the USB device controller is taken")
)

// Read returns one attribute, or "" if it cannot be read.
func (s Sysfs) Read(path ...string) string {
	text, _ := os.ReadFile(s.path(path...))
	return strings.TrimSpace(string(text))
}

// List names what is in a folder, if anything.
func (s Sysfs) List(path ...string) []string {
	entries, _ := os.ReadDir(s.path(path...))
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}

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
	udc, ours, _ := s.Controller()
	return ours && s.Read("class/udc", udc, "state") == "configured"
}

var diskName = regexp.MustCompile(`^sd[a-z]{1,3}$`)

// IsStick reports whether a name is that of a writable USB disk with a medium in it.
func (s Sysfs) IsStick(disk string) bool {
	if !diskName.MatchString(disk) {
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
