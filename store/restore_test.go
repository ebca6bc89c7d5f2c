package store

import (
	"bytes"
	"fmt"
	"reflect"
	"testing"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// workedOn is an archive in which staff have labelled, dated, sent and dealt with each of 13 sessions.
func workedOn(tb testing.TB) (archive *Store, ids []string) {
	tb.Helper()
	archive, box := opened(tb, OpenArchive, tempPath(tb)), opened(tb, Open, tempPath(tb))
	for i := range 13 {
		session, patient := untimed(i, "boot"), fmt.Sprint("MRN-", i)
		check(tb, box.Save(&session))
		imports(tb, archive, []Session{session}, Imported{Added: 1})
		label(tb, archive, session.ID, patient)
		if i == 0 {
			editMarks(tb, archive, session.ID, func(m *codec.Marks) { m.Changes = nil }) // as the first release labels
		}
		check(tb, archive.SetTime(session.ID, morning))
		check(tb, archive.SetOutcome(session.ID, ECGArranged, "Tuesday"))
		check(tb, archive.SetDelivery(session.ID, Delivery{Server: "server", Receipt: Confirmed, Label: patient, Patient: "p", Observations: []string{"o"}}))
		ids = append(ids, session.ID)
	}
	return archive, ids
}

func TestAWholeBackupMendsWhatACutOneLeft(t *testing.T) {
	archive, ids := workedOn(t)
	whole := backUp(t, archive)
	data := contents(t, whole)
	cut := withContents(t, data[:bytes.LastIndex(data, []byte("Tuesday"))])

	restoredFromCut := opened(t, OpenArchive, tempPath(t))
	restore(t, restoredFromCut, cut)
	if len(heldLabels(t, restoredFromCut)) == 0 {
		t.Fatal("no label is in doubt, so this tests nothing")
	}
	for name, into := range map[string]*Store{
		"after the cut backup":     restoredFromCut,
		"in an archive cut itself": opened(t, OpenArchive, withContents(t, contents(t, cut))),
		"before the cut backup":    opened(t, OpenArchive, tempPath(t)),
	} {
		for _, backup := range []string{whole, cut} {
			if restored := restore(t, into, backup); len(restored.Disputed) > 0 {
				t.Errorf("%s: disputed %v", name, restored.Disputed)
			}
			for _, id := range ids {
				got, err := into.Outgoing(id)
				if want := find(t, archive, id); err != nil || !reflect.DeepEqual(find(t, into, id), want) || got.Delivery("server").Patient != "p" {
					t.Fatalf("%s: label %q, outcome %+v, dated %t, %+v (%v)", name, got.Session.Patient, got.Session.Outcome, got.Session.ClockTrusted, got.Deliveries, err)
				}
			}
			if held := heldLabels(t, into); len(held) > 0 {
				t.Errorf("%s: still held: %v", name, held)
			}
		}
	}
}

func TestARescueDoubtsAllThatStaffAddedToAnOutdatedCopy(t *testing.T) {
	archive, ids := workedOn(t)
	id := ids[5]
	old := backUp(t, archive)
	label(t, archive, id, "RIGHT")
	check(t, archive.Close())
	data := contents(t, archive.db.Path())
	rescued := opened(t, OpenArchive, withContents(t, flipped(data, bytes.Index(data, []byte("RIGHT")))))
	// The backup is as outdated as the copy, so it settles nothing.
	for range 2 {
		if got := find(t, rescued, id); got.Outcome != (Outcome{}) || got.Patient != "" || got.ClockTrusted {
			t.Fatalf("label %q, outcome %+v, dated %t", got.Patient, got.Outcome, got.ClockTrusted)
		}
		restore(t, rescued, old)
	}
	if got := outcomesOf(t, rescued, id); !reflect.DeepEqual(got, []string{"ecg_arranged:Tuesday", ":"}) {
		t.Errorf("recorded %q", got)
	}
	if got := find(t, rescued, ids[6]); got.Outcome.Action != ECGArranged || !got.TimeFromStaff {
		t.Errorf("its neighbour has the outcome %+v, dated %t", got.Outcome, got.TimeFromStaff)
	}
	check(t, rescued.SetTime(id, morning))
	datedByStaff(t, rescued, id, morning)
}

func TestABackupKeepsADeliveryAsItIs(t *testing.T) {
	archive, ids := workedOn(t)
	want, err := archive.Outgoing(ids[1])
	check(t, err)
	if got, err := backupOf(t, archive).Outgoing(ids[1]); !reflect.DeepEqual(got, want) {
		t.Errorf("the backup has %+v (%v)", got.Deliveries, err)
	}
}

func TestARestoreBringsBackNoLabelOfACreatedPatient(t *testing.T) {
	archive, ids := workedOn(t)
	check(t, archive.SetDelivery(ids[1], Delivery{Server: "other", Receipt: Confirmed, Created: []CreatedPatient{{"p1", "erased"}}}))
	old := backUp(t, archive)
	forget(t, archive, Selection{Patient: "erased"})
	for _, into := range []*Store{archive, opened(t, OpenArchive, tempPath(t))} {
		if restore(t, into, old); bytes.Contains(contents(t, into.db.Path()), []byte("erased")) {
			t.Error("the label is back")
		}
	}
}

func TestABackupOfARescuedArchiveKeepsItsDoubts(t *testing.T) {
	archive, ids := workedOn(t)
	id, unlabelled := ids[5], oldestFirst(t, archive.Sessions(Everything))
	old := backUp(t, archive)
	label(t, archive, id, "RIGHT")
	check(t, archive.Close())
	data := contents(t, archive.db.Path())
	newest := backUp(t, opened(t, OpenArchive, withContents(t, flipped(data, bytes.Index(data, []byte("RIGHT"))))))

	hasPulled := opened(t, OpenArchive, tempPath(t))
	imports(t, hasPulled, unlabelled, Imported{Added: len(ids)})
	for _, into := range []*Store{opened(t, OpenArchive, tempPath(t)), hasPulled} {
		restore(t, into, newest)
		restore(t, into, old)
		if got := find(t, into, id); got.Patient != "" || got.Outcome != (Outcome{}) || got.ClockTrusted {
			t.Errorf("label %q, outcome %+v, dated %t", got.Patient, got.Outcome, got.ClockTrusted)
		}
	}
}

// A backup of more than one transaction has free pages, but nothing in them is outdated.
func TestAWholeBackupMendsWhatAWornOneLeft(t *testing.T) {
	archive, sessions := archiveOf(t, importBatch+5, 1)
	id := sessions[5].ID
	label(t, archive, id, "MRN-5")
	whole := backUp(t, archive)
	data := contents(t, whole)
	if bytes.Count(data, []byte(`"patient":"MRN-5","`)) < 2 {
		t.Fatal("the backup has no spare copy, so this tests nothing")
	}
	for _, at := range []int{bytes.Index(data, []byte("MRN-5")), bytes.LastIndex(data, []byte("MRN-5"))} {
		into := opened(t, OpenArchive, tempPath(t))
		restore(t, into, withContents(t, flipped(data, at)))
		if restore(t, into, whole); find(t, into, id).Patient != "MRN-5" {
			t.Errorf("still held: %v", heldLabels(t, into))
		}
	}
}

func TestLabelChangesFromABackupAreCheckedAgainstTheServer(t *testing.T) {
	archive, ids := workedOn(t)
	id, other := ids[1], opened(t, OpenArchive, backUp(t, archive))
	// The other laptop withdraws the session, and then finds that the label was right.
	label(t, other, id, "")
	check(t, other.SetDelivery(id, Delivery{Server: "server"}))
	label(t, other, id, "MRN-1")
	restore(t, archive, backUp(t, other))
	if receiptOf(t, archive, id) != Unconfirmed || receiptOf(t, archive, ids[2]) != Confirmed {
		t.Error("want only the withdrawn session to be checked again")
	}
}

func TestAnArchiveThatHasPulledGetsTheUncheckedPatients(t *testing.T) {
	archive, sessions := archiveOf(t, 1, 10)
	id, into := sessions[0].ID, opened(t, OpenArchive, tempPath(t))
	imports(t, into, sessions, Imported{Added: 1})
	label(t, archive, id, "A")
	sent := Delivery{Server: "server", Receipt: Confirmed, Label: "A", Patient: "p2", Created: []CreatedPatient{{"p1", "typo"}, {"p2", "A"}}}
	check(t, archive.SetDelivery(id, sent))
	old := backUp(t, archive)
	createdIn := func(s *Store) []CreatedPatient {
		restore(t, s, old)
		o, err := s.Outgoing(id)
		check(t, err)
		return o.Delivery("server").Created
	}
	if got := createdIn(into); !reflect.DeepEqual(got, []CreatedPatient{{"p1", ""}, {"p2", "A"}}) {
		t.Errorf("left to check: %v", got)
	}
	sent.Created = nil
	if check(t, archive.SetDelivery(id, sent)); createdIn(archive) != nil {
		t.Error("patients that were checked are back")
	}
}
