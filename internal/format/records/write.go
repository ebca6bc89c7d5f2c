package records

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"iter"

	"github.com/ppgbox/ppgbox/store"
)

// WriteFile makes one file from what write gives it.
type WriteFile func(name string, write func(io.Writer) error) error

// Write writes the records as packs and then the manifest, holding one record at a time.
// box names the box that they come from, and is empty for an archive.
func Write(writeFile WriteFile, box string, records iter.Seq2[store.Record, error]) error {
	next, stop := iter.Pull2(records)
	defer stop()
	record, err, more := next()
	m := manifest{Format: formatName, Version: formatVersion, Box: box}
	var pack packWriter
	writePack := func(w io.Writer) error {
		pack.index = pack.index[:0]
		for n := 0; more && n < packSessions; n++ {
			if err != nil {
				return err
			}
			if err := pack.add(w, record); err != nil {
				return err
			}
			m.Sessions++
			record, err, more = next()
		}
		return pack.finish(w)
	}
	for more {
		m.Packs++
		if err := writeFile(packName(m.Packs), writePack); err != nil {
			return err
		}
	}
	m.CRC = m.checksum()
	return writeFile(manifestName, func(w io.Writer) error { return json.NewEncoder(w).Encode(m) })
}

type packWriter struct{ index, head []byte }

func (p *packWriter) add(w io.Writer, r store.Record) error {
	entry := Entry{ID: r.ID, ClockTrusted: r.ClockTrusted, HasTrace: r.HasTrace, Size: len(r.Data)}
	p.head = entry.appendLine(append(p.head[:0], frameMark...))
	p.index = append(p.index, p.head[len(frameMark):]...)
	if _, err := w.Write(p.head); err != nil {
		return err
	}
	_, err := w.Write(r.Data)
	return err
}

func (p *packWriter) finish(w io.Writer) error {
	_, err := w.Write(fmt.Appendf(p.index, footerFormat, len(p.index), crc32.Checksum(p.index, crcTable())))
	return err
}
