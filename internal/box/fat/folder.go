package fat

import (
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"math/bits"
	"strconv"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/lazy"
)

const (
	entrySize     = 32
	maxEntries    = 1 << 16
	shortNameSize = 11

	attrReadOnly = 0x01
	attrLabel    = 0x08
	attrLongName = 0x0f
	attrFolder   = 0x10

	lastLongEntry = 0x40
)

// longNameOffsets are where an entry keeps its 13 characters of a long name.
var longNameOffsets = [...]int{1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30}

// Names have no tilde, so none can equal a short name of our making.
var validName = lazy.Regexp(`^[\w-]([\w. -]{0,253}[\w-])?$`)

var errName = errors.New("a name is made of ASCII letters, digits, '-' and '_', with dots and spaces only inside")

type folder struct {
	name    string
	entries []byte
	taken   map[string]bool
}

func newFolder(name string) *folder { return &folder{name: name, taken: map[string]bool{}} }

func (f *folder) writeTo(w io.Writer) error {
	_, err := w.Write(f.entries)
	return err
}

// add enters a file or folder under its long name.
func (f *folder) add(name string, attributes byte, content extent, modified time.Time) error {
	upper := strings.ToUpper(name)
	switch {
	case !validName().MatchString(name):
		return errName
	case f.taken[upper]:
		return fs.ErrExist
	}
	f.taken[upper] = true
	short := shortName(upper, len(f.taken))
	f.entries = appendLongName(f.entries, name, checksum(short))
	f.entries = appendEntry(f.entries, short, attributes, content, modified)
	if len(f.entries) > maxEntries*entrySize {
		return ErrFull
	}
	return nil
}

// shortName makes the 8.3 name that every entry must also have, unique by its number.
func shortName(upper string, number int) string {
	base, extension := upper, ""
	if dot := strings.LastIndexByte(upper, '.'); dot >= 0 {
		base, extension = upper[:dot], upper[dot+1:]
	}
	tail := "~" + strconv.Itoa(number)
	base = unspaced.Replace(base)
	return padded(base[:min(len(base), 8-len(tail))]+tail, 8) + padded(unspaced.Replace(extension), 3)
}

var unspaced = strings.NewReplacer(" ", "", ".", "")

func padded(s string, size int) string { return (s + strings.Repeat(" ", size))[:size] }

func checksum(short string) (sum byte) {
	for i := range len(short) {
		sum = bits.RotateLeft8(sum, -1) + short[i]
	}
	return sum
}

// appendLongName appends a name's entries, which run from its last part to its first.
func appendLongName(entries []byte, name string, sum byte) []byte {
	parts := (len(name) + len(longNameOffsets) - 1) / len(longNameOffsets)
	for part := parts; part > 0; part-- {
		entry := [entrySize]byte{0: byte(part), 11: attrLongName, 13: sum}
		if part == parts {
			entry[0] |= lastLongEntry
		}
		for i, offset := range longNameOffsets {
			switch at := (part-1)*len(longNameOffsets) + i; {
			case at < len(name):
				entry[offset] = name[at]
			case at > len(name): // After one terminating zero comes padding.
				entry[offset], entry[offset+1] = 0xff, 0xff
			}
		}
		entries = append(entries, entry[:]...)
	}
	return entries
}

func appendEntry(entries []byte, short string, attributes byte, content extent, modified time.Time) []byte {
	if modified.Year() < 1980 || modified.Year() > 2107 {
		modified = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	date := uint16((modified.Year()-1980)<<9 | int(modified.Month())<<5 | modified.Day())
	clock := uint16(modified.Hour()<<11 | modified.Minute()<<5 | modified.Second()/2)

	entries = append(append(entries, short...), attributes, 0, 0)
	// Created, last read, the cluster's high half, modified, the low half.
	for _, field := range [...]uint16{clock, date, date, uint16(content.cluster >> 16), clock, date, uint16(content.cluster)} {
		entries = binary.LittleEndian.AppendUint16(entries, field)
	}
	return binary.LittleEndian.AppendUint32(entries, content.size)
}
