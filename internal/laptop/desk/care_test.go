package desk

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/store"
)

func TestABackupMovesToAnotherDesk(t *testing.T) {
	t.Parallel()
	f, other := start(t, visit(1, "MRN-1"), visit(2, "MRN-2")), start(t)
	other.post("backup").is(http.StatusUnprocessableEntity).shows("no sessions")
	backup := f.post("backup").is(http.StatusOK)
	if name := backup.header.Get("Content-Disposition"); !strings.Contains(name, "attachment") {
		t.Errorf("the backup comes as %q", name)
	}
	f.eventually("care", "The last backup from this page was made on")

	box := linktest.NewBox(t, 1)
	must(0, box.Close())
	for name, content := range map[string]string{"empty.db": "", "notes.txt": "not a backup", "sessions.db": string(must(os.ReadFile(box.Path)))} {
		other.upload(name, content).is(http.StatusUnprocessableEntity).shows(name, "nothing was restored", "!transit")
	}
	other.post("restore").is(http.StatusUnprocessableEntity).shows("Choose the backup file")

	other.add(visit(2, "MRN-7"))
	other.upload("monday.db", backup.html).is(http.StatusOK).shows("Restored from monday.db", "1 new", "it keeps MRN-7, but the backup has MRN-2")
	other.get("").lists("1 2")
	other.labelIs(1, "MRN-1")
	for _, each := range []*fixture{f, other} {
		if left := each.other.Leftovers(); len(left) > 0 {
			t.Errorf("copies are left: %v", left)
		}
	}
}

func TestForgettingAsksFirst(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, "MRN-1042", daysAgo(9)), visit(2, "MRN-104233"), visit(3, "MRN-1042"), visit(4, "", daysAgo(9)),
		visit(5, "", fhirtest.Undated, daysAgo(9)), visit(6, "MRN-77001"), visit(7, hostileLabel))
	backup := f.post("backup")
	f.askForget("patient", "MRN-10").is(http.StatusUnprocessableEntity).shows("nothing to forget")
	f.askForget("before", "yesterday").is(http.StatusUnprocessableEntity).shows("year-month-day")
	f.askForget("id", "1042").is(http.StatusNotFound)
	f.post("forget", "patient", "MRN-1042", "agreed", "yes").is(http.StatusUnprocessableEntity)

	question := f.askForget("patient", "MRN-1042").lists("3 1").shows("cannot reach", "the box", "exports", "backups", "browser's history")
	f.post("forget", question.hidden("agreed", "no")...).shows("Nothing was forgotten")
	// What would go has changed since the question.
	must(f.other.Label(idOf(4), "MRN-1042"))
	f.post("forget", question.hidden("agreed", "yes")...).shows("look again").lists("3 4 1")
	must(f.other.Label(idOf(4), ""))
	question = f.askForget("patient", "MRN-1042").shows("To be kept")
	f.post("forget", question.hidden("agreed", "Yes")...).is(http.StatusOK).shows("Forgot 2 sessions", "the box", "!MRN-1042")

	question = f.askForget("before", dayOf(time.Now())).lists("4").shows("time is unknown: 1 session")
	f.post("forget", question.hidden("agreed", "yes")...).shows("Forgot 1 session")
	f.post("forget", f.askForget("id", "6").hidden("agreed", "yes")...).shows("Forgot 1 session")
	f.post("forget", f.askForget("patient", hostileLabel).hidden("agreed", "yes")...).shows("Forgot 1 session")
	f.askForget("id", idOf(6)).is(http.StatusNotFound).shows("may have been forgotten")
	must(f.other.Label(idOf(2), "MRN-2"))
	f.askForget("patient", "MRN-104233").shows("no measurement will be erased")
	f.upload("old.db", backup.html).shows("0 new", "5 left out as forgotten")
	f.get("search").lists("2 5")
	f.get(ticketPage(idOf(1))).is(http.StatusNotFound)

	f.stop()
	for _, path := range must(filepath.Glob(filepath.Join(filepath.Dir(f.options.Archive), "*"))) {
		if text := string(must(os.ReadFile(path))); strings.Contains(text, `MRN-1042"`) || strings.Contains(text, "MRN-77001") {
			t.Errorf("%s still has a forgotten label", path)
		}
	}
}

