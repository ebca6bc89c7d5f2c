package store

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// rescued records the latest rescue, for the notice to staff.
type rescued struct {
	// SetAside is the name of the damaged file, in the store's folder. It is empty in a reader's temporary copy.
	SetAside string `json:"set_aside"`
	Cause    string `json:"cause"`
	Sessions int    `json:"sessions"`
	// Known is the number of sessions of which any sign was left, or -1 if the count itself was lost.
	Known        int `json:"known"`
	WithoutTrace int `json:"without_trace"`
	LastTicket   int `json:"last_ticket"`
}

// rescue replaces s.file, which is damaged. If it fails, the damaged file is as it was.
func (s *Store) rescue(cause error) error {
	err := s.replaceFile(cause)
	if err == nil || errors.Is(err, ErrNewerFormat) || errors.Is(err, ErrWrongKind) {
		return err
	}
	return fmt.Errorf("%w; the file is kept, but its rescue failed: %w", cause, noRoom(err))
}

func (s *Store) replaceFile(cause error) error {
	info, err := s.file.handle.Stat()
	if err != nil {
		return err
	}
	// The figures alone take more than this. Giving up now spares a full card a search at every retry.
	if free, known := freeDisk(s.file.handle); known && s.kind != eitherKind && free < info.Size()/32 {
		return ErrFull
	}
	found, err := findSalvage(s.file.handle, info.Size())
	if err != nil {
		return err
	}
	if found.state == nil && len(found.sessions) == 0 && s.isForeign() {
		return fmt.Errorf("%w: it holds no ppgbox sessions, and was left as it is", ErrWrongKind)
	}
	found.dropForgotten()
	initial := s.stateAfter(found)
	if err := initial.suits(s.kind); err != nil {
		return err
	}
	initial.Rescue.Cause = strings.TrimPrefix(cause.Error(), ErrDamaged.Error()+": ")
	beside := readerStem()
	if s.kind != eitherKind {
		removeDrafts(s.path)
		beside, initial.Rescue.SetAside = s.path, filepath.Base(unusedName(s.path+damagedInfix))
	}
	draft, err := newDraft(beside, initial)
	if err != nil {
		return err
	}
	if err := found.copyInto(draft, s.limits); err != nil {
		_ = draft.close()
		return err
	}
	if s.kind == eitherKind {
		_ = s.file.close()
		s.file = draft
		return nil
	}
	if s.kind == boxOnly {
		noteTicket(s.path, initial.LastTicket)
	}
	return s.swap(draft, filepath.Join(filepath.Dir(s.path), initial.Rescue.SetAside))
}

// readerStem starts the name of a reader's rescued copy.
func readerStem() string { return filepath.Join(os.TempDir(), "ppgbox") }

// isForeign tells, for a file with no record of ours, a mistyped name from a store that has lost everything.
// A kiosk must go on, so it takes any unreadable *.db for its own.
func (s *Store) isForeign() bool {
	if _, err := inspect(s.file.handle); err == nil {
		return true // another program's bbolt file
	}
	head := make([]byte, pageSize)
	readPastErrors(s.file.handle, head, 0)
	blank := len(bytes.Trim(head, "\x00\xff\x04")) == 0 // wiped, erased, or cut within bbolt's page header
	if blank || little.Uint32(head[pageHead:]) == boltMagic {
		return false
	}
	return s.kind != boxOnly || filepath.Ext(s.path) != ".db"
}

// stateAfter keeps the file's identity where that survived, and moves the tickets past any that were shown.
func (s *Store) stateAfter(found *salvage) state {
	st, known := newState(s.kind), -1
	if old := found.state; old != nil {
		st.Archive, st.Box, st.Board = old.Archive, old.Box, old.Board
		st.LastTrueTime, st.BootID, st.BootedAt = old.LastTrueTime, old.BootID, old.BootedAt
		known = max(old.Sessions, len(found.sessions))
	} else if found.labelled {
		st = newState(archiveOnly)
	}
	if !st.Archive {
		last := max(found.lastTicket(), notedTicket(s.path), int(s.lastTicket.Load()))
		st.LastTicket = (last/ticketBlock + 1) * ticketBlock
	}
	st.Rescue = &rescued{Known: known, LastTicket: st.LastTicket}
	return st
}

// copyInto copies every session's figures first, and then beats and traces for as long as there is room:
// the damaged file stays on the same disk.
func (s *salvage) copyInto(draft *file, limits limits) error {
	draft.db.NoSync = true // the draft is synced once, before it gets its name
	if err := draft.update(func(t *tables) error { return t.bury(s.stones) }); err != nil {
		return err
	}
	ids, inUse := slices.Sorted(maps.Keys(s.sessions)), s.pagesInUse()
	for batch := range slices.Chunk(ids, editBatch) {
		err := draft.update(func(t *tables) error {
			for _, id := range batch {
				if stored, err := s.summary(id, inUse); err == nil {
					if err := t.add(&stored, nil, nil); err != nil {
						return err
					}
					t.state.Rescue.Sessions++
					t.state.Rescue.WithoutTrace++
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	// Traces that no archive holds come first.
	for _, pulled := range []bool{false, true} {
		for batch := range slices.Chunk(ids, editBatch) {
			if limits.room(draft) < 8*workingRoom && len(ids) > editBatch {
				return nil // the kiosk needs room to go on in
			}
			err := draft.update(func(t *tables) error { return s.copySeries(t, batch, pulled) })
			if errors.Is(noRoom(err), ErrFull) {
				return nil
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *salvage) copySeries(t *tables, ids []string, pulled bool) error {
	for _, id := range ids {
		if !t.has(id) {
			continue
		}
		stored, err := t.summary(id)
		if err != nil {
			return err
		}
		if stored.marks.Pulled != pulled {
			continue
		}
		trace := s.series(s.sessions[id].trace)
		if trace != nil {
			t.state.Rescue.WithoutTrace--
		}
		if err := errors.Join(t.putSeries(id, s.series(s.sessions[id].beats), trace), t.putSummary(&stored)); err != nil {
			return err
		}
	}
	return nil
}

// swap sets the damaged file aside and puts the draft in its place. After a power cut at any step,
// the next start either rescues again or finishes the last rename.
func (s *Store) swap(draft *file, setAside string) error {
	name, err := draft.finish(s.kind)
	if err != nil {
		return err
	}
	if runtime.GOOS == "windows" {
		_ = s.file.close() // Windows renames no open file
	}
	for _, step := range [][2]string{{name, s.path + rescuedSuffix}, {s.path, setAside}, {s.path + rescuedSuffix, s.path}} {
		// A program that finds no file between the last two steps takes the last itself.
		if err := os.Rename(step[0], step[1]); err != nil && (step[1] != s.path || !errors.Is(err, os.ErrNotExist)) {
			return err
		}
		if err := syncFolder(filepath.Dir(s.path)); err != nil {
			return err
		}
	}
	_ = s.file.close()
	if s.file, err = lockFile(s.path, true, time.Now().Add(lockPatience)); err != nil {
		return err
	}
	return s.file.open(s.limits, smallFile)
}

func unusedName(prefix string) string {
	for n := 1; ; n++ {
		name := fmt.Sprint(prefix, n)
		if _, err := os.Lstat(name); err != nil {
			return name
		}
	}
}
