package pull

import (
	"context"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ppgbox/ppgbox/internal/usb/helper"
	"github.com/ppgbox/ppgbox/internal/usb/link"
)

// removableFormats leaves out network folders, a look at which can hang.
var removableFormats = []string{"vfat", "msdos", "exfat", "fuseblk"}

type mount struct{ device, dir string }

func visitVolumes(ctx context.Context, visit func(path, name string)) {
	mounted := mounts()
	// With no desktop, nothing mounts a box's drive.
	for _, device := range boxDevices(helper.System, "block", "device/vendor") {
		if slices.ContainsFunc(mounted, func(m mount) bool { return m.device == device }) {
			continue
		}
		if top, err := helper.MountToRead(device); err == nil {
			visit(helper.PathOf(top), device)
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

var octalEscape = regexp.MustCompile(`\\[0-3][0-7]{2}`)

func parseMounts(table string) (found []mount) {
	for line := range strings.Lines(table) {
		fields := strings.Split(line, " ")
		if len(fields) < 3 || !slices.Contains(removableFormats, fields[2]) {
			continue
		}
		dir := octalEscape.ReplaceAllStringFunc(fields[1], func(escape string) string {
			code, _ := strconv.ParseUint(escape[1:], 8, 8)
			return string([]byte{byte(code)})
		})
		found = append(found, mount{fields[0], dir})
	}
	return found
}

// A port's device is a USB interface, whose parent has the names.
func findPorts() []string { return boxDevices(helper.System, "class/tty", "device/../product") }

// boxDevices lists the devices of a class that have an attribute with the box's name.
func boxDevices(sysfs helper.Sysfs, class, attribute string) (devices []string) {
	for _, name := range sysfs.List(class) {
		if sysfs.Read(class, name, attribute) == link.Product {
			devices = append(devices, "/dev/"+name)
		}
	}
	return devices
}
