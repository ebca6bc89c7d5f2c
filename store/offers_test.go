package store_test

import (
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

func TestOffersAndHoldingsAgreeWithTheIndex(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	box, err := store.Open(filepath.Join(t.TempDir(), "sessions.db"))
	must(err)
	defer box.Close()
	archive := store.ShareArchive(filepath.Join(t.TempDir(), "archive.db"))
	defer archive.Close()
	saved := slices.Repeat([]store.Session{storetest.Session(70, 15, 1)}, 4)
	saved[1].ClockTrusted, saved[1].BootID, saved[2].Trace = false, "", nil
	must(box.SaveAll(saved))
	must(box.MarkPulled(saved[1].ID))

	// The place need not be a session that is held.
	offers, err := box.Offers(saved[0].Box+"-000004-0", 2)
	must(err)
	if len(offers) != 2 || offers[0].ID != saved[2].ID || offers[1].ID != saved[1].ID || !offers[1].Pulled {
		t.Fatalf("%+v", offers)
	}
	for _, offer := range offers {
		record, err := box.Record(offer.ID)
		must(err)
		_, err = archive.ImportRecords([][]byte{record})
		must(err)
		held, err := archive.Holdings([]string{offer.ID, saved[0].ID})
		must(err)
		if has := held[0]; !has.Held || !has.HasMerged(offer.Size) || has.Ticket != offer.Ticket || has.HasTrace != offer.HasTrace ||
			has.ClockTrusted != offer.ClockTrusted || held[1] != (store.Holding{}) {
			t.Errorf("offered %+v, held %+v", offer, held)
		}
	}
	if _, err := box.Record(saved[0].Box + "-9-a"); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("an unknown id: %v", err)
	}
}
