package store

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/ppgbox/ppgbox/store/internal/codec"
)

func forget(tb testing.TB, archive *Store, selection Selection) Erasure {
	tb.Helper()
	plan, err := archive.PlanForget(selection)
	check(tb, err)
	check(tb, archive.Forget(plan))
	return plan
}

// leftOf names what a file's bytes still hold of some sessions and a label.
func leftOf(tb testing.TB, path, patient string, sessions ...Session) (left []string) {
	tb.Helper()
	data := contents(tb, path)
	if patient != "" && bytes.Contains(data, []byte(patient)) {
		left = append(left, patient)
	}
	for _, s := range sessions {
		_, _, trace := frames(tb, &s)
		if bytes.Contains(data, []byte(s.ID)) || bytes.Contains(data, trace[len(trace)-32:]) {
			left = append(left, s.ID)
		}
	}
	return left
}

func TestForgettingAPatientLeavesNoBytes(t *testing.T) {
	const patient = "MRN-1042x"
	archive, sessions := archiveOf(t, 150, 900)
	var gone, kept []Session
	for i, s := range sessions {
		if i%3 == 0 || i < 20 {
			label(t, archive, s.ID, patient)
			gone = append(gone, s)
		} else {
			kept = append(kept, s)
		}
	}
	// One visit was filed under the patient by mistake, and another is held.
	label(t, archive, kept[0].ID, patient)
	label(t, archive, kept[0].ID, "MRN-1042")
	kept[0].Patient = "MRN-1042"
	editMarks(t, archive, kept[1].ID, func(m *codec.Marks) { m.Held = patient })
	check(t, archive.MarkSent("https://fhir.example", gone[0].ID))
	check(t, archive.SetDelivery(gone[1].ID, Delivery{Server: "https://fhir.example", Receipt: Unconfirmed}))
	// A killed transaction wrote past the end, a killed rescue left a draft, and another set a file aside.
	before := contents(t, archive.db.Path())
	file, err := os.OpenFile(archive.db.Path(), os.O_WRONLY|os.O_APPEND, 0)
	check(t, err)
	_, err = file.WriteString(patient)
	check(t, errors.Join(err, file.Close()))
	check(t, os.WriteFile(archive.db.Path()+draftInfix+"1", before, 0o600))
	check(t, os.WriteFile(archive.db.Path()+damagedInfix+"1", before, 0o600))

	plan := forget(t, archive, Selection{Patient: patient})
	if len(plan.Sessions) != len(gone) || len(plan.Mentions) != 2 || !slices.Equal(plan.Servers, []string{"https://fhir.example"}) {
		t.Errorf("%d sessions, %d mentions, servers %q", len(plan.Sessions), len(plan.Mentions), plan.Servers)
	}
	if left := leftOf(t, archive.db.Path(), patient, gone...); len(left) > 0 {
		t.Errorf("the file still holds %q", left)
	}
	if left := archive.Leftovers(); !slices.Contains(left, archive.db.Path()+damagedInfix+"1") || slices.Contains(left, archive.db.Path()+draftInfix+"1") {
		t.Errorf("leftovers: %q", left)
	}
	_, _, err = archive.UndoLabel(kept[0].ID)
	wantError(t, err, ErrNoUndo)

	check(t, archive.Close())
	archive = opened(t, OpenArchive, archive.db.Path())
	imports(t, archive, gone, Imported{})
	holds(t, archive, kept)
	if notices := status(t, archive).Notices; len(notices) > 0 {
		t.Errorf("notices: %v", notices)
	}
}

func TestForgettingByDateSparesUnknownTimes(t *testing.T) {
	archive, sessions := archiveOf(t, 3, 10)
	box, unknown := opened(t, Open, tempPath(t)), untimed(0, "boot")
	check(t, box.Save(&unknown))
	imports(t, archive, []Session{unknown}, Imported{Added: 1})
	if plan := forget(t, archive, Selection{Before: sessions[1].StartedAt}); plan.Undated != 1 {
		t.Errorf("%d undated", plan.Undated)
	}
	holds(t, archive, []Session{unknown, sessions[1], sessions[2]})
	forget(t, archive, Selection{ID: unknown.ID})
	if dated, err := archive.SetBootTime("boot", morning); dated != 0 || err != nil || len(status(t, archive).Notices) > 0 {
		t.Errorf("dated %d forgotten sessions: %v", dated, err)
	}
}

func TestOnlyWhatWasAgreedToIsForgotten(t *testing.T) {
	archive, sessions := archiveOf(t, 2, 10)
	label(t, archive, sessions[0].ID, "A")
	plan, err := archive.PlanForget(Selection{Patient: "A"})
	check(t, err)
	label(t, archive, sessions[1].ID, "A")
	wantError(t, archive.Forget(plan), ErrChanged)
	for _, vague := range []Selection{{}, {Patient: "A", Before: time.Now()}, {ID: "a-1-b"}} {
		if _, err := archive.PlanForget(vague); err == nil {
			t.Errorf("planned %+v", vague)
		}
	}
	if left := status(t, archive).Sessions; left != 2 {
		t.Errorf("%d sessions are left", left)
	}
}

