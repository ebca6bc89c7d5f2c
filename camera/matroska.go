package camera

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
)

// Element ids, from RFC 9559.
const (
	mkvSegment     = 0x18538067
	mkvTracks      = 0x1654ae6b
	mkvTrackEntry  = 0xae
	mkvVideo       = 0xe0
	mkvPixelWidth  = 0xb0
	mkvPixelHeight = 0xba
	mkvColour      = 0x55b0
	mkvMatrix      = 0x55b1
	mkvRange       = 0x55b9
	mkvCluster     = 0x1f43b675
	mkvTimestamp   = 0xe7
	mkvBlockGroup  = 0xa0
	mkvBlock       = 0xa1
	mkvSimpleBlock = 0xa3
)

// maxElement is far above the frames that ffmpeg is asked for.
const maxElement = 1 << 20

// matroskaReader reads the one track of raw YU12 that ffmpeg writes to its pipe. Matroska is used because it brings
// each frame with its time and colour range down a single pipe, which is all that Windows offers.
type matroskaReader struct {
	in      *bufio.Reader
	format  Format
	cluster int64
	body    []byte
}

func newMatroskaReader(r io.Reader) *matroskaReader {
	return &matroskaReader{in: bufio.NewReaderSize(r, 64<<10), format: Format{Pixel: YU12, Limited: true}}
}

// next returns a frame's bytes and its time in ticks, or io.EOF.
func (m *matroskaReader) next() (data []byte, ticks int64, err error) {
	for {
		id, _, err := m.number()
		if err != nil {
			return nil, 0, err
		}
		size, marker, err := m.number()
		if err != nil {
			return nil, 0, unexpected(err)
		}
		switch id {
		case mkvSegment, mkvTracks, mkvTrackEntry, mkvVideo, mkvColour, mkvCluster, mkvBlockGroup:
			continue // what they hold follows
		}
		if size -= marker; size > maxElement {
			return nil, 0, fmt.Errorf("an element of %d bytes", size)
		}
		m.body = resize(m.body, int(size))
		if _, err := io.ReadFull(m.in, m.body); err != nil {
			return nil, 0, unexpected(err)
		}
		if id != mkvSimpleBlock && id != mkvBlock {
			m.note(id)
			continue
		}
		// A block starts with its track, its time from the cluster's, and flags.
		if size < 4 {
			return nil, 0, io.ErrUnexpectedEOF
		}
		return m.body[4:], m.cluster + int64(int16(binary.BigEndian.Uint16(m.body[1:]))), nil
	}
}

// note keeps the element just read, if it is one of the numbers that matter.
func (m *matroskaReader) note(id uint64) {
	var value uint64
	for _, b := range m.body {
		value = value<<8 | uint64(b)
	}
	switch id {
	case mkvTimestamp:
		m.cluster = int64(value)
	case mkvPixelWidth:
		m.format.Width = int(value)
	case mkvPixelHeight:
		m.format.Height = int(value)
	case mkvRange:
		m.format.Limited = value != 2
	case mkvMatrix: // ITU-T H.273
		m.format.Matrix = map[uint64]Matrix{1: BT709, 9: BT2020, 10: BT2020}[value]
	}
}

// number reads a variable-length integer. Ids keep the marker bit that gives the length; sizes do not.
func (m *matroskaReader) number() (value, marker uint64, err error) {
	first, err := m.in.ReadByte()
	if err != nil {
		return 0, 0, err
	}
	if first == 0 {
		return 0, 0, errors.New("a number of over 8 bytes")
	}
	more := bits.LeadingZeros8(first)
	value = uint64(first)
	for range more {
		b, err := m.in.ReadByte()
		if err != nil {
			return 0, 0, unexpected(err)
		}
		value = value<<8 | uint64(b)
	}
	return value, 1 << (7 * (more + 1)), nil
}

func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
