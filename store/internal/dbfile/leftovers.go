package dbfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	// TransitInfix follows an archive's name in that of a backup on its way to or from a browser.
	TransitInfix = ".desk-transit-"
	// noteInfix follows an archive's name in that of a note, which holds the path of a backup's draft.
	noteInfix = ".backing-up-"
)

// noteDraft records beside an archive where a copy of it is being made, so that a forget finds the draft after a kill.
// A folder that cannot be written must not stop a backup, so failure is no error.
func noteDraft(archive, draft string) (remove func()) {
	note := archive + noteInfix + draft[strings.LastIndex(draft, draftInfix)+len(draftInfix):]
	if path, err := filepath.Abs(draft); err == nil {
		_ = os.WriteFile(note, []byte(path), 0o600)
	}
	return func() { os.Remove(note) }
}

// startingWith lists the files whose paths start with stem.
func startingWith(stem string) (paths []string) {
	folder, start := filepath.Split(stem)
	entries, _ := os.ReadDir(filepath.Clean(folder))
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), start) && entry.Type().IsRegular() {
			paths = append(paths, filepath.Join(folder, entry.Name()))
		}
	}
	return paths
}

// removeDrafts clears what a power cut left of earlier attempts. The caller holds the lock on path.
func removeDrafts(path string) {
	for _, draft := range startingWith(path + draftInfix) {
		os.Remove(draft)
	}
}

// removeCopies clears the copies of an archive that killed programs left, near it or wherever a note leads.
func removeCopies(archive string) {
	removeDrafts(archive)
	for _, path := range append(startingWith(archive+TransitInfix), archive+rescuedSuffix) {
		os.Remove(path)
	}
	for _, path := range startingWith(readerStem() + draftInfix) {
		removeAbandoned(path)
	}
	// Earlier releases left no note, so the archive's folder is searched too, for a name that no person would choose.
	for _, path := range startingWith(filepath.Dir(archive) + string(filepath.Separator)) {
		if strings.Contains(filepath.Base(path), ".db"+draftInfix) {
			removeAbandoned(path)
		}
	}
	for _, note := range startingWith(archive + noteInfix) {
		removeAbandoned(notedDraft(note))
		if notedDraft(note) == "" {
			os.Remove(note)
		}
	}
}

// notedDraft returns the draft that a note names, or "" if that is known to be gone. It is not known while the draft's
// folder is missing, as on a stick that was unplugged.
func notedDraft(note string) string {
	text, _ := os.ReadFile(note)
	_, errDraft := os.Lstat(string(text))
	if _, errFolder := os.Stat(filepath.Dir(string(text))); errors.Is(errDraft, fs.ErrNotExist) && errFolder == nil {
		return ""
	}
	return string(text)
}

// removeAbandoned removes a file only if it has a draft's name, is a bbolt file, and is not in use.
func removeAbandoned(path string) {
	name := filepath.Base(path)
	if stem := strings.TrimRight(name, "0123456789"); stem == name || !strings.HasSuffix(stem, draftInfix) {
		return
	}
	handle, err := os.Open(path)
	if err != nil {
		return
	}
	head := make([]byte, pageSize)
	readPastErrors(handle, head, 0)
	unused, _ := tryLock(handle, true) // Windows sees no lock here, but removes no open file
	if handle.Close(); unused && little.Uint32(head[pageHead:]) == boltMagic {
		os.Remove(path)
	}
}

// Leftovers lists the files that may hold copies of a store's sessions.
func Leftovers(store string) (paths []string) {
	store = filepath.Clean(store)
	for _, path := range slices.Concat(startingWith(store), startingWith(readerStem()+draftInfix)) {
		if strings.HasPrefix(path, store+noteInfix) {
			path = notedDraft(path)
		}
		if path != "" && strings.TrimSuffix(path, sendingSuffix) != store {
			paths = append(paths, path)
		}
	}
	return paths
}
