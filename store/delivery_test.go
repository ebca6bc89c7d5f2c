package store

import (
	"bytes"
	"errors"
	"reflect"
	"testing"
)

func liveDelivery(tb testing.TB, archive *Store, id string) Delivery {
	tb.Helper()
	o, err := archive.Outgoing(id)
	check(tb, err)
	return o.Delivery("live")
}

func TestDeliveryIsKeptForOneServer(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	saved := fill(t, opened(t, Open, tempPath(t)), 1, 1)
	imports(t, archive, saved, Imported{Added: 1})
	id := saved[0].ID
	check(t, archive.MarkSent("other", id))
	for _, want := range []Delivery{
		{Server: "live", Refusal: "no such patient", RefusedLabel: "A"},
		{Server: "live", Receipt: Unconfirmed, Label: "B", Patient: "7"},
		{Server: "live", Receipt: Confirmed, Label: "B", Patient: "7", Observations: []string{"8", "9"}},
		{Server: "live", Receipt: Unconfirmed},
		{Server: "live"},
	} {
		check(t, archive.SetDelivery(id, want))
		label(t, archive, id, "C")
		if got := liveDelivery(t, archive, id); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
		if sent, err := archive.Sent("live"); err != nil || sent[id] != (want.Receipt == Confirmed) {
			t.Errorf("%+v counts as sent: %v (%v)", want, sent[id], err)
		}
	}
	listed := 0
	for o, err := range archive.Outbox() {
		check(t, err)
		if listed++; o.Session.Patient != "C" || !reflect.DeepEqual(o.Deliveries, []Delivery{{Server: "other", Receipt: Confirmed}}) {
			t.Errorf("%q: %+v", o.Session.Patient, o.Deliveries)
		}
	}
	if _, err := archive.Outgoing("a-1-b"); listed != 1 || !errors.Is(err, ErrNotFound) {
		t.Errorf("%d listed; an unknown id gives %v", listed, err)
	}
}

func TestRescueDropsADeliveryThatMayBeOutdated(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	saved := fill(t, opened(t, Open, tempPath(t)), 1, 1)
	imports(t, archive, saved, Imported{Added: 1})
	for _, sentUnder := range []string{"EARLIER", "LATEST"} {
		check(t, archive.SetDelivery(saved[0].ID, Delivery{Server: "live", Receipt: Confirmed, Label: sentUnder, Patient: "7"}))
	}
	check(t, archive.Close())
	data := bytes.ReplaceAll(contents(t, archive.db.Path()), []byte("LATEST"), []byte("LATESU"))
	got := liveDelivery(t, opened(t, OpenArchive, withContents(t, data)), saved[0].ID)
	if !reflect.DeepEqual(got, Delivery{Server: "live", Receipt: Confirmed}) {
		t.Errorf("%+v", got)
	}
}

func TestForgettingAPatientErasesTheLabelThatWasSent(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	saved := fill(t, opened(t, Open, tempPath(t)), 1, 1)
	imports(t, archive, saved, Imported{Added: 1})
	id := saved[0].ID
	label(t, archive, id, "RIGHT")
	check(t, archive.SetDelivery(id, Delivery{Server: "live", Receipt: Confirmed, Label: "WRONG", Patient: "7"}))
	check(t, archive.SetDelivery(id, Delivery{Server: "test", Refusal: "who is WRONG?", RefusedLabel: "WRONG"}))
	backup := backUp(t, archive)
	forget(t, archive, Selection{Patient: "WRONG"})
	want := Delivery{Server: "live", Receipt: Confirmed, Patient: "7", Misfiled: true}
	for _, after := range []string{"forgetting", "restoring"} {
		if got := liveDelivery(t, archive, id); !reflect.DeepEqual(got, want) || bytes.Contains(contents(t, archive.db.Path()), []byte("WRONG")) {
			t.Errorf("after %s the label is in the file, or the delivery is wrong: %+v", after, got)
		}
		check(t, archive.SetDelivery(id, Delivery{Server: "live"}))
		restore(t, archive, backup)
	}
}

func TestRestoreDoubtsADeliveryThatTheBackupContradicts(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	saved := fill(t, opened(t, Open, tempPath(t)), 1, 1)
	imports(t, archive, saved, Imported{Added: 1})
	d := Delivery{Server: "live", Receipt: Confirmed, Label: "A", Patient: "7", Observations: []string{"8"}}
	check(t, archive.SetDelivery(saved[0].ID, d))
	backup := backUp(t, archive)
	for _, want := range []Receipt{Confirmed, Unconfirmed} {
		restore(t, archive, backup)
		if got := liveDelivery(t, archive, saved[0].ID); got.Receipt != want {
			t.Errorf("%+v, want receipt %d", got, want)
		}
		d.Observations = []string{"9"}
		check(t, archive.SetDelivery(saved[0].ID, d))
	}
}
