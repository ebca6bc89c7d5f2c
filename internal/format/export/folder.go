package export

import (
	"bufio"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
)

// workFolder holds the ledger, and each file while it is being written.
const (
	workFolder = ".ppgbox"
	ledgerFile = workFolder + "/written.txt"
	partSuffix = ".part"
)

// Folder is a Sink that writes below one directory and never outside it. It replaces a file only if an export
// wrote exactly that file, which it knows from a ledger of fingerprints. Each file appears whole or not at all.
type Folder struct {
	// Kept lists the new names of what was in an export's way and could not be replaced without loss.
	Kept []string
	// Uncleaned lists what holds a forgotten session but had to stay, as it also holds what no export can make again.
	Uncleaned []string

	dir     string
	root    *os.Root
	ledger  *os.File
	written map[uint64]bool
}

// OpenFolder prepares dir for an export, making it if need be. It refuses a folder in which something else
// already uses one of an export's names.
func OpenFolder(dir string) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, fmt.Errorf("cannot make the folder for the export: %w", err)
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot open the folder for the export: %w", err)
	}
	f := &Folder{dir: dir, root: root, written: map[uint64]bool{}}
	if err := f.openLedger(); err != nil {
		f.Close()
		return nil, fmt.Errorf("cannot export to %s: %w", dir, err)
	}
	return f, nil
}

func (f *Folder) openLedger() error {
	info, err := f.root.Lstat(ledgerFile)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		for _, name := range topNames {
			if _, err := f.root.Lstat(name); err == nil {
				return fmt.Errorf("it holds %s, which no export to this folder wrote; move that away or choose another folder", name)
			}
		}
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a plain file; choose another folder", ledgerFile)
	}
	if err := f.root.MkdirAll(workFolder, 0o755); err != nil {
		return err
	}
	if f.ledger, err = f.root.OpenFile(ledgerFile, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o644); err != nil {
		return err
	}
	// What a power cut garbles is only forgotten, so that those files are kept rather than replaced.
	lines := bufio.NewScanner(f.ledger)
	for lines.Scan() {
		if fingerprint, err := strconv.ParseUint(lines.Text(), 16, 64); err == nil {
			f.written[fingerprint] = true
		}
	}
	leftovers, _ := fs.Glob(f.root.FS(), workFolder+"/*"+partSuffix)
	for _, name := range leftovers {
		f.discard(name) // From an export that was killed.
	}
	return nil
}

// part is a file that has been written at path, in the work folder, and is yet to get its name.
type part struct {
	name, path  string
	fingerprint uint64
}

// discard removes a part that is not needed. One that stays does no harm, and the next export tries again.
func (f *Folder) discard(partPath string) {
	// Wine 8 answers so to the call behind Root.Remove. The path has then been found to lie inside the folder.
	const invalidFunction = syscall.Errno(1)
	if err := f.root.Remove(partPath); runtime.GOOS == "windows" && errors.Is(err, invalidFunction) {
		_ = os.Remove(filepath.Join(f.dir, partPath))
	}
}

// WriteFile writes one file, and leaves the one that was there if write fails.
func (f *Folder) WriteFile(name string, write func(io.Writer) error) error {
	p, err := f.writePart(name, write)
	if err == nil {
		err = f.install(p)
	}
	if err != nil {
		f.discard(p.path)
	}
	return f.failed(name, err)
}

func (f *Folder) failed(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("writing %s in %s: %w", name, f.dir, err)
}

func (f *Folder) writePart(name string, write func(io.Writer) error) (part, error) {
	p := part{name: name, path: workFolder + "/" + rand.Text()[:8] + partSuffix}
	file, err := f.root.OpenFile(p.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return p, err
	}
	sum := newFingerprint(name)
	buffer := bufio.NewWriterSize(io.MultiWriter(file, sum), 64<<10)
	if err = write(buffer); err == nil {
		err = buffer.Flush()
	}
	p.fingerprint = sum.value()
	return p, errors.Join(err, file.Close())
}

// install gives a finished part its name. The ledger comes first, so that no file of ours is ever unlisted.
func (f *Folder) install(p part) error {
	name, fingerprint := p.name, p.fingerprint
	if !f.written[fingerprint] {
		if _, err := fmt.Fprintf(f.ledger, "\n%016x", fingerprint); err != nil {
			return err
		}
	}
	if dir := path.Dir(name); dir != "." {
		if err := f.root.MkdirAll(dir, 0o755); err != nil {
			return err
		}
	}
	switch old, err := f.fingerprintOf(name); {
	case errors.Is(err, fs.ErrNotExist):
	case err == nil && old == fingerprint:
		f.discard(p.path) // Unchanged: spare the flash, and the backup that watches file times.
		return nil
	case err != nil || !f.written[old]:
		if err := f.keepFile(name); err != nil {
			return err
		}
	}
	return f.root.Rename(p.path, name)
}

func (f *Folder) fingerprintOf(name string) (uint64, error) {
	info, err := f.root.Lstat(name)
	if err != nil {
		return 0, err
	}
	if !info.Mode().IsRegular() {
		return 0, fs.ErrInvalid
	}
	file, err := f.root.Open(name)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	sum := newFingerprint(name)
	_, err = io.Copy(sum, file)
	return sum.value(), err
}

// Close releases the folder.
func (f *Folder) Close() error {
	var err error
	if f.ledger != nil {
		err = f.ledger.Close()
	}
	return errors.Join(err, f.root.Close())
}

// fingerprint stands for a file's name and content together.
type fingerprint struct{ hash.Hash }

func newFingerprint(name string) fingerprint {
	sum := sha256.New()
	sum.Write([]byte(name + "\n"))
	return fingerprint{sum}
}

func (f fingerprint) value() uint64 { return binary.BigEndian.Uint64(f.Sum(nil)) }
