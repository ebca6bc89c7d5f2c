//go:build linux || darwin

package pull

// removableFormats are the names that Linux and macOS give to FAT and exFAT. macOS 13 calls both "lifs".
// Network folders are left out, because reading one can hang.
var removableFormats = []string{"vfat", "msdos", "exfat", "fuseblk", "lifs"}
