package store

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"
)

// pulled returns a box's sessions as a pull sees them, through their records.
func pulled(tb testing.TB, box *Store) (sessions []Session) {
	tb.Helper()
	for _, record := range oldestFirst(tb, box.Records(Everything)) {
		session, err := ParseRecord(record.Data)
		check(tb, err)
		sessions = append(sessions, session)
	}
	return sessions
}

func imports(tb testing.TB, archive *Store, sessions []Session, want Imported) {
	tb.Helper()
	got, err := archive.Import(sessions)
	if err != nil || got != want {
		tb.Fatalf("imported %+v (%v), want %+v", got, err, want)
	}
}

func label(tb testing.TB, archive *Store, id, patient string) []string {
	tb.Helper()
	sentTo, err := archive.Label(id, patient)
	check(tb, err)
	return sentTo
}

func TestImportIsSafeToRepeat(t *testing.T) {
	box, archive := opened(t, Open, tempPath(t)), opened(t, OpenArchive, tempPath(t))
	saved := fill(t, box, 5, 30)
	imports(t, archive, pulled(t, box)[:2], Imported{Added: 2})
	imports(t, archive, append(pulled(t, box), saved[4]), Imported{Added: 3})
	before := contents(t, archive.db.Path())
	imports(t, archive, pulled(t, box), Imported{})
	holds(t, archive, saved)
	if !bytes.Equal(contents(t, archive.db.Path()), before) {
		t.Error("an import of nothing new wrote to the file")
	}
}

func TestImportOnlyEverAdds(t *testing.T) {
	box, archive := opened(t, Open, tempPath(t)), opened(t, OpenArchive, tempPath(t))
	check(t, box.Save(new(untimed(1, "boot"))))
	whole := pulled(t, box)[0]
	bare := whole
	bare.Trace, bare.Patient = nil, "forged"
	imports(t, archive, []Session{bare}, Imported{Added: 1})
	if got := find(t, archive, "1"); got.Patient != "" {
		t.Errorf("took the label %q from a pull", got.Patient)
	}
	label(t, archive, whole.ID, "MRN-1")
	check(t, archive.MarkSent("server", whole.ID))
	imports(t, archive, []Session{whole}, Imported{Updated: 1})

	bare.StartedAt, bare.ClockTrusted, bare.BPM = morning, true, new(200.0)
	imports(t, archive, []Session{bare}, Imported{Updated: 1})
	bare.StartedAt = morning.Add(time.Hour)
	imports(t, archive, []Session{whole, bare}, Imported{})

	whole.StartedAt, whole.ClockTrusted, whole.Patient = morning, true, "MRN-1"
	holds(t, archive, []Session{whole})
	if sentTo := label(t, archive, whole.ID, ""); !slices.Equal(sentTo, []string{"server"}) {
		t.Errorf("sent to %v", sentTo)
	}
}

func TestImportRefusesAForgedID(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	for _, id := range []string{"", "../../etc-1-x", "box-1-x\n", "other-1-x"} {
		session := made(1, 1)
		session.ID, session.Box, session.Ticket = id, "box", 1
		if _, err := archive.Import([]Session{session}); err == nil {
			t.Errorf("imported the id %q", id)
		}
	}
}

func TestAnArchiveOrdersBoxesByTrueTime(t *testing.T) {
	one, two, archive := opened(t, Open, tempPath(t)), opened(t, Open, tempPath(t)), opened(t, OpenArchive, tempPath(t))
	wrongClock := untimed(0, "boot")
	wrongClock.StartedAt = morning.AddDate(9, 0, 0)
	a, b := []Session{made(1, 1), made(3, 1), wrongClock, made(5, 1)}, []Session{made(2, 1), made(4, 1)}
	check(t, one.SaveAll(a))
	check(t, two.SaveAll(b))
	all := append(pulled(t, one), pulled(t, two)...)
	slices.Reverse(all)
	imports(t, archive, all, Imported{Added: 6})
	holds(t, archive, []Session{a[0], b[0], a[1], a[2], b[1], a[3]})

	_, err := archive.Find("1", Figures)
	if wantError(t, err, ErrAmbiguous); !strings.Contains(err.Error(), a[0].ID) || !strings.Contains(err.Error(), b[0].ID) {
		t.Errorf("the error does not give both ids: %v", err)
	}
	if dated, err := archive.SetBootTime("boot", morning); dated != 1 || oldestFirst(t, archive.Entries())[0].ID != a[2].ID {
		t.Errorf("dated %d (%v), and the session did not move to its true place", dated, err)
	}
}

func TestLabelsStayInTheArchive(t *testing.T) {
	box, archive := opened(t, Open, tempPath(t)), opened(t, OpenArchive, tempPath(t))
	saved := fill(t, box, 1, 1)
	imports(t, archive, saved, Imported{Added: 1})
	label(t, archive, saved[0].ID, "Müller =1+1<img>")
	labelled := find(t, archive, "1")
	encoded, err := AppendRecord(nil, &labelled)
	check(t, err)
	if labelled.Patient != "Müller =1+1<img>" || bytes.Contains(encoded, []byte("ller")) ||
		!bytes.Equal(oldestFirst(t, archive.Records(Everything))[0].Data, encoded) {
		t.Errorf("label %q, record %q", labelled.Patient, encoded)
	}

	_, err = box.Label(saved[0].ID, "MRN-1")
	wantError(t, err, ErrWrongKind)
	_, err = box.Import(saved)
	wantError(t, err, ErrWrongKind)
	wantError(t, archive.Save(new(made(1, 1))), ErrWrongKind)
	check(t, box.Close())
	check(t, archive.Close())
	_, err = OpenArchive(box.db.Path())
	wantError(t, err, ErrWrongKind)
	_, err = Open(archive.db.Path())
	wantError(t, err, ErrWrongKind)
}

func TestSentMarksAreForOneServer(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	saved := fill(t, opened(t, Open, tempPath(t)), 2, 1)
	imports(t, archive, saved, Imported{Added: 2})
	check(t, archive.MarkSent("test", saved[0].ID, saved[1].ID))
	check(t, archive.MarkSent("live", saved[1].ID, saved[1].ID))
	if sent, err := archive.Sent("live"); err != nil || !maps.Equal(sent, map[string]bool{saved[1].ID: true}) {
		t.Errorf("sent %v (%v)", sent, err)
	}
}
