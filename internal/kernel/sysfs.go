// Package kernel is how both ends of the USB cable find a device in Linux's sysfs, and mount its volume.
package kernel

import (
	"os"
	"strings"
)

// Sysfs is the folder where the kernel describes its devices. Anyone may read it.
const Sysfs = "/sys"

// Attribute returns the text of a file in sysfs, or "" if it cannot be read.
func Attribute(path string) string {
	text, _ := os.ReadFile(path)
	return strings.TrimSpace(string(text))
}

// List names what is in a folder, if anything.
func List(path string) []string {
	entries, _ := os.ReadDir(path)
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}
