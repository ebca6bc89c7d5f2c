package pull

import (
	"context"
	"os"
	"strings"

	"go.bug.st/serial/enumerator"
	"golang.org/x/sys/windows"

	"github.com/ppgbox/ppgbox/internal/format/link"
)

func (system) Volumes(_ context.Context, _ bool, visit func(path, name string)) {
	// A and B are for floppy disks.
	for letter := 'C'; letter <= 'Z'; letter++ {
		top := string(letter) + `:\`
		if windows.GetDriveType(windows.StringToUTF16Ptr(top)) != windows.DRIVE_REMOVABLE {
			continue
		}
		// An empty card reader has a letter too.
		if _, err := os.Stat(top); err == nil {
			visit(top, top)
		}
	}
}

func (system) Ports() (names []string) {
	ports, _ := enumerator.GetDetailedPortsList()
	for _, port := range ports {
		if strings.HasPrefix(port.SerialNumber, link.SerialPrefix) {
			names = append(names, port.Name)
		}
	}
	return names
}

// reservePort has nothing to do, as the system gives a port to one program at a time.
func reservePort(string) (release func(), err error) { return func() {}, nil }
