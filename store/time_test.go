package store

import (
	"bytes"
	"encoding/json"
	"reflect"
	"testing"
	"time"
)

// undatedArchive holds one session of unknown time, as its box saved it.
func undatedArchive(tb testing.TB) (*Store, Session) {
	tb.Helper()
	archive, session := opened(tb, OpenArchive, tempPath(tb)), untimed(1, "boot")
	check(tb, opened(tb, Open, tempPath(tb)).Save(&session))
	imports(tb, archive, []Session{session}, Imported{Added: 1})
	return archive, session
}

// datedByStaff requires staff's time, or an unknown one if want is zero.
func datedByStaff(tb testing.TB, s *Store, id string, want time.Time) {
	tb.Helper()
	got, dated := find(tb, s, id), !want.IsZero()
	if got.ClockTrusted != dated || got.TimeFromStaff != dated || dated && !got.StartedAt.Equal(want) {
		tb.Fatalf("started at %v, trusted %t, from staff %t; want %v", got.StartedAt, got.ClockTrusted, got.TimeFromStaff, want)
	}
}

func receiptOf(tb testing.TB, s *Store, id string) Receipt {
	tb.Helper()
	o, err := s.Outgoing(id)
	check(tb, err)
	return o.Delivery("server").Receipt
}

func TestStaffGiveCorrectAndTakeBackATime(t *testing.T) {
	archive, session := undatedArchive(t)
	wantError(t, archive.SetTime(session.ID, time.Now().Add(time.Hour)), ErrBadTime)
	wantError(t, archive.SetTime(session.ID, morning.AddDate(-20, 0, 0)), ErrBadTime)
	wantError(t, archive.SetTime("box-9-gone", morning), ErrNotFound)
	for _, at := range []time.Time{morning, morning.Add(time.Hour)} {
		check(t, archive.SetTime(session.ID, at))
		datedByStaff(t, archive, session.ID, at)
	}
	if text, err := json.Marshal(find(t, archive, session.ID)); !bytes.Contains(text, []byte(`"time_from_staff":true`)) {
		t.Errorf("the JSON is %s (%v)", text, err)
	}
	check(t, archive.RemoveTime(session.ID))
	datedByStaff(t, archive, session.ID, time.Time{})

	check(t, archive.SetTime(session.ID, morning))
	check(t, archive.MarkSent("server", session.ID))
	wantError(t, archive.RemoveTime(session.ID), ErrTimeSent)
	if check(t, archive.SetTime(session.ID, morning)); receiptOf(t, archive, session.ID) != Confirmed {
		t.Error("the same time again asks for a correction")
	}
	if check(t, archive.SetTime(session.ID, morning.Add(time.Minute))); receiptOf(t, archive, session.ID) != Unconfirmed {
		t.Error("the server's time differs silently")
	}
}

func TestTheBoxsOwnTimeWins(t *testing.T) {
	archive, session := undatedArchive(t)
	check(t, archive.SetTime(session.ID, morning))
	check(t, archive.MarkSent("server", session.ID))
	if held, err := archive.Holdings([]string{session.ID}); err != nil || held[0].ClockTrusted {
		t.Errorf("a pull would not ask for the box's time (%v)", err)
	}
	session.StartedAt, session.ClockTrusted = morning.Add(7*time.Minute), true
	imports(t, archive, []Session{session}, Imported{Updated: 1})
	if got := find(t, archive, session.ID); got.TimeFromStaff || !got.StartedAt.Equal(session.StartedAt) || !got.EverDatedByStaff() {
		t.Errorf("started at %v, from staff %t", got.StartedAt, got.TimeFromStaff)
	}
	if receiptOf(t, archive, session.ID) != Unconfirmed {
		t.Error("the server's time differs silently")
	}
	wantError(t, archive.SetTime(session.ID, morning), ErrTimeKnown)
}

func TestStaffsTimeNeverBecomesTheBoxs(t *testing.T) {
	archive, session := undatedArchive(t)
	check(t, archive.SetTime(session.ID, morning))
	dated := find(t, archive, session.ID)
	stored, err := archive.Record(session.ID)
	check(t, err)
	encoded, err := AppendRecord(nil, &dated)
	check(t, err)
	for _, record := range [][]byte{stored, encoded} {
		if got, err := ParseRecord(record); !reflect.DeepEqual(got, session) {
			t.Errorf("the record holds %+v (%v)", got, err)
		}
	}
	other := opened(t, OpenArchive, tempPath(t))
	imports(t, other, []Session{dated}, Imported{Added: 1})
	holds(t, other, []Session{session})

	first := backUp(t, archive)
	check(t, archive.RemoveTime(session.ID))
	for _, fresh := range []*Store{other, opened(t, OpenArchive, tempPath(t))} {
		restore(t, fresh, first)
		datedByStaff(t, fresh, session.ID, morning)
		restore(t, fresh, backUp(t, archive))
		restore(t, fresh, first)
		datedByStaff(t, fresh, session.ID, time.Time{})
	}
}

func TestForgettingByDateGoesByStaffsTime(t *testing.T) {
	archive, session := undatedArchive(t)
	check(t, archive.SetTime(session.ID, morning))
	if plan := forget(t, archive, Selection{Before: morning}); len(plan.Sessions) != 0 || plan.Undated != 0 {
		t.Errorf("before its time: %+v", plan)
	}
	forget(t, archive, Selection{Before: morning.Add(time.Second)})
	holds(t, archive, nil)
}
