//go:build linux || darwin

package pull

import (
	"slices"
	"testing"
)

func TestTheFormatsThatMacOSReports(t *testing.T) {
	for format, want := range map[string]bool{"msdos": true, "exfat": true, "lifs": true, "apfs": false, "smbfs": false, "autofs": false} {
		if slices.Contains(removableFormats, format) != want {
			t.Errorf("%s is looked at: %t", format, !want)
		}
	}
}
