package store

import (
	"bytes"
	"errors"
	"os"
)

// bbolt leaves what is deleted in its free pages, and writes every page in use afresh from zeros. So zeroing the free
// pages erases it. That needs no room, and the file keeps its name and its lock, so no other program can slip in.

// wipe overwrites all that the file no longer uses, if that is due. After a kill, the next opening does it again.
func (s *Store) wipe() error {
	if s.shared != nil {
		return s.shared.write((*Store).wipe)
	}
	var due bool
	var revision uint64
	err := s.view(func(t *tables) error { due, revision = t.state.WipeDue, t.state.Revision; return nil })
	if err != nil || !due {
		return err
	}
	s.mu.Lock() // a reader that began before the deletion is still in those pages
	if err = s.failure; err == nil {
		removeDrafts(s.path)
		os.Remove(s.path + rescuedSuffix)
		if err = zeroFreePages(s.file.handle); errors.Is(err, ErrDamaged) {
			err = s.rescue(err) // which makes a clean file
			s.failure = err
		}
	}
	s.mu.Unlock()
	if err != nil {
		return err
	}
	return s.update(archiveOnly, func(t *tables) error {
		if t.state.Revision != revision {
			return errUnchanged // more may have been forgotten meanwhile
		}
		t.state.WipeDue = false
		return nil
	})
}

func zeroFreePages(handle *os.File) error {
	// A damaged list of free pages could name pages in use, so every page must be accounted for first.
	if _, err := inspectUpTo(handle, 1<<62); err != nil {
		return err
	}
	head, err := readHeader(handle)
	if err != nil {
		return err
	}
	free := inspection{file: handle, claimed: make([]bool, head.pages)}
	if err := free.freelist(head.freelist); err != nil {
		return err
	}
	list := inspection{file: handle, claimed: make([]bool, head.pages)} // the list's own pages are in use
	if _, err := list.read(head.freelist); err != nil {
		return err
	}
	info, err := handle.Stat()
	if err != nil {
		return err
	}
	page, zeros := make([]byte, pageSize), make([]byte, pageSize)
	for at := int64(0); at < info.Size(); at += pageSize {
		// Past the last page lies what a killed transaction wrote.
		if id := uint64(at / pageSize); id < head.pages && (!free.claimed[id] || list.claimed[id]) {
			continue
		}
		size := min(pageSize, info.Size()-at)
		if _, err := handle.ReadAt(page[:size], at); err == nil && bytes.Equal(page[:size], zeros[:size]) {
			continue
		}
		if _, err := handle.WriteAt(zeros[:size], at); err != nil {
			return err
		}
	}
	return handle.Sync()
}
