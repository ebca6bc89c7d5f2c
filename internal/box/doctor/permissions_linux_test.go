package doctor

import (
	"strings"
	"testing"
)

func TestPermissions(t *testing.T) {
	open := deviceFile{path: "/dev/video0", usable: true, group: "video"}
	rootsOwn := deviceFile{path: "/dev/spidev0.0", usable: true}
	for _, c := range []struct {
		nodes      []deviceFile
		forService bool
		want       verdict
		fix        string
	}{
		{nil, false, skipped, ""},
		{[]deviceFile{open, rootsOwn}, false, passed, ""},
		{[]deviceFile{open, {usable: true, public: true}}, true, passed, ""},
		{[]deviceFile{open, rootsOwn}, true, failed, "udevadm trigger"},
		{[]deviceFile{{}}, false, failed, "udev rules"},
		{[]deviceFile{open, {group: "spi"}, {group: "gpio"}, {group: "spi"}}, false, failed, "usermod -aG gpio,spi $USER"},
	} {
		if got := judgePermissions(c.nodes, c.forService); got.verdict != c.want || !strings.Contains(got.fix, c.fix) {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}
