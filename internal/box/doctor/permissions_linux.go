package doctor

import (
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// serviceUser is who the packaged kiosk runs as.
const serviceUser = "ppgbox"

func mayWrite(path string) error { return unix.Access(path, unix.W_OK) }

// checkPermissions looks at the device files that exist. Each part's own check says if one is missing.
func checkPermissions(patterns []string) finding {
	var nodes []deviceFile
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(pattern) // fails only for a bad pattern
		for _, path := range paths {
			var stat unix.Stat_t
			if unix.Stat(path, &stat) != nil {
				continue
			}
			node := deviceFile{path: path, usable: unix.Access(path, unix.R_OK|unix.W_OK) == nil, public: stat.Mode&0o006 == 0o006}
			if group, err := user.LookupGroupId(strconv.FormatUint(uint64(stat.Gid), 10)); err == nil && stat.Gid != 0 && stat.Mode&0o060 == 0o060 {
				node.group = group.Name
			}
			nodes = append(nodes, node)
		}
	}
	_, err := user.Lookup(serviceUser)
	return judgePermissions(nodes, os.Geteuid() == 0 && err == nil)
}

type deviceFile struct {
	path string
	// usable is for this user, and public for every user.
	usable, public bool
	// group is the one whose members may use it, if there is one besides root's.
	group string
}

// judgePermissions also speaks for the service when asked to, since root can open what the service cannot.
func judgePermissions(nodes []deviceFile, forService bool) finding {
	var denied, groups, rootOnly []string
	for _, node := range nodes {
		switch {
		case node.group == "" && (!node.usable || forService && !node.public):
			rootOnly = append(rootOnly, node.path)
		case !node.usable:
			denied, groups = append(denied, node.path), append(groups, node.group)
		}
	}
	slices.Sort(groups)
	switch {
	case rootOnly != nil:
		return finding{failed, "only root may use " + strings.Join(rootOnly, ", "),
			"install the ppgbox package, whose udev rules give them a group, then run: sudo udevadm trigger"}
	case denied != nil:
		return finding{failed, "this user may not use " + strings.Join(denied, ", "),
			fmt.Sprintf("use sudo, or run 'sudo usermod -aG %s $USER' and log in again", strings.Join(slices.Compact(groups), ","))}
	case nodes == nil:
		return finding{verdict: skipped, detail: "there are no device files to check"}
	}
	return pass("the device files can be opened")
}