func TestForgettingByDateErasesOnlyWhatWasShown(t *testing.T) {
	t.Parallel()
	// The ids are in another order than the times, as with two boxes.
	f := start(t, visit(1, "", daysAgo(3)), visit(2, "", daysAgo(9)), visit(3, ""))
	question := f.askForget("before", dayOf(time.Now())).lists("1 2")

	f.add(visit(4, "", daysAgo(5)))
	question = f.post("forget", question.hidden("agreed", "yes")...).shows("look again").lists("1 4 2")
	must(f.other.Label(idOf(2), "MRN-2"))
	question = f.post("forget", question.hidden("agreed", "yes")...).shows("look again", "MRN-2")
	f.get("search").lists("3 1 4 2")

	f.add(visit(5, ""))
	f.post("forget", question.hidden("agreed", "yes")...).shows("Forgot 3 sessions")
	f.get("search").lists("5 3")
}

func TestWhatARescueLostIsFetchedAgain(t *testing.T) {
	t.Parallel()
	f, oldBox := start(t), linktest.NewBox(t, 2)
	defer f.stop() // before the boxes close
	oldBox.Old = true
	f.computer.Plug(linktest.NewBox(t, 3))
	f.computer.Plug(oldBox)
	f.computer.Insert(linktest.Stick(t, linktest.NewBox(t, 1)))
	f.eventually("", "fetched 3 tickets", "fetched 2 tickets", "fetched 1 ticket")

	file := must(os.OpenFile(f.options.Archive, os.O_WRONLY, 0))
	must(file.Write(make([]byte, must(file.Stat()).Size())))
	must(0, file.Close())
	f.eventually("", "has been rescued", "fetched 6 tickets", "fetched 4 tickets", "fetched 2 tickets")
	if status := must(f.other.Status()); status.Sessions != 6 {
		t.Errorf("the archive has %d of 6 sessions", status.Sessions)
	}
}

func TestWhatABackupHadForgottenIsForgottenAgainWithOneButton(t *testing.T) {
	t.Parallel()
	old := start(t, visit(1, "MRN-1"), visit(2, "MRN-2"), visit(3, "MRN-1"))
	old.post("forget", old.askForget("patient", "MRN-1").hidden("agreed", "yes")...)
	f := start(t, visit(1, ""), visit(2, ""), visit(3, ""), visit(4, ""))
	f.askForget("in_backup", "yes").shows("nothing to forget")
	restored := f.upload("old.db", old.post("backup").html).shows("had forgotten 2 sessions", "Forget them here too", "!"+idOf(1))
	if !strings.Contains(restored.html, `href="ask-forget?in_backup=yes"`) {
		t.Error("the button does not lead to the review")
	}
	f = f.restart()
	f.get("care").shows("had forgotten 2 sessions", "Forget them here too")
	f.post("forget", f.askForget("in_backup", "yes").lists("3 1").hidden("agreed", "yes")...).shows("Forgot 2 sessions")
	f.get("search").lists("4 2")
}

func TestForgettingWarnsOfWhatIsUnfinished(t *testing.T) {
	t.Parallel()
	north := func(s *store.Session) { s.BoxName = "North" }
	f := start(t, visit(1, "MRN-1", fhirtest.Unwell, north), visit(2, "MRN-1", north), visit(3, ""))
	must(0, f.other.SetDelivery(idOf(2), store.Delivery{Server: "https://fhir.example", Receipt: store.Confirmed, Label: "MRN-9"}))
	must(0, f.other.SetOutcome(idOf(3), store.NoAction, "son of MRN-1"))
	f.askForget("patient", "MRN-1").shows("still owed to the server for ticket 2 at North", "Nobody has dealt with ticket 1 at North", "in a note")
	must(0, f.other.SetOutcome(idOf(1), store.NoAction, ""))
	f.askForget("id", "1 at North").shows("Forget ticket 1 at North?", "!Nobody has dealt", "!still owed")
}

func TestForgettingLeavesNoDraftOfABackup(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, "MRN-1"))
	draft := f.files.transit() + "A.draft-1"
	must(0, os.WriteFile(draft, []byte(f.post("backup").html), 0o600))
	f.post("forget", f.askForget("patient", "MRN-1").shows("!transit").hidden("agreed", "yes")...).shows("Forgot 1 session", "!transit")
	if _, err := os.Stat(draft); err == nil {
		t.Error("the draft is left")
	}
}

// It runs alone, as it moves this computer to a zone where 6 September 2026 has no midnight.
func TestForgettingBeforeADayThatHasNoMidnight(t *testing.T) {
	defer func(zone *time.Location) { time.Local = zone }(time.Local)
	time.Local = must(time.LoadLocation("America/Santiago"))
	var page forgetPage
	selection := must(new(site).selection(httptest.NewRequest(http.MethodGet, "/ask-forget?before=2026-09-06", nil), &page))
	if got := selection.Before.Format(time.RFC3339); got != "2026-09-06T01:00:00-03:00" || page.What != "sessions before 6 Sep 2026" {
		t.Errorf("%s selects those before %s", page.What, got)
	}
}
