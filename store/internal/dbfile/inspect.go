package dbfile

import (
	"bytes"
	"encoding/binary"
	"hash/fnv"
	"io"
	"os"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// bbolt trusts its file. It follows a cycle of pages until the stack overflows, which cannot be recovered from;
// it writes over live pages that a damaged free list names; and when the newest meta page is lost, it silently
// goes back one commit. So the structure is checked here first, with plain reads.
//
// The layout of bbolt's file format 2, which is little-endian on all our targets:
const (
	boltMagic    = 0xED0CDAED
	boltVersion  = 2
	pageHead     = 16 // id (8), flags (2), count (2), overflow (4)
	elementSize  = 16
	bucketHead   = 16 // root page (8), sequence (8)
	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10
	bucketLeaf   = 0x01
	longCount    = 0xFFFF
)

const (
	// smallFile is the size up to which everything is checked on opening: about two seconds of an SD card.
	// In a larger file, only the leaves at the ends of each table are.
	smallFile = 32 << 20
	maxDepth  = 16
)

var little = binary.LittleEndian

type inspection struct {
	file    io.ReaderAt
	small   bool
	claimed []bool // by page
}

// header is what the newer of bbolt's two meta pages says: where two pages are, how many there are in all,
// and the number of the latest transaction.
type header struct{ root, freelist, pages, transaction uint64 }

func readHeader(file io.ReaderAt) (header, error) {
	var newest []byte
	for id := range int64(2) {
		page := make([]byte, pageHead+64)
		if _, err := file.ReadAt(page, id*pageSize); err != nil {
			return header{}, codec.Damage("the file is cut short or unreadable")
		}
		meta, sum := page[pageHead:], fnv.New64a()
		sum.Write(meta[:56])
		if little.Uint32(meta) != boltMagic || little.Uint32(meta[4:]) != boltVersion ||
			little.Uint32(meta[8:]) != pageSize || little.Uint64(meta[56:]) != sum.Sum64() {
			return header{}, codec.Damage("header page %d is unreadable", id)
		}
		if newest == nil || little.Uint64(meta[48:]) > little.Uint64(newest[48:]) {
			newest = meta
		}
	}
	return header{little.Uint64(newest[16:]), little.Uint64(newest[32:]), little.Uint64(newest[40:]), little.Uint64(newest[48:])}, nil
}

// inspect checks the structure of a bbolt file. It checks all of a file of up to size bytes, and reports whether it did.
func inspect(handle *os.File, size uint64) (small bool, err error) {
	info, err := handle.Stat()
	if err != nil {
		return false, err
	}
	head, err := readHeader(handle)
	if err != nil {
		return false, err
	}
	pages := head.pages
	if pages > uint64(info.Size())/pageSize {
		return false, codec.Damage("the file is cut short")
	}
	in := inspection{file: handle, small: pages*pageSize <= size, claimed: make([]bool, pages)}
	if err := in.freelist(head.freelist); err != nil {
		return false, err
	}
	if _, err := in.tree(head.root, nil, 0, true); err != nil {
		return false, err
	}
	for id := uint64(2); in.small && id < pages; id++ {
		if !in.claimed[id] {
			return false, codec.Damage("page %d is cut off from the rest", id)
		}
	}
	return in.small, nil
}

func (in *inspection) claim(id uint64) error {
	if id < 2 || id >= uint64(len(in.claimed)) || in.claimed[id] {
		return codec.Damage("page %d is out of range or used twice", id)
	}
	in.claimed[id] = true
	return nil
}

// read claims a page with its overflow and returns them.
func (in *inspection) read(id uint64) ([]byte, error) {
	if err := in.claim(id); err != nil {
		return nil, err
	}
	page := make([]byte, pageSize)
	if _, err := in.file.ReadAt(page, int64(id)*pageSize); err != nil || little.Uint64(page) != id {
		return nil, codec.Damage("page %d is unreadable", id)
	}
	overflow := uint64(little.Uint32(page[12:]))
	for i := range overflow {
		if err := in.claim(id + 1 + i); err != nil {
			return nil, err
		}
	}
	page = append(page, make([]byte, overflow*pageSize)...)
	if _, err := in.file.ReadAt(page[pageSize:], int64(id+1)*pageSize); err != nil {
		return nil, codec.Damage("page %d is unreadable", id)
	}
	return page, nil
}

func (in *inspection) freelist(id uint64) error {
	page, err := in.read(id)
	if err != nil {
		return err
	}
	count, ids := uint64(little.Uint16(page[10:])), page[pageHead:]
	if count == longCount {
		count, ids = little.Uint64(ids), ids[8:]
	}
	if little.Uint16(page[8:]) != freelistPage || count > uint64(len(ids)/8) {
		return codec.Damage("the list of free pages is unreadable")
	}
	for previous := uint64(0); count > 0; count, ids = count-1, ids[8:] {
		free := little.Uint64(ids)
		if free < previous {
			return codec.Damage("the list of free pages is out of order")
		}
		if err := in.claim(free); err != nil {
			return err
		}
		previous = free
	}
	return nil
}

// tree checks the pages from id down, whose first key must be first, and reports whether id is a leaf.
// Only the root of the file holds tables.
func (in *inspection) tree(id uint64, first []byte, depth int, holdsTables bool) (leaf bool, err error) {
	page, err := in.read(id)
	if err != nil {
		return false, err
	}
	flags := little.Uint16(page[8:])
	elements, ok := pageElements(page, holdsTables)
	if !ok || depth > maxDepth || first != nil && (len(elements) == 0 || !bytes.Equal(elements[0].key, first)) {
		return false, codec.Damage("page %d is malformed", id)
	}
	for i, e := range elements {
		switch {
		case flags == branchPage && leaf && !in.small && i < len(elements)-1:
			err = in.claim(e.child)
		case flags == branchPage:
			leaf, err = in.tree(e.child, e.key, depth+1, holdsTables)
		case holdsTables:
			err = in.table(e.value)
		}
		if err != nil {
			return false, err
		}
	}
	return flags == leafPage, nil
}

func (in *inspection) table(value []byte) error {
	if len(value) < bucketHead {
		return codec.Damage("a table's header is malformed")
	}
	if root := little.Uint64(value); root != 0 {
		_, err := in.tree(root, nil, 0, false)
		return err
	}
	inline := value[bucketHead:]
	if _, ok := pageElements(inline, false); !ok || little.Uint16(inline[8:]) != leafPage {
		return codec.Damage("a small table is malformed")
	}
	return nil
}

type element struct {
	key, value []byte
	child      uint64
}

// pageElements checks that a page's keys and values follow one another exactly, as bbolt writes them, in order.
func pageElements(page []byte, holdsTables bool) ([]element, bool) {
	if len(page) < pageHead {
		return nil, false
	}
	flags, count := little.Uint16(page[8:]), int(little.Uint16(page[10:]))
	next := uint64(pageHead + count*elementSize)
	if next > uint64(len(page)) || flags != leafPage && (flags != branchPage || count == 0) {
		return nil, false
	}
	elements := make([]element, count)
	for i := range elements {
		at := pageHead + i*elementSize
		field := func(n int) uint64 { return uint64(little.Uint32(page[at+4*n:])) }
		position, keySize, valueSize := field(0), field(1), uint64(0)
		if flags == branchPage {
			elements[i].child = little.Uint64(page[at+8:])
		} else {
			position, keySize, valueSize = field(1), field(2), field(3)
			if (field(0) == bucketLeaf) != holdsTables {
				return nil, false
			}
		}
		end := next + keySize + valueSize
		if uint64(at)+position != next || keySize == 0 || end > uint64(len(page)) {
			return nil, false
		}
		elements[i].key, elements[i].value, next = page[next:next+keySize], page[next+keySize:end], end
		if i > 0 && bytes.Compare(elements[i-1].key, elements[i].key) >= 0 {
			return nil, false
		}
	}
	return elements, true
}
