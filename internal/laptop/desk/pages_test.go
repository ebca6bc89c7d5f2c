package desk

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

func TestOnlyWhatWasLookedForReassures(t *testing.T) {
	t.Parallel()
	earlier := func(s *store.Session) { s.Findings = nil }
	f := start(t, visit(1, ""), visit(2, "", fhirtest.Unwell), visit(3, "", fhirtest.TooFast), visit(4, "", fhirtest.NoRate),
		visit(5, "", earlier), visit(6, "", earlier, fhirtest.NoHRV), visit(7, "", func(s *store.Session) { s.Rhythm = pipeline.Unknown }),
		visit(8, "", func(s *store.Session) { s.MissedBeats, s.LongestIntervalS = new(4), new(2.88) }))
	page := f.get("").lists("1 2 3 4 5 6 7 8").shows("8 tickets", "3 still open", "1 with no reading", "8 to label")
	for i, want := range []string{
		"72 bpm none found", "38 bpm Attention now: a pause of 6.0 s, slow pulse (down to 21 bpm), 7 missed beats", "Attention now: pulse too fast to measure",
		"No reading: movement drowned", "Repeat: an earlier release", "Attention: irregular pulse", "Repeat: too few",
		"no finding, but 4 missed beats (longest gap 2.9 s)",
	} {
		row := page
		row.html = regexp.MustCompile(`(?s)<tr id="row-` + idOf(i+1) + `.*?</tr>`).FindString(page.html)
		marked := strings.Contains(want, "Attention") || strings.Contains(want, "No reading")
		if row.shows(want); strings.Contains(row.html, `<p class="found"><svg`) != marked {
			t.Errorf("ticket %d: the symbol must be there exactly when the word is", i+1)
		}
	}
	f.get(ticketPage(idOf(1))).shows("Rhythm regular")
	f.get(ticketPage(idOf(5))).shows("Rhythm unknown")
}

func TestTodayLosesNoTicket(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, "", daysAgo(3), fhirtest.Unwell), visit(2, "MRN-1", daysAgo(3)), visit(3, ""), visit(4, "", fhirtest.Undated, daysAgo(4000)),
		visit(5, "", daysAgo(-2)))
	f.get("").lists("4 3").shows("1 of unknown time", "1 to label from the last 7 days, 1 still open", "dated after today")
	if link := f.clinic.unlabelledBefore(time.Now())[0].Link; !strings.HasSuffix(link, idOf(1)) || !strings.HasPrefix(link, "./?day=") {
		t.Errorf("the loose ends lead to %s, and not to a day, which lists them in the order given", link)
	}
	f.label(4, "", "MRN-4", "list", "yes").lists("4 3")
	f.get("?day=" + dayOf(time.Now().AddDate(0, 0, -3))).lists("1 2")
	f.get("?day=03/02/2026").is(http.StatusUnprocessableEntity).shows("year-month-day")

	open, rest := stillOpen(f.clinic.register.With(register.Undated), time.Now().Add(time.Hour))
	if len(open) != 0 || len(rest) != 1 || rest[0].Text != "1 more of unknown time" {
		t.Errorf("on the day after its label, the undated ticket gives %v and %v", open, rest)
	}
}

func TestAPollAnswersOnlyWithNews(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, ""))
	poll := func(revision string) int {
		request := must(http.NewRequest(http.MethodGet, f.url(""), nil))
		request.Header.Set("Desk-Revision", revision)
		return f.do(request).status
	}
	before := f.clinic.revision()
	if poll(before) != http.StatusNoContent && f.clinic.revision() == before {
		t.Error("an unchanged page was sent again")
	}
	if f.add(visit(2, "")); poll(before) != http.StatusOK {
		t.Error("a new ticket was not sent")
	}
}

func TestALockedBoxAndAStick(t *testing.T) {
	t.Parallel()
	f := start(t)
	f.get("").shows("No box or stick", "USB data port")
	box := linktest.NewBox(t, 2)
	key := box.Lock()
	f.computer.Plug(box)
	f.eventually("", "Locked. Enter its key")
	f.post("key", "key", "1234").is(http.StatusUnprocessableEntity).shows("eight groups", "Unlock")
	f.post("key", "key", boxkey.New().Text())
	f.eventually("", "no key on this computer opens it")
	f.post("key", "key", strings.ToLower(key.Text()))
	f.eventually("", "fetched 2 tickets", "clock set", "!Locked", "!"+key.Text())

	f = f.restart()
	f.computer.Insert(linktest.Stick(t, linktest.NewBox(t, 1)))
	f.eventually("", "Stick or folder", "fetched 1 ticket.", "time unknown")
	if keys := f.keys(); len(keys) != 2 || keys[1] != key {
		t.Error("the key is not remembered")
	}
}