func TestAWipeThatWasCutShortIsFinishedOrRescued(t *testing.T) {
	for _, damaged := range []bool{false, true} {
		archive, sessions := archiveOf(t, 20, 300)
		forgetWithoutWiping(t, archive, sessions[0].ID)
		check(t, archive.Close())
		if leftOf(t, archive.db.Path(), "", sessions[0]) == nil {
			t.Fatal("there is nothing to wipe")
		}
		if data := contents(t, archive.db.Path()); damaged {
			clear(data[:pageSize])
			check(t, os.WriteFile(archive.db.Path(), data, 0o600))
		}
		archive = opened(t, OpenArchive, archive.db.Path())
		imports(t, archive, sessions, Imported{})
		holds(t, archive, sessions[1:])
		if left := leftOf(t, archive.db.Path(), "", sessions[0]); left != nil {
			t.Errorf("damaged %v: the file still holds %q", damaged, left)
		}
	}
}

func TestForgettingBesideReadersAndAWaitingWriter(t *testing.T) {
	archive, sessions := archiveOf(t, 30, 300)
	results, stop := make(chan error, 2), make(chan struct{})
	go func() {
		for {
			select {
			case <-stop:
				results <- nil
				return
			default:
			}
			if err := readAll(archive); err != nil {
				results <- err
				return
			}
		}
	}()
	go func() {
		other, err := OpenArchive(archive.db.Path())
		for tries := 0; err != nil && tries < 30; tries++ { // a busy computer outlasts its patience
			other, err = OpenArchive(archive.db.Path())
		}
		if err == nil {
			_, err = other.Label(sessions[29].ID, "late")
			other.Close()
		}
		results <- err
	}()
	for _, s := range sessions[:5] {
		forget(t, archive, Selection{ID: s.ID})
	}
	close(stop)
	check(t, <-results)
	check(t, archive.Close())
	check(t, <-results)
	sessions[29].Patient = "late"
	archive = opened(t, OpenArchive, archive.db.Path())
	holds(t, archive, sessions[5:])
	if notices := status(t, archive).Notices; len(notices) > 0 {
		t.Errorf("notices: %v", notices)
	}
}

func TestABoxDropsOnlyOldPulledSessionsOfKnownTime(t *testing.T) {
	box := opened(t, Open, tempPath(t))
	sessions := append(fill(t, box, 3, 10), untimed(0, "boot"), made(0, 10))
	check(t, box.SaveAll(sessions[3:]))
	check(t, box.MarkPulled(sessions[0].ID, sessions[2].ID, sessions[3].ID, sessions[4].ID))
	if dropped, err := box.Expire(sessions[2].StartedAt); dropped != 2 || err != nil {
		t.Fatalf("dropped %d: %v", dropped, err)
	}
	holds(t, box, sessions[1:4])
	check(t, box.Close())
	check(t, os.Remove(box.db.Path()+ticketsSuffix))
	box = opened(t, Open, box.db.Path())
	if next := fill(t, box, 1, 10)[0]; next.Ticket != 6 {
		t.Errorf("the next ticket is %d", next.Ticket)
	}
}

// The index has whole seconds only, and must not decide a session that lies within the same second as the date.
func TestForgettingByDateIsExactWithinASecond(t *testing.T) {
	box, archive := opened(t, Open, tempPath(t)), opened(t, OpenArchive, tempPath(t))
	sessions := []Session{made(1, 1), made(1, 1), made(2, 1)}
	sessions[1].StartedAt = sessions[1].StartedAt.Add(600 * time.Millisecond)
	check(t, box.SaveAll(sessions))
	imports(t, archive, sessions, Imported{Added: 3})
	forget(t, archive, Selection{Before: sessions[0].StartedAt.Add(300 * time.Millisecond)})
	holds(t, archive, sessions[1:])
}

func TestForgettingByDateMissesNoSessionThatTheIndexHasLost(t *testing.T) {
	archive, _ := sharedOf(t, 5)
	editWithBolt(t, archive.db.Path(), func(tx *bolt.Tx) error {
		cursor := tx.Bucket([]byte("order")).Cursor()
		cursor.First()
		return cursor.Delete()
	})
	if plan := forget(t, archive, Selection{Before: morning.AddDate(1, 0, 0)}); len(plan.Sessions) != 5 || status(t, archive).Sessions != 0 {
		t.Errorf("forgot %d of 5 sessions", len(plan.Sessions))
	}
}
