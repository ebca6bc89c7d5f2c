package store

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

var flips = flag.Int("flips", 60, "how many flipped bits to try")

// victim is a closed store to damage copies of.
type victim struct {
	data, tickets []byte
	saved         []Session
}

func newVictim(tb testing.TB, count int) victim {
	tb.Helper()
	s := opened(tb, Open, tempPath(tb))
	saved := fill(tb, s, count, 400)
	size := status(tb, s).Bytes
	check(tb, s.Close())
	return victim{contents(tb, s.db.Path())[:size], contents(tb, s.db.Path()+ticketsSuffix), saved}
}

func (v victim) copyWith(tb testing.TB, data []byte) string {
	tb.Helper()
	path := tempPath(tb)
	check(tb, errors.Join(os.WriteFile(path, data, 0o600), os.WriteFile(path+ticketsSuffix, v.tickets, 0o600)))
	return path
}

// survives holds a damaged copy to every promise, and reports whether it had to be rescued.
func (v victim) survives(t *testing.T, data []byte) (rescued bool) {
	t.Helper()
	path := v.copyWith(t, data)
	reader := opened(t, OpenReadOnly, path)
	seen := oldestFirst(t, reader.Sessions(Everything))
	readerNotices := status(t, reader).Notices
	check(t, reader.Close())
	if !bytes.Equal(contents(t, path), data) {
		t.Fatal("a reader changed the file")
	}

	s := opened(t, Open, path)
	defer s.Close()
	holds(t, s, seen)
	notices := status(t, s).Notices
	setAside, err := os.ReadFile(path + ".damaged-1")
	if rescued = err == nil; !rescued {
		holds(t, s, v.saved)
	} else if !bytes.Equal(setAside, data) {
		t.Fatal("the file set aside was changed")
	} else if len(notices) != 1 || notices[0].Kind != NoticeRescued || !notices[0].Urgent ||
		len(readerNotices) != 1 || readerNotices[0].Kind != NoticeDamaged {
		t.Fatalf("staff are told %v, and readers %v", notices, readerNotices)
	}

	for _, want := range v.saved {
		head, beats, trace := frames(t, &want)
		if !bytes.Contains(data, beats) {
			want.Beats, want.Intervals, want.Trend = nil, nil, nil
		}
		if !bytes.Contains(data, trace) {
			want.Trace = nil
		}
		got, err := s.Find(want.ID, Everything)
		if !bytes.Contains(data, head) {
			wantError(t, err, ErrNotFound)
		} else if !reflect.DeepEqual(got, want) {
			t.Fatalf("ticket %d is not rescued as far as it could be read (%v)", want.Ticket, err)
		}
	}
	if next := fill(t, s, 1, 400)[0]; next.Ticket <= len(v.saved) {
		t.Fatalf("ticket %d is given again", next.Ticket)
	}
	check(t, readAll(s))
	// Opening inspects every page, and tells of any damage that the rescue or the save has left.
	check(t, s.Close())
	reader = opened(t, OpenReadOnly, path)
	defer reader.Close()
	if after := status(t, reader).Notices; len(after) != len(notices) || rescued && after[0].Kind != NoticeRescued {
		t.Fatalf("afterwards, the notices are %v", after)
	}
	return rescued
}

func TestTruncatedStores(t *testing.T) {
	v := newVictim(t, 12)
	for _, size := range []int{0, 10, 100, pageSize, 2 * pageSize, len(v.data) / 3, len(v.data)/2 + 17, len(v.data) - 1} {
		if !v.survives(t, v.data[:size]) {
			t.Errorf("a cut to %d bytes went unnoticed", size)
		}
	}
}

func TestZeroedStores(t *testing.T) {
	v := newVictim(t, 12)
	if !v.survives(t, make([]byte, len(v.data))) {
		t.Error("a wiped file went unnoticed")
	}
	for page := range len(v.data) / pageSize {
		data := bytes.Clone(v.data)
		clear(data[page*pageSize:][:pageSize])
		// Without the newest header page, bbolt alone would silently lose the last session.
		if !v.survives(t, data) && page < 2 {
			t.Errorf("the loss of header page %d went unnoticed", page)
		}
	}
}

