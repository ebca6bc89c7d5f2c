//go:build unix

package desk

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/store"
)

// clinicDay is a nurse at the keyboard, with a locked box beside them and Medplum as the record system.
type clinicDay struct {
	tab
	desk   *fixture
	server fhirBase
	box    *linktest.Box
	port   string
	// visitors are yet to be measured.
	visitors []store.Session
}

func (d *clinicDay) measure(count int) {
	for range count {
		next := d.visitors[0]
		next.ID, next.Ticket, next.Box, next.Patient, next.Simulated = "", 0, "", "", false
		d.box.Add(d.TB, next)
		d.visitors = d.visitors[1:]
	}
}

func (d *clinicDay) follow(link, heading string) {
	d.Helper()
	d.read(`window.left = true`)
	d.use(link, "\r")
	d.await(`window.left ?? document.querySelector("h1").innerText`, heading, func(got string) bool { return got == heading })
}

func TestAWholeDayByKeyboard(t *testing.T) {
	t.Parallel()
	d := clinicDay{server: fhirBase(fhirtest.Medplum(t) + "/batch"), tab: openTab(t), box: linktest.NewBox(t, 0)}
	d.desk = startWith(t, Options{Archive: filepath.Join(t.TempDir(), "archive.db"), Grace: 200 * time.Millisecond})
	for label, name := range map[string]string{"MRN-1042": "Test Patient A", "MRN-2210": "Test Patient B", "MRN-3307": "Test Patient C"} {
		d.server.registerNamed(label, name)
	}
	made := must(simulatedSessions(time.Now()))
	d.visitors = slices.Concat(made[4:6], made[7:], made[13:])

	d.do(chromedp.Navigate(d.desk.Invite()))
	d.shows("No tickets yet", "No box or stick")
	d.picture("today-empty")
	d.setUp()
	d.plugIn()
	d.labelTickets()
	d.correct(t)
	d.lookUp()
	d.care(t)
	d.end()
}

// end loses the desk while a label is typed, starts it again, and closes it from its page.
func (d *clinicDay) end() {
	// A page that was left open overnight starts afresh, but not while it holds something typed.
	d.use("Patient for ticket 8", "M")
	d.read(`document.body.dataset.day = "2026-03-01"`)
	d.measure(1)
	d.shows("New ticket 10")
	d.isAt("Patient for ticket 8=M")
	d.press("\b")
	d.await(`document.body.dataset.day`, "today", func(got string) bool { return got == dayOf(time.Now()) })

	d.use("Patient for ticket 8", "MRN-3307")
	d.desk = d.desk.restart()
	d.press("\r")
	d.shows("The desk has stopped", "Not saved")
	d.picture("today-stopped")
	d.use("Patient for ticket 8=MRN-3307", strings.Repeat("\b", len("MRN-3307")))

	d.do(chromedp.Navigate(d.desk.Invite()))
	d.follow("Close the desk", "Close the desk?")
	d.picture("close")
	d.press("\r")
	d.shows("The desk is closed")
	d.picture("closed")
	d.await(`"closed"`, "the desk to let go", func(string) bool {
		_, err := os.Stat(d.desk.files.address())
		return err != nil
	})
}

func (d *clinicDay) setUp() {
	d.follow("Settings", "Settings")
	d.picture("settings-empty")
	d.use("Pattern", "MRN-####\r")
	d.shows("The pattern is saved")
	d.use("Server's address", string(d.server)+"\t"+system+"\t"+token+"\r")
	d.shows("The server answered")
	d.picture("sending-empty")
	d.follow("Today", "Today")
}

func (d *clinicDay) plugIn() {
	d.measure(6)
	key := d.box.Lock()
	d.port = d.desk.computer.Plug(d.box)
	d.shows("Locked")
	d.picture("today-locked")
	d.use("The box's key", key.Text()+"\r")
	d.shows("fetched 6 tickets", "clock set", "Attention now: slow pulse", "4 to label", "!No tickets yet")
	if len(d.box.Times()) == 0 || len(d.box.Unpulled(d.TB)) > 0 {
		d.Errorf("the box was given the times %v, and %v are not confirmed", d.box.Times(), d.box.Unpulled(d.TB))
	}
}

