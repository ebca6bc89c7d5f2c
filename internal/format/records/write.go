package records

import (
	"encoding/json"
	"fmt"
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
	writePack := func(w io.Writer) error {
		var index []byte
		for n := 0; more && n < packSessions; n++ {
			if err != nil {
				return err
			}
			line := lineOf(record)
			if _, err := fmt.Fprintf(w, "%s%s%s", frameMark, line, record.Data); err != nil {
				return err
			}
			index = append(index, line...)
			m.Sessions++
			record, err, more = next()
		}
		_, err := w.Write(withFooter(index))
		return err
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
