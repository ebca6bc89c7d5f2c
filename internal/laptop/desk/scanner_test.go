//go:build unix

package desk

import (
	"testing"

	"github.com/chromedp/chromedp"
)

// A scanner types a label and Enter wherever the focus is, and its user may not be looking.
func TestAScanLabelsItsOwnTicketOrNone(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	f := start(t, visit(1, ""), visit(2, ""), visit(3, ""), visit(4, ""), visit(5, ""))
	b.do(chromedp.Navigate(f.Invite()))
	asksBeforeLeaving := func(want string) {
		t.Helper()
		b.await(leaveAsks, want, func(got string) bool { return got == want })
	}

	// One wristband is read twice, and the next must not slip a row.
	b.use("Patient for ticket 1", "MRN-1\rMRN-1\rMRN-2\r")
	b.shows("Was it scanned twice?", "Not saved yet: ticket 2.")
	asksBeforeLeaving("true")
	b.use("Save MRN-1 here too", "MRN 2\r")
	b.shows("Answer the question for ticket 2 first")
	b.use("Type it again", "\r")
	b.isAt("Patient for ticket 2")
	b.press("MRN-2\r\r")
	b.isAt("Patient for ticket 3")

	// Typed text that was left behind is named.
	b.press("MRN-3\t")
	b.isAt("Report of ticket 3")
	b.shows("Not saved yet: ticket 3.")
	b.press("MRN-9\r")
	b.shows("Choose a ticket's field first")
	b.isAt("Report of ticket 3")
	b.use("Patient for ticket 3", "\r")
	b.isAt("Patient for ticket 4")
	b.shows("2 to label", "!Not saved yet")
	asksBeforeLeaving("false")

	b.use("Undo the label of ticket 1", " ")
	b.isAt("Patient for ticket 1")

	// What was left in a field is neither saved by a second Enter, nor joined to a scan.
	b.use("Patient for ticket 4", "7")
	b.use("Patient for ticket 1", "MRN-7\r\r")
	b.isAt("td")
	b.press("\tMRN-4\r")
	b.shows("1 to label")
	for ticket, want := range []string{"MRN-7", "MRN-2", "MRN-3", "MRN-4", ""} {
		f.labelIs(ticket+1, want)
	}
}
