package pull

import (
	"slices"
	"testing"
)

func TestMountsAreUnescapedAndOnlyRemovable(t *testing.T) {
	got := parseMounts(`/dev/nvme0n1p2 / ext4 rw 0 0
server:/share /mnt/share nfs4 rw 0 0
/dev/sdb /media/ward\0403/PPGBOX vfat ro 0 0
/dev/sdc1 /media/a\134040é exfat rw 0 0
`)
	if want := []mount{{"/dev/sdb", "/media/ward 3/PPGBOX"}, {"/dev/sdc1", `/media/a\040é`}}; !slices.Equal(got, want) {
		t.Errorf("%q, want %q", got, want)
	}
}
