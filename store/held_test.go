package store

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// relabelled is a closed archive in which every session has its right label, and the last but one had a wrong one
// just before. The frame with the wrong label still lies in a free page.
type relabelled struct {
	data      []byte
	saved     []Session
	corrected Session
}

func newRelabelled(tb testing.TB, count int) relabelled {
	tb.Helper()
	archive := opened(tb, OpenArchive, tempPath(tb))
	saved := fill(tb, opened(tb, Open, tempPath(tb)), count, 1)
	imports(tb, archive, saved, Imported{Added: count})
	for i := range saved {
		saved[i].Patient = fmt.Sprint("MRN-", saved[i].Ticket)
		label(tb, archive, saved[i].ID, saved[i].Patient)
	}
	corrected := &saved[max(count-2, 0)]
	corrected.Patient = "RIGHT"
	label(tb, archive, corrected.ID, "WRONG")
	label(tb, archive, corrected.ID, corrected.Patient)
	size := status(tb, archive).Bytes
	check(tb, archive.Close())
	data := contents(tb, archive.db.Path())[:size]
	if !bytes.Contains(data, []byte("WRONG")) {
		tb.Fatal("the earlier label is gone, so this tests nothing")
	}
	return relabelled{data, saved, *corrected}
}

func withContents(tb testing.TB, data []byte) string {
	tb.Helper()
	path := tempPath(tb)
	check(tb, os.WriteFile(path, data, 0o600))
	return path
}

func flipped(data []byte, at int) []byte {
	data = bytes.Clone(data)
	data[at] ^= 1
	return data
}

func heldLabels(tb testing.TB, s *Store) []HeldLabel {
	tb.Helper()
	held, err := s.HeldLabels()
	check(tb, err)
	return held
}

// rescue fails if a wrong label comes back, and returns how many labels are held.
func (r relabelled) rescue(t *testing.T, data []byte) int {
	t.Helper()
	archive := opened(t, OpenArchive, withContents(t, data))
	defer archive.Close()
	for _, got := range oldestFirst(t, archive.Sessions(Figures)) {
		if want := r.saved[got.Ticket-1].Patient; got.Patient != "" && got.Patient != want {
			t.Fatalf("ticket %d is labelled %s, want %s", got.Ticket, got.Patient, want)
		}
	}
	return len(heldLabels(t, archive))
}

func TestALabelThatMayBeOutdatedIsHeldUntilItIsGivenAgain(t *testing.T) {
	for _, count := range []int{1, 12} { // bbolt keeps a small table inside its parent's page
		r := newRelabelled(t, count)
		path := withContents(t, flipped(r.data, bytes.Index(r.data, []byte("RIGHT"))))
		want := []HeldLabel{{r.corrected.ID, r.corrected.Ticket, "WRONG"}}
		names := func(s *Store) bool {
			return slices.ContainsFunc(status(t, s).Notices, func(n Notice) bool {
				return n.Kind == NoticeLabelsHeld && strings.Contains(n.Text, r.corrected.ID) && strings.Contains(n.Text, "WRONG")
			})
		}
		isHeld := func(open func(string) (*Store, error)) {
			t.Helper()
			s := opened(t, open, path)
			defer s.Close()
			if got, held := find(t, s, r.corrected.ID).Patient, heldLabels(t, s); got != "" || !slices.Equal(held, want) || !names(s) {
				t.Fatalf("labelled %q; held %v; notices %v", got, held, status(t, s).Notices)
			}
		}
		isHeld(OpenReadOnly)
		isHeld(OpenArchive)
		// Neither the end of the rescue's own notice nor another rescue lets it go.
		check(t, os.Remove(path+".damaged-1"))
		isHeld(OpenArchive)
		check(t, os.WriteFile(path, flipped(contents(t, path), pageHead), 0o600))
		isHeld(OpenArchive)

		archive := opened(t, OpenArchive, path)
		label(t, archive, r.corrected.ID, "RIGHT")
		if holds(t, archive, r.saved); len(heldLabels(t, archive)) > 0 || names(archive) {
			t.Errorf("still held: %v", heldLabels(t, archive))
		}
	}
}

func TestNoDamageBringsBackAWrongLabel(t *testing.T) {
	r := newRelabelled(t, 12)
	right := bytes.Index(r.data, []byte("RIGHT"))
	for page := range len(r.data) / pageSize {
		at := page * pageSize
		zeroed := bytes.Clone(r.data)
		clear(zeroed[at:][:pageSize])
		// One fault must not cost the labels of sessions that it did not touch.
		if held := r.rescue(t, zeroed); held > pageSize/700 {
			t.Errorf("the loss of page %d holds %d labels", page, held)
		}
		if held := r.rescue(t, flipped(r.data, at+pageHead+8)); held > 1 {
			t.Errorf("a bit at the head of page %d holds %d labels", page, held)
		}
		r.rescue(t, flipped(zeroed, right))
		r.rescue(t, r.data[:at])
	}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range *flips {
		// Half go for the head of a page, where its structure is.
		at := random.IntN(len(r.data)/pageSize)*pageSize + random.IntN([]int{128, pageSize}[i%2])
		data := bytes.Clone(r.data)
		data[at] ^= 1 << random.IntN(8)
		if held := r.rescue(t, data); held > 1 {
			t.Errorf("a bit of byte %d holds %d labels", at, held)
		}
	}
}

func TestALostCorrectionIsHeldEvenWithoutTheHeader(t *testing.T) {
	r := newRelabelled(t, 12)
	data := flipped(r.data, bytes.Index(r.data, []byte("RIGHT")))
	clear(data[:2*pageSize])
	if held := r.rescue(t, data); held != 1 {
		t.Errorf("%d labels are held", held)
	}
}

func TestARemovedLabelDoesNotComeBack(t *testing.T) {
	r := newRelabelled(t, 12)
	archive := opened(t, OpenArchive, withContents(t, r.data))
	label(t, archive, r.corrected.ID, "")
	var latest []byte
	check(t, errors.Join(archive.db.View(func(t *dbfile.Tables) error {
		latest = bytes.Clone(t.SummaryFrame(r.corrected.ID))
		return nil
	}), archive.Close()))
	r.saved[r.corrected.Ticket-1].Patient = ""
	data := contents(t, archive.db.Path())
	if held := r.rescue(t, flipped(data, bytes.Index(data, latest))); held != 1 {
		t.Errorf("%d labels are held", held)
	}
}