func TestFlippedBits(t *testing.T) {
	v, random, rescues := newVictim(t, 12), rand.New(rand.NewPCG(1, 1)), 0
	for i := range *flips {
		// Half go for the head of a page, where its structure is.
		at := random.IntN(len(v.data)/pageSize)*pageSize + random.IntN([]int{64, pageSize}[i%2])
		data := bytes.Clone(v.data)
		data[at] ^= 1 << random.IntN(8)
		t.Run(fmt.Sprint(at), func(t *testing.T) {
			if v.survives(t, data) {
				rescues++
			}
		})
	}
	if rescues < *flips/4 {
		t.Errorf("only %d of %d flips met anything in use", rescues, *flips)
	}
}

func TestACycleOfPages(t *testing.T) {
	v := newVictim(t, 12)
	data := bytes.Clone(v.data)
	for id := 2; id < len(data)/pageSize; id++ {
		if page := data[id*pageSize:]; little.Uint64(page) == uint64(id) && little.Uint16(page[8:]) == branchPage {
			little.PutUint64(page[pageHead+8:], uint64(id))
		}
	}
	if !v.survives(t, data) {
		t.Error("the cycle went unnoticed")
	}
}

func TestDamageWhileRunning(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let a mapped file be cut")
	}
	v := newVictim(t, 40)
	for name, harm := range map[string]func(*os.File) error{
		"cut": func(f *os.File) error { return f.Truncate(int64(len(v.data)) * 2 / 3) },
		"flipped": func(f *os.File) error {
			_, _, trace := frames(t, &v.saved[3])
			_, err := f.WriteAt(bytes.ReplaceAll(v.data, trace, append([]byte("X"), trace[1:]...)), 0)
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := opened(t, Open, v.copyWith(t, v.data))
			file, err := os.OpenFile(s.db.Path(), os.O_WRONLY, 0)
			check(t, err)
			check(t, errors.Join(harm(file), file.Close()))
			var tickets []int
			for _, session := range oldestFirst(t, s.Sessions(Everything)) {
				tickets = append(tickets, session.Ticket)
			}
			if st := status(t, s); len(slices.Compact(tickets)) != st.Sessions || st.Sessions < 20 || len(st.Notices) != 1 {
				t.Errorf("listed %v; status %+v", tickets, st)
			}
			fill(t, s, 1, 10)
		})
	}
}

func TestAFailingCardIsNotRescuedOnEveryCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := opened(t, Open, tempPath(t))
		fill(t, s, 1, 10)
		for range 3 {
			wantError(t, s.db.View(func(*dbfile.Tables) error { return codec.Damage("again") }), ErrDamaged)
		}
		wantError(t, s.Save(new(made(1, 10))), ErrDamaged)
		if setAside, _ := filepath.Glob(s.db.Path() + ".damaged-*"); len(setAside) != 1 {
			t.Errorf("set aside: %v", setAside)
		}
		time.Sleep(5*time.Minute + time.Second)
		fill(t, s, 1, 10)
	})
}

func TestARescueKeepsTheLatestLabelAndMarks(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	saved := newVictim(t, 3).saved
	imports(t, archive, saved, Imported{Added: 3})
	check(t, archive.MarkSent("server", saved[1].ID))
	for _, patient := range []string{"first", "second", "third"} {
		label(t, archive, saved[1].ID, patient)
	}
	check(t, archive.Close())
	data := contents(t, archive.db.Path())
	clear(data[:2*pageSize])
	check(t, os.WriteFile(archive.db.Path(), data, 0o600))

	_, err := Open(archive.db.Path())
	wantError(t, err, ErrWrongKind)
	archive = opened(t, OpenArchive, archive.db.Path())
	saved[1].Patient = "third"
	holds(t, archive, saved)
	if sent, err := archive.Sent("server"); !sent[saved[1].ID] {
		t.Errorf("sent %v (%v)", sent, err)
	}
}

