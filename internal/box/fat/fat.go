// Package fat writes a FAT32 volume in one pass, for a drive that hosts only read.
//
// The volume has no partition table:
//
//	boot sectors | FAT | copy of the FAT | files, one after another | folders | root folder | free space
//
// Files and both FATs stream to their places as they are written. Only the folders' entries wait in memory.
// Whatever is not written must read as zeros, as it does in a new file.
package fat

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"
)

// From Microsoft's FAT specification.
const (
	sectorSize     = 512
	maxClusterSize = 32 << 10
	firstCluster   = 2
	// With fewer than 65,525 clusters a volume is FAT16, whatever its boot sector says. Keep clear of the edge.
	minClusters = 65600
	endOfChain  = 0x0fffffff
	fixedMedium = 0xf8
)

// The FATs have a fixed size, so that the files' place is known before their total is.
const (
	reservedSectors = 32
	fatEntries      = 1 << 20
	fatSize         = 4 * fatEntries
	fatOffset       = reservedSectors * sectorSize
	dataOffset      = fatOffset + 2*fatSize
)

// ErrFull is returned when the volume, a folder or a file outgrows the format.
var ErrFull = errors.New("too much for a FAT volume")

// Volume describes the volume to write.
type Volume struct {
	// Label is up to 11 capitals, digits and hyphens.
	Label string
	// Serial should differ between volumes, because hosts cache by it.
	Serial uint32
	// Modified dates every file. The zero time gives FAT's first day, in 1980.
	Modified time.Time
	// Capacity is how many bytes the files may come to, up to 32 GiB. It chooses the cluster size:
	// the volume is only as large as its files need.
	Capacity int64
}

// Writer writes one volume. After any error the volume is void, and every later call returns that error.
type Writer struct {
	image       io.WriterAt
	volume      Volume
	clusterSize int64
	data, fats  *bufio.Writer
	nextCluster uint32
	root        *folder
	folders     []*folder
	err         error
}

// NewWriter starts a volume in an empty image.
func NewWriter(image io.WriterAt, volume Volume) *Writer {
	w := &Writer{
		image: image, volume: volume, clusterSize: sectorSize, nextCluster: firstCluster,
		data: bufio.NewWriterSize(io.NewOffsetWriter(image, dataOffset), 64<<10),
		fats: bufio.NewWriter(io.MultiWriter(io.NewOffsetWriter(image, fatOffset), io.NewOffsetWriter(image, fatOffset+fatSize))),
		root: newFolder(""),
	}
	for w.clusterSize < maxClusterSize && w.clusterSize*(fatEntries-firstCluster) < volume.Capacity {
		w.clusterSize *= 2
	}
	w.link(endOfChain&^0xff | fixedMedium)
	w.link(endOfChain)
	w.root.entries = appendEntry(nil, padded(volume.Label, shortNameSize), attrLabel, extent{}, volume.Modified)
	return w
}

// WriteFile adds the file "name" or "folder/name", with what write gives it.
func (w *Writer) WriteFile(name string, write func(io.Writer) error) error {
	if w.err == nil {
		if err := w.writeFile(name, write); err != nil {
			w.err = fmt.Errorf("%s: %w", name, err)
		}
	}
	return w.err
}

func (w *Writer) writeFile(name string, write func(io.Writer) error) error {
	parent := w.root
	if folderName, base, nested := strings.Cut(name, "/"); nested {
		parent, name = w.folder(folderName), base
	}
	file, err := w.store(write)
	if err != nil {
		return err
	}
	return parent.add(name, attrReadOnly, file, w.volume.Modified)
}

func (w *Writer) folder(name string) *folder {
	for _, f := range w.folders {
		if f.name == name {
			return f
		}
	}
	f := newFolder(name)
	f.entries = make([]byte, 2*entrySize) // "." and "..", filled in once the folder has its place.
	w.folders = append(w.folders, f)
	return f
}

// extent is a run of clusters. An empty file has none, and starts at 0.
type extent struct{ cluster, size uint32 }

// store puts what write gives into the next free clusters.
func (w *Writer) store(write func(io.Writer) error) (extent, error) {
	content := &limitedWriter{to: w.data, limit: min(math.MaxUint32, int64(fatEntries-w.nextCluster)*w.clusterSize)}
	if err := write(content); err != nil || content.written == 0 {
		return extent{}, err
	}
	stored := extent{w.nextCluster, uint32(content.written)}
	clusters := (content.written + w.clusterSize - 1) / w.clusterSize
	for range clusters - 1 {
		w.nextCluster++
		w.link(w.nextCluster)
	}
	w.nextCluster++
	w.link(endOfChain)
	_, err := w.data.Write(zeros[:clusters*w.clusterSize-content.written])
	return stored, err
}

var zeros [maxClusterSize]byte

// link writes the next entry of both FATs. An error stays in the buffer until Close flushes it.
func (w *Writer) link(next uint32) {
	_, _ = w.fats.Write(binary.LittleEndian.AppendUint32(w.fats.AvailableBuffer(), next))
}

// Close completes the volume.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	for _, f := range w.folders {
		self := extent{cluster: w.nextCluster}
		dots := appendEntry(nil, padded(".", shortNameSize), attrFolder, self, w.volume.Modified)
		copy(f.entries, appendEntry(dots, padded("..", shortNameSize), attrFolder, extent{}, w.volume.Modified))
		if _, err := w.store(f.writeTo); err != nil {
			return err
		}
		if err := w.root.add(f.name, attrFolder, self, w.volume.Modified); err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
	}
	root, err := w.store(w.root.writeTo)
	if err = errors.Join(err, w.data.Flush(), w.fats.Flush()); err != nil {
		return err
	}
	used := w.nextCluster - firstCluster
	clusters := max(used, minClusters)
	size := dataOffset + int64(clusters)*w.clusterSize
	if used < clusters {
		if _, err := w.image.WriteAt(zeros[:sectorSize], size-sectorSize); err != nil {
			return err
		}
	}
	_, err = w.image.WriteAt(w.bootSectors(uint32(size/sectorSize), root.cluster, clusters-used), 0)
	return err
}

type limitedWriter struct {
	to             io.Writer
	written, limit int64
}

func (l *limitedWriter) Write(p []byte) (int, error) {
	if int64(len(p)) > l.limit-l.written {
		return 0, ErrFull
	}
	n, err := l.to.Write(p)
	l.written += int64(n)
	return n, err
}
