package dbfile

import (
	"bytes"
	"errors"
	"os"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// bbolt leaves what is deleted in its free pages, and writes every page in use afresh from zeros. So zeroing the free
// pages erases it. That needs no room, and the file keeps its name and its lock, so no other program can slip in.

// Wipe overwrites all that the file no longer uses, if that is due. After a kill, the next opening does it again.
func (db *Exclusive) Wipe() error {
	var due bool
	var revision uint64
	err := db.View(func(t *Tables) error { due, revision = t.State.WipeDue, t.State.Revision; return nil })
	if err != nil || !due {
		return err
	}
	db.mu.Lock() // a reader that began before the deletion is still in those pages
	if err = db.failure; err == nil {
		removeCopies(db.path)
		if err = zeroFreePages(db.file.handle); errors.Is(err, codec.ErrDamaged) {
			err = db.rescue(err) // which makes a clean file
			db.failure = err
		}
	}
	db.mu.Unlock()
	if err != nil {
		return err
	}
	return db.Update(Archive, func(t *Tables) error {
		if t.State.Revision != revision {
			return ErrUnchanged // more may have been forgotten meanwhile
		}
		t.State.WipeDue = false
		return nil
	})
}

func zeroFreePages(handle *os.File) error {
	// A damaged list of free pages could name pages in use, so every page must be accounted for first.
	if _, err := inspect(handle, 1<<62); err != nil {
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