func TestAPatientHasExactlyTheirVisits(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, "MRN-1042", daysAgo(9)), visit(2, "MRN-104233", daysAgo(8)), visit(3, "MRN-1042", daysAgo(7), fhirtest.Unwell),
		visit(4, "mrn-1042", daysAgo(6)), visit(5, "MRN-1042", daysAgo(5), fhirtest.Simulated), visit(6, "MRN-1042", fhirtest.Undated), visit(7, "Zoë"))
	page := f.get("patient?label=MRN-1042").lists("5 3 1 6").shows("4 visits", "written differently: mrn-1042", "leave out 2 of these", "!MRN-104233")
	for _, summary := range []string{
		"Pulse rate: from 38 to 72 bpm, known for 2 of 2", "HRV (RMSSD): from 30 to 30 ms, known for 1 of 2", "Breathing, estimated: from 14 to 14 a minute, known for 1 of 2",
	} {
		if !strings.Contains(page.html, summary) {
			t.Errorf("no chart says %q", summary)
		}
	}
	f.get("patient?label=MRN&skip=900").lists("").shows("No ticket has exactly this label")
	f.get("search?q=MRN-1042").lists("5 4 3 1 6").shows("partial matches (1)")
	for query, want := range map[string]string{
		"q=MRN-1042&partial=yes": "5 4 3 1 6 2", "q=ZOE": "7", "q=2": "2", "q=pause": "3", "q=" + dayOf(time.Now()): "7", "only=undated": "6", "q=nobody": "",
	} {
		f.get("search?" + query).lists(want)
	}
}

func TestAChartPlacesAVisitByItsTimeAndValue(t *testing.T) {
	first := time.Date(2026, 3, 2, 12, 0, 0, 0, time.Local)
	c := drawChart("Pulse", "bpm", [2]float64{50, 100}, []reading{
		{first, new(50.0), ""}, {first.Add(24 * time.Hour), nil, ""}, {first.Add(48 * time.Hour), new(75.0), ""}, {first.Add(96 * time.Hour), new(100.0), "a pause"},
	})
	if want := "M46 126M204 67L362 8"; c.Trend != want || len(c.Marked) != 1 || len(c.Unknown) != 1 || c.Unknown[0].X != 125 {
		t.Errorf("the chart is %+v, want the trend %s", c, want)
	}
}

func TestALongListHasPages(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "archive.db")
	must(0, storetest.Clinic{Sessions: 202}.Make(path))
	f := startWith(t, Options{Archive: path})
	f.get("search").shows("1 to 100 of 202", "Older", "!Newer")
	f.get("search?skip=200").lists("2 1").shows("201 to 202 of 202", "Newer", "!Older")
	f.get("search?skip=999").lists("")
	// Ticket 12 comes before the labels that contain 12, and the pages run on through those.
	f.get("search?q=12").lists("12").shows("partial matches (4)")
	f.get("search?q=12&partial=yes&skip=1").lists("172 132 92 52").shows("2 to 5 of 5")
}

func TestPracticeStaysApart(t *testing.T) {
	t.Parallel()
	f, server := start(t), newRecordSystem(t)
	f.connect(server, "create", "yes")
	f.post("practice").shows("Practice.", "simulated", "Never sent", "slow pulse", "uneven with no pattern", "No reading")
	f.post("practice/label", "id", "practice-000014-simulated", "label", "MRN-1").shows("Practice.", "no label → MRN-1")
	f.get("practice/patient?label=DEMO-1042").shows("6 visits", "!leave out")
	f.get("practice/report?id=practice-000014-simulated").shows("Simulated: made by the demo")
	f.post("practice/backup").is(http.StatusNotFound)
	f.get("search").lists("")

	// Once a later, real session is through, the sender has had its chance.
	f.add(visit(1, "MRN-2"))
	f.eventually("", "Sent")
	if got := server.identifiers("Patient"); got != "MRN-2" {
		t.Errorf("the server has the patients %q", got)
	}
	if f.stop(); len(must(filepath.Glob(f.files.practice()+"*"))) > 0 {
		t.Error("the practice archive outlasts the desk")
	}
}

func TestDamagedSettingsStopOnlyTheSending(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, ""))
	must(0, os.WriteFile(f.files.settings(), []byte(`{"server": {"token": `+token), 0o600))
	f = f.restart()
	f.label(1, "", "MRN-1").shows("The label is saved", "settings cannot be read, so nothing is sent", "!s3cret")
}
