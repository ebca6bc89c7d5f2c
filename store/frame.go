package store

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"sync"
)

// Every stored value is a frame, which names itself and carries a checksum,
// so that it can be found and trusted in a file whose bbolt structure is gone:
//
//	"PPGB" | version | kind | length of id | length of body (4) | id | body | CRC-32C of all before it (4)
//
// Later formats must keep this envelope: it is how this release knows to leave their files alone.
const (
	formatVersion = 1
	frameMagic    = "PPGB"
	frameHead     = len(frameMagic) + 3 + 4
	frameTail     = 4
)

// MaxRecordSize bounds one encoded session, in bytes. It has room for hours of trace.
const MaxRecordSize = 16 << 20

type frameKind byte

const (
	stateFrame   frameKind = 'M'
	summaryFrame frameKind = 'S'
	beatsFrame   frameKind = 'B'
	traceFrame   frameKind = 'T'
	// forgottenFrame has no id, and a tombstone for its body.
	forgottenFrame frameKind = 'F'
)

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

type frame struct {
	kind frameKind
	id   string
	body []byte
}

func (f frame) appendTo(dst []byte) []byte {
	start := len(dst)
	dst = append(append(dst, frameMagic...), formatVersion, byte(f.kind), byte(len(f.id)))
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(f.body)))
	dst = append(append(dst, f.id...), f.body...)
	return binary.BigEndian.AppendUint32(dst, crc32.Checksum(dst[start:], castagnoli()))
}

// frameSize returns the length of the frame that starts with head, or 0 if none can.
func frameSize(head []byte) int {
	if len(head) < frameHead || !bytes.HasPrefix(head, []byte(frameMagic)) {
		return 0
	}
	body := binary.BigEndian.Uint32(head[7:])
	if body > MaxRecordSize {
		return 0
	}
	return frameHead + int(head[6]) + int(body) + frameTail
}

// cutFrame checks the frame at the start of data. Its body points into data.
func cutFrame(data []byte) (f frame, rest []byte, err error) {
	size := frameSize(data)
	if size == 0 || size > len(data) {
		return f, nil, damage("a record is cut short or missing")
	}
	end := size - frameTail
	if crc32.Checksum(data[:end], castagnoli()) != binary.BigEndian.Uint32(data[end:]) {
		return f, nil, damage("a record fails its checksum")
	}
	if version := data[4]; version > formatVersion {
		return f, nil, fmt.Errorf("%w (format %d; this release reads up to %d)", ErrNewerFormat, version, formatVersion)
	}
	bodyAt := frameHead + int(data[6])
	return frame{frameKind(data[5]), string(data[frameHead:bodyAt]), data[bodyAt:end]}, data[size:], nil
}

// frameBody checks that value is exactly the expected frame.
func frameBody(value []byte, kind frameKind, id string) ([]byte, error) {
	f, rest, err := cutFrame(value)
	if err == nil && (f.kind != kind || f.id != id || len(rest) > 0) {
		err = damage("a record is under the wrong key")
	}
	return f.body, err
}

func damage(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}