func (d *clinicDay) labelTickets() {
	// A scanner does not wait for an answer.
	d.use("4 to label", "\r")
	d.isAt("Patient for ticket 3")
	d.press("MRN-1042\rMRN-2210\rMRN-33")

	// New tickets arrive, and another row changes, while a label is half typed.
	d.measure(3)
	d.shows("Attention: uneven with no pattern", "No reading", "MRN-2210 Change Undo Test Patient B born 4 Mar 1961 Sent")
	d.isAt("Patient for ticket 5=MRN-33")
	d.press("07\r")
	d.isAt("Patient for ticket 6")

	d.press("mrn-1042\r")
	d.shows("only in capitals or spacing")
	d.isAt("td")
	d.press("MRN-9999\r")
	d.shows("That was not saved")
	d.picture("today-question")
	d.use("Use MRN-1042", "\r")
	d.shows("Ticket 6 is labelled MRN-1042")
	d.press("\tMRN-22\r")
	d.shows("does not fit the pattern")
	d.use("Type it again", "\r")
	d.isAt("Patient for ticket 7")

	// A command labels the ticket first.
	d.press("MRN-2201")
	must(d.desk.other.Label(must(d.desk.other.Find("7", store.Figures)).ID, "MRN-3307"))
	d.shows("2 to label")
	d.press("\r")
	d.shows("Meanwhile, this ticket was labelled MRN-3307")
	d.use("Change it to MRN-2201", "\r")
	d.shows("Refused no patient on the server")
	d.picture("today-full")
}

func (d *clinicDay) correct(t *testing.T) {
	d.use("Undo the label of ticket 6", "\r")
	d.shows("Ticket 6 has no label", "3 to label")
	d.isAt("Patient for ticket 6")
	d.follow("Sending", "Sending")
	d.picture("sending-refused")
	d.follow("Change the label of ticket 7", "Ticket 7")
	d.isAt("The right identifier")
	d.press("MRN-2210\r")
	d.shows("MRN-2201 → MRN-2210", "has it under Patient/")
	d.picture("ticket")

	d.follow("Today", "Today")
	d.follow("Search", "Search")
	d.picture("search-all")
	d.use("Patient for ticket 2", "MRN-1042\r")
	d.isAt("td") // this list runs backwards, so Enter leads to no other ticket
	d.press("\tMRN-1042\r")
	d.shows("scanned twice")
	d.use("Save MRN-1042 here too", "\r")
	d.shows("Ticket 1 is labelled")
	d.follow("Sending", "Sending")
	d.shows("SENT 6 WAITING 0 REFUSED 0 CORRECTIONS OWED 0")
	d.server.has(t, "1:MRN-1042 2:MRN-1042 3:MRN-1042 4:MRN-2210 5:MRN-3307 7:MRN-2210")
}

func (d *clinicDay) lookUp() {
	d.follow("Search", "Search")
	d.press("1042\r")
	d.shows("1 to 3 of 3")
	d.picture("search")
	d.follow("MRN-1042", "MRN-1042")
	d.shows("3 visits", "Pulse rate", "HRV (RMSSD)", "Breathing")
	d.picture("patient")
	d.follow("Report of ticket 3", "Pulse report")
	d.shows("MRN-1042")
	d.picture("report")
	d.follow("← Back to the desk", "Ticket 3")
}

func (d *clinicDay) care(t *testing.T) {
	downloads := t.TempDir()
	d.saveDownloadsIn(downloads)
	d.follow("Care of the data", "Care of the data")
	d.use("Download a backup", "\r")
	var backups []string
	d.await(`"saved"`, "a download", func(string) bool {
		backups = must(filepath.Glob(filepath.Join(downloads, "ppgbox-backup-*.db")))
		return len(backups) == 1
	})
	d.picture("care")

	d.use("A patient, by their exact label", "MRN-2210\r")
	d.shows("To be erased: 2 sessions", "the server "+string(d.server))
	d.picture("forget")
	d.use("This cannot be undone", "yes\r")
	d.shows("Forgot 2 sessions")
	d.picture("forgot")

	// The system's own dialog for choosing a file is the one thing that a headless browser lacks.
	d.follow("Care of the data", "Care of the data")
	d.do(chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), backups))
	d.use("Restore", "\r")
	d.shows("0 new", "2 left out as forgotten")
	d.picture("restored")
	d.follow("Go to Today", "Today")
	d.desk.computer.Unplug(d.port)
	d.shows("No box or stick")
	d.desk.computer.Plug(d.box)
	d.shows("still holds 2 tickets", "5 tickets", "!MRN-2210")
}
