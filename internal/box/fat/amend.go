package fat

import (
	"bytes"
	"encoding/binary"
	"io"
)

const (
	deletedEntry = 0xe5
	serialOffset = 67
)

// Amendment is a change to a finished volume that was planned while writing it, and takes only a few sectors.
type Amendment []patch

type patch struct {
	offset int64
	data   []byte
}

// Apply changes the image, which no host may be reading. The volume gets another serial, so that none trusts its cache.
func (a Amendment) Apply(image io.WriterAt) error {
	for _, p := range a {
		if _, err := image.WriteAt(p.data, p.offset); err != nil {
			return err
		}
	}
	return nil
}

// WriteFileAndTail is WriteFile for a file that ends in blanks, which the Amendment turns into tail.
func (w *Writer) WriteFileAndTail(name string, write func(io.Writer) error, tail string) error {
	start := w.offsetOf(w.nextCluster)
	return w.WriteFile(name, func(to io.Writer) error {
		counted := &limitedWriter{to: to, limit: fatEntries * maxClusterSize}
		if err := write(counted); err != nil {
			return err
		}
		w.tails = append(w.tails, patch{start + counted.written, []byte(tail)})
		_, err := to.Write(bytes.Repeat([]byte(" "), len(tail)))
		return err
	})
}

// AddLater plans an empty file at the top, which only the Amendment brings into being.
func (w *Writer) AddLater(name string) error {
	start := len(w.root.entries)
	if err := w.root.add(name, attrReadOnly, extent{}, w.volume.Modified); err != nil {
		return err
	}
	entries := w.root.entries[start:]
	w.lateEntries = append(w.lateEntries, patch{int64(start), bytes.Clone(entries)})
	for at := 0; at < len(entries); at += entrySize {
		entries[at] = deletedEntry
	}
	return nil
}

// Amendment returns what was planned. Call it after Close.
func (w *Writer) Amendment() Amendment {
	serial := binary.LittleEndian.AppendUint32(nil, w.volume.Serial+1)
	all := append(Amendment{{serialOffset, serial}, {backupSector*sectorSize + serialOffset, serial}}, w.tails...)
	for _, p := range w.lateEntries {
		all = append(all, patch{w.offsetOf(w.rootCluster) + p.offset, p.data})
	}
	return all
}

func (w *Writer) offsetOf(cluster uint32) int64 {
	return dataOffset + int64(cluster-firstCluster)*w.clusterSize
}
