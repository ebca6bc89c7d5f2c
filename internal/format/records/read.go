package records

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"strings"

	"github.com/ppgbox/ppgbox/store"
)

// ErrNotFound is Open's error for a folder that is not a ppgbox drive or export.
var ErrNotFound = errors.New("no ppgbox records are there")

// Drive reads the records of one drive or export. It follows no link and opens only plain files.
type Drive struct {
	// Box names the box that wrote the records, in letters and digits. It is empty for an archive's export.
	Box string
	// Sessions is how many sessions the manifest promises.
	Sessions int

	root  *os.Root
	packs int
	// file is pack number open, of size bytes.
	file *os.File
	open int
	size int64
}

// Open reads the manifest below dir. Its errors are ErrNotFound, store.ErrDamaged, store.ErrNewerFormat,
// or the system's.
func Open(dir string) (*Drive, error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w: the folder does not exist", dir, ErrNotFound)
		}
		return nil, err
	}
	m, err := readManifest(root)
	if err != nil {
		root.Close()
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	return &Drive{Box: m.Box, Sessions: m.Sessions, root: root, packs: m.Packs}, nil
}

func readManifest(root *os.Root) (manifest, error) {
	var m manifest
	file, _, err := openPlain(root, manifestName)
	if errors.Is(err, fs.ErrNotExist) {
		return m, ErrNotFound
	}
	if err != nil {
		return m, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxManifest))
	if err != nil {
		return m, err
	}
	// The version is judged first: a newer manifest may differ in any other field.
	err = json.Unmarshal(text, &m)
	if m.Format == formatName && m.Version > formatVersion {
		return m, fmt.Errorf("%s is of version %d: %w", manifestName, m.Version, store.ErrNewerFormat)
	}
	plainBox := len(m.Box) <= maxLine && strings.Trim(m.Box, "0123456789abcdefghijklmnopqrstuvwxyz") == ""
	if err != nil || m.Format != formatName || m.CRC != m.checksum() || !plainBox ||
		m.Packs < 0 || m.Packs > maxPacks || m.Sessions < m.Packs || m.Sessions > m.Packs*packSessions {
		return m, fmt.Errorf("%s: %w; plug the box in again, or export again", manifestName, store.ErrDamaged)
	}
	return m, nil
}

// openPlain refuses links, and the pipes and devices whose opening would never return.
func openPlain(root *os.Root, name string) (*os.File, int64, error) {
	info, err := root.Lstat(name)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, fmt.Errorf("%s is not a plain file", name)
	}
	file, err := root.Open(name)
	return file, info.Size(), err
}

// Entries lists the sessions, newest first, from the packs' indexes. An error names sessions that cannot be
// listed, and the listing goes on after it.
func (d *Drive) Entries() iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		listed, told := 0, false
		for number := 1; number <= d.packs; number++ {
			entries, err := d.list(number)
			for _, e := range entries {
				e.pack = number
				if listed++; !yield(e, nil) {
					return
				}
			}
			if err != nil {
				if told = true; !yield(Entry{}, fmt.Errorf("%s: %w", packName(number), err)) {
					return
				}
			}
		}
		if listed < d.Sessions && !told {
			yield(Entry{}, fmt.Errorf("%s promises %d sessions, but the packs hold %d: %w", manifestName, d.Sessions, listed, store.ErrDamaged))
		}
	}
}

func (d *Drive) list(number int) ([]Entry, error) {
	if err := d.turnTo(number); err != nil {
		return nil, err
	}
	if entries, ok := readIndex(d.file, d.size); ok {
		return entries, nil
	}
	entries, err := scanFrames(io.NewSectionReader(d.file, 0, d.size))
	// Every pack but the last is full.
	if want := min(packSessions, d.Sessions-(number-1)*packSessions); err == nil && len(entries) < want {
		err = fmt.Errorf("only %d of its %d sessions can be found: %w", len(entries), want, store.ErrDamaged)
	}
	return entries, err
}

func (d *Drive) turnTo(number int) (err error) {
	if d.open == number {
		return nil
	}
	if d.file != nil {
		d.file.Close()
	}
	d.open = 0
	if d.file, d.size, err = openPlain(d.root, packName(number)); err == nil {
		d.open = number
	}
	return err
}

// readIndex returns a pack's entries if its index is whole and accounts for every byte before it.
func readIndex(pack io.ReaderAt, size int64) ([]Entry, bool) {
	footer := make([]byte, footerSize)
	var length, crc uint32
	if _, err := pack.ReadAt(footer, size-int64(footerSize)); err != nil {
		return nil, false
	}
	if _, err := fmt.Sscanf(string(footer), footerFormat, &length, &crc); err != nil || length > packSessions*maxLine {
		return nil, false
	}
	index, start := make([]byte, length), size-int64(footerSize)-int64(length)
	if _, err := pack.ReadAt(index, start); err != nil || checksum(index) != crc {
		return nil, false
	}
	var entries []Entry
	var end int64
	for len(index) > 0 {
		e, n := parseLine(index)
		if n == 0 || len(entries) == packSessions {
			return nil, false
		}
		e.offset = end + int64(len(frameMark)+n)
		entries, index, end = append(entries, e), index[n:], e.offset+int64(e.Size)
	}
	return entries, end == start
}

// scanFrames finds the records of a pack that has lost its index. It looks at every byte rather than skip by
// the sizes, one of which may be the damage.
func scanFrames(pack io.Reader) ([]Entry, error) {
	in := bufio.NewReaderSize(pack, 64<<10)
	mark := []byte(frameMark[1:])
	var entries []Entry
	var at int64
	for len(entries) < packSessions {
		skipped, err := in.ReadSlice(frameMark[0])
		at += int64(len(skipped))
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			continue
		case errors.Is(err, io.EOF):
			return entries, nil
		case err != nil:
			return entries, err
		}
		ahead, _ := in.Peek(len(mark) + maxLine) // Short at the end of the file.
		if line, marked := bytes.CutPrefix(ahead, mark); marked {
			if e, n := parseLine(line); n > 0 {
				e.offset = at + int64(len(mark)+n)
				entries = append(entries, e)
			}
		}
	}
	return entries, nil
}

// Record returns an entry's record, once it has been checked. Its error names the session and the file.
func (d *Drive) Record(e Entry) ([]byte, error) {
	record, err := d.read(e)
	if err != nil {
		return nil, fmt.Errorf("session %s in %s: %w", e.ID, packName(e.pack), err)
	}
	return record, nil
}

func (d *Drive) read(e Entry) ([]byte, error) {
	if err := d.turnTo(e.pack); err != nil {
		return nil, err
	}
	if e.offset+int64(e.Size) > d.size {
		return nil, fmt.Errorf("the file ends early: %w", store.ErrDamaged)
	}
	record := make([]byte, e.Size)
	if _, err := d.file.ReadAt(record, e.offset); err != nil {
		return nil, err
	}
	s, err := store.ParseRecord(record)
	if err == nil && s.ID != e.ID {
		err = fmt.Errorf("the record is of another session: %w", store.ErrDamaged)
	}
	return record, err
}

// Close releases the drive, so that it can be ejected.
func (d *Drive) Close() error {
	if d.file != nil {
		d.file.Close()
	}
	return d.root.Close()
}
