// Package records lays out the complete sessions on the drive, and reads them back without trusting them.
//
// The sessions are split into numbered packs, which a manifest counts:
//
//	pack   = frame... index footer
//	frame  = "\n#REC " line record     (a record is the store's versioned, checksummed encoding)
//	line   = id " " trusted " " traced " " size "\n"
//	index  = line...                   (every frame's line again, so that a reader can skip what it has)
//	footer = "#END " index-size " " index-crc "\n"
//
// Either the index or the frames' own lines are enough to find the records, so one damaged byte costs at most
// one session. No file name is ever taken from the drive's content.
package records

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"strconv"

	"github.com/ppgbox/ppgbox/store"
)

// Folder is where the records are, below the top of a drive or an export.
const Folder = "records"

// KeptStem and a number, as in kept-1, name a folder beside that one, to which an export moves earlier records
// that hold more than its own.
const KeptStem = "kept"

const (
	formatName    = "ppgbox-records"
	formatVersion = 1
	manifestName  = Folder + "/manifest.json"
	frameMark     = "\n#REC "
	footerFormat  = "#END %08x %08x\n"
	footerSize    = len("#END 00000000 00000000\n")

	packSessions = 1000
	maxPacks     = 10_000
	maxLine      = 128
	maxManifest  = 64 << 10
)

func withFooter(index []byte) []byte {
	return fmt.Appendf(index, footerFormat, len(index), checksum(index))
}

func checksum(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)) }

func packName(number int) string { return fmt.Sprintf("%s/%06d.rec", Folder, number) }

// manifest is written after the packs. A later version may add fields; one that older readers must not read
// raises Version.
type manifest struct {
	Format   string `json:"format"`
	Version  int    `json:"version"`
	Box      string `json:"box"`
	Sessions int    `json:"sessions"`
	Packs    int    `json:"packs"`
	CRC      uint32 `json:"crc32c"`
}

func (m *manifest) checksum() uint32 {
	return checksum(fmt.Appendf(nil, "%s %d %s %d %d", m.Format, m.Version, m.Box, m.Sessions, m.Packs))
}

// Entry says what is known of a session before its record is read: enough to tell whether an archive needs it.
type Entry struct {
	// ID has the form of a session id, so it is safe to print.
	ID           string
	ClockTrusted bool
	HasTrace     bool
	// Size is the record's length in bytes.
	Size int

	pack   int
	offset int64
}

func lineOf(r store.Record) string {
	digit := map[bool]int{true: 1}
	return fmt.Sprintf("%s %d %d %d\n", r.ID, digit[r.ClockTrusted], digit[r.HasTrace], len(r.Data))
}

// parseLine reads the line at the start of text, and returns its length, or 0 if it is not one.
func parseLine(text []byte) (Entry, int) {
	line, _, ended := bytes.Cut(text[:min(len(text), maxLine)], []byte{'\n'})
	id, rest, _ := bytes.Cut(line, []byte{' '})
	isFlag := func(at int) bool { return (rest[at] == '0' || rest[at] == '1') && rest[at+1] == ' ' }
	if !ended || len(rest) < len("0 0 0") || !isFlag(0) || !isFlag(2) {
		return Entry{}, 0
	}
	size, err := strconv.Atoi(string(rest[4:]))
	e := Entry{ID: string(id), ClockTrusted: rest[0] == '1', HasTrace: rest[2] == '1', Size: size}
	if err != nil || size <= 0 || size > store.MaxRecordSize || !store.ValidID(e.ID) {
		return Entry{}, 0
	}
	return e, len(line) + 1
}