func TestEachDamagedFileIsKeptAndNoTicketRepeats(t *testing.T) {
	path, last := tempPath(t), 0
	for round := range 3 {
		s := opened(t, Open, path)
		ticket := fill(t, s, 1, 1)[0].Ticket
		if ticket <= last {
			t.Errorf("ticket %d follows %d", ticket, last)
		}
		last = ticket
		check(t, s.Close())
		check(t, os.WriteFile(path, fmt.Append(nil, "wreck ", round), 0o600))
	}
	s := opened(t, Open, path)
	for round := range 3 {
		if got := string(contents(t, fmt.Sprint(path, ".damaged-", round+1))); got != fmt.Sprint("wreck ", round) {
			t.Errorf("file %d holds %q", round+1, got)
		}
	}
	check(t, s.SaveAll(slices.Repeat([]Session{made(1, 1)}, urgentTickets)))
	if notices := status(t, s).Notices; len(notices) != 1 || notices[0].Urgent || !strings.Contains(notices[0].Text, "more may have been lost") {
		t.Errorf("a day later, the notices are %v", notices)
	}
	check(t, os.Remove(path+".damaged-3"))
	if notices := status(t, s).Notices; len(notices) > 0 {
		t.Errorf("with the file moved away, the notices are %v", notices)
	}
}

func TestARescueCutShortIsFinished(t *testing.T) {
	v := newVictim(t, 3)
	path := v.copyWith(t, v.data)
	check(t, os.Rename(path, path+rescuedSuffix))
	holds(t, opened(t, Open, path), v.saved)
}

func refusedUntouched(t *testing.T, path string, want error) {
	t.Helper()
	before := contents(t, path)
	listing := func() []string { names, _ := filepath.Glob(path + "*"); return names }
	names := listing()
	for _, open := range []func(string) (*Store, error){Open, OpenArchive, OpenReadOnly} {
		_, err := open(path)
		wantError(t, err, want)
	}
	if !bytes.Equal(contents(t, path), before) || !slices.Equal(listing(), names) {
		t.Errorf("the file was touched; its folder holds %v", listing())
	}
}

func TestANewerFormatIsRefusedUntouched(t *testing.T) {
	v := newVictim(t, 3)
	path := v.copyWith(t, v.data)
	editWithBolt(t, path, func(tx *bolt.Tx) error {
		newer := codec.NewFrame(codec.StateFrame, "", []byte("not even JSON"))
		newer[len(codec.FrameMagic)]++
		reseal(newer)
		return tx.Bucket([]byte("meta")).Put([]byte("state"), newer)
	})
	refusedUntouched(t, path, ErrNewerFormat)

	editWithBolt(t, path, func(tx *bolt.Tx) error { return tx.DeleteBucket([]byte("order")) })
	refusedUntouched(t, path, ErrNewerFormat)

	data := contents(t, path)
	clear(data[:pageSize])
	refusedUntouched(t, v.copyWith(t, data), ErrNewerFormat)
}

func TestOtherFilesAreRefusedUntouched(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.csv")
	check(t, os.WriteFile(path, []byte("t,r,g,b\n0,1,2,3\n"), 0o600))
	refusedUntouched(t, path, ErrWrongKind)

	path = tempPath(t)
	editWithBolt(t, path, func(tx *bolt.Tx) error { _, err := tx.CreateBucket([]byte("theirs")); return err })
	refusedUntouched(t, path, ErrWrongKind)

	_, err := Open(t.TempDir())
	wantError(t, err, ErrWrongKind)
}

// FuzzOpen writes a few bytes anywhere in a store.
func FuzzOpen(f *testing.F) {
	v := newVictim(f, 6)
	f.Add(uint8(0), uint16(48), []byte{1})
	f.Add(uint8(5), uint16(10), []byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff})
	f.Add(uint8(9), uint16(28), []byte{0, 0, 0, 0x7f})
	f.Fuzz(func(t *testing.T, page uint8, offset uint16, patch []byte) {
		data := bytes.Clone(v.data)
		copy(data[int(page)%(len(data)/pageSize)*pageSize+int(offset)%pageSize:], patch)
		v.survives(t, data)
	})
}
