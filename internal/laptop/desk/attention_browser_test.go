//go:build unix

package desk

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

func TestAnUrgentTicketStaysInSightUntilItIsDealtWith(t *testing.T) {
	t.Parallel()
	b, f, box := openTab(t), start(t, busyDay(30, 1)...), linktest.NewBox(t, 0)
	measure := func(changes ...func(*store.Session)) {
		s := visit(1, "", changes...)
		s.ID, s.Ticket, s.Box, s.BoxName, s.StartedAt = "", 0, "", "North", time.Now()
		box.Add(t, s)
	}
	f.computer.Plug(box)
	b.do(chromedp.EmulateViewport(1366, 650), chromedp.Navigate(f.Invite()))
	b.use("Patient for ticket 1", "MRN-10")
	measure(finding(pipeline.EarlyBeats))
	measure(fhirtest.Unwell)
	measure()
	b.shows("33 tickets")
	inSight := func() {
		t.Helper()
		b.sees("#bar li", "Attention now: ticket 2 at North")
		b.sees("#bar li", "a pause of 6.0 s")
		b.is(`document.title.split(" · ")[0]`, "(2) Attention now")
	}
	inSight()
	b.sees("input:focus", "")
	b.isAt("Patient for ticket 1=MRN-10")
	b.picture("attention-typing")
	b.press("42\r")
	b.shows("Ticket 1 is labelled MRN-1042")
	inSight()

	f.post("practice")
	for _, page := range []string{"search", "settings", "report?id=" + idOf(1), "practice/", "attention"} {
		b.do(chromedp.Navigate(f.url(page)))
		b.run(`scrollTo(0, 1e6)`)
		inSight()
		b.picture("attention-on-" + strings.Trim(page[:min(len(page), 6)], "/"))
	}

	f = f.restart()
	b.sees("#lost", "The desk has stopped")
	b.sees("#bar li", "Attention now: ticket 2 at North")
	b.do(chromedp.Navigate(f.Invite()))
	inSight()

	b.click("#bar li a", 1)
	b.shows("What was done?", "call a clinician now")
	b.isAt("Patient's identifier")
	b.sees("#change", "")
	inSight()
	b.picture("ticket-open")
	// A scan that lands on a choice records nothing.
	b.click("input[value=no_action]", 1)
	b.press("MRN-1042\r")
	b.shows("That was not saved")
	inSight()
	b.click("input[value=ecg_arranged]", 1)
	// Nor does one that lands in the note. Saving the label keeps what was entered for the outcome.
	b.use("Note", "Seen in room 2\r")
	b.shows("Choose Mark as dealt with")
	b.is(leaveAsks, "true")
	b.use("Patient's identifier", "MRN-7")
	b.use("Mark as dealt with", "\r")
	b.shows("Save the label first")
	b.press("\r")
	b.shows("The label is saved")
	b.click("#outcome button", 2)
	b.shows("The outcome is saved", "ECG arranged: Seen in room 2")
	b.sees("#bar li", "Attention: ticket 1 at North")
	b.is(`document.title.split(" · ")[0]`, "(1) Attention")
	b.picture("ticket-dealt-with")
	b.click("#outcome button", 2)
	b.shows("The outcome is undone")
	b.is(`document.querySelector("[name=note]").value`, "Seen in room 2")
	inSight()
}

func TestTickingTheEarlierDaysLeavesTodaysOpen(t *testing.T) {
	t.Parallel()
	b := openTab(t)
	f := start(t, visit(1, "A", daysAgo(30), fhirtest.Unwell), visit(2, "", daysAgo(3), finding(pipeline.NoPattern)),
		visit(3, "", fhirtest.Undated, fhirtest.TooFast), visit(4, "", fhirtest.Unwell))
	b.do(chromedp.Navigate(f.Invite()), chromedp.Navigate(f.url("attention")))
	b.shows("pulse too fast to measure no label")
	f.add(visit(5, "LATE", finding(pipeline.EarlyBeats)))
	b.shows("early beats LATE")
	b.use("Tick all of earlier days", "\r")
	b.click("input[value=not_recorded]", 1)
	b.picture("attention-list")
	b.use("Mark as dealt with", "\r")
	b.shows("Dealt with: 2 tickets")
	b.picture("dealt-with")
	f.get("attention").lists("4 3 5")
}

func TestTheSoundIsASetting(t *testing.T) {
	t.Parallel()
	b, f := openTab(t), start(t, visit(1, ""))
	b.do(chromedp.Navigate(f.Invite()))
	b.run(`(window.tones = 0, OscillatorNode.prototype.start = (start => function (at) { tones++; start.call(this, at) })(OscillatorNode.prototype.start))`)
	b.press("M")
	f.add(visit(2, "", finding(pipeline.EarlyBeats)))
	b.sees("#bar", "ticket 2")
	f.deal(2, store.NoAction, "")
	f.post("sound", "on", "yes").shows("The sound is on")
	b.is(`"sound" in bar.dataset && bar.dataset.count + " open, " + tones + " tones"`, "0 open, 0 tones")

	f.add(visit(3, "", finding(pipeline.EarlyBeats)))
	b.is(`tones`, "3")
	const aMinuteLater = `sessionStorage.heard = JSON.stringify({...JSON.parse(sessionStorage.heard), at: Date.now() - 60000})`
	b.run(aMinuteLater)
	f.add(visit(4, ""))
	b.shows("New ticket 4")
	f.add(visit(5, "", fhirtest.Unwell))
	b.sees("#bar", "ticket 5")
	b.is(`tones`, "6")
	b.run(aMinuteLater)
	b.is(`tones`, "9")
	f.restart().get("settings").shows("The sound is on")
}

// busyDay is a day's tickets, which have labels up to but not including one.
func busyDay(count, firstUnlabelled int) (sessions []store.Session) {
	for ticket := 1; ticket <= count; ticket++ {
		s := visit(ticket, "")
		if ticket < firstUnlabelled {
			s.Patient = fmt.Sprint("MRN-", 104200+ticket)
		}
		sessions = append(sessions, s)
	}
	return sessions
}

func TestADayOrAPeriodPrintsAsOneSheet(t *testing.T) {
	t.Parallel()
	b, sessions := openTab(t), busyDay(400, 0)
	for i := range sessions {
		s := &sessions[i]
		s.BoxName = "North"
		if daysAgo(1 + i/50)(s); i%8 == 0 {
			fhirtest.Unwell(s)
		}
	}
	f := start(t, sessions...)
	var dealtWith []string
	for i := 16; i < len(sessions); i += 8 {
		dealtWith = append(dealtWith, sessions[i].ID)
	}
	must(0, f.other.SetOutcomes(dealtWith[:len(dealtWith)-2], store.ECGArranged, "Seen by the duty doctor"))
	for i := range 50 {
		must(f.other.Label(sessions[i].ID, fmt.Sprint("MRN-", 104200+i)))
	}
	must(0, f.clinic.register.Refresh())
	b.do(chromedp.Navigate(f.Invite()))
	day := func(ago int) string { return dayOf(time.Now().AddDate(0, 0, -ago)) }
	// The periods between these two fill the sheet to every depth.
	wanted := map[int][]string{
		1: {"2 and 2 more", "41 at North", "ECG arranged: Seen by the duty doctor", "MRN-104249 72 bpm"},
		8: {"385 at North", "ECG arranged 46", "46 tickets, which would not fit"},
	}
	for days := 1; days <= 8; days++ {
		b.do(chromedp.Navigate(f.url("sheet?from=" + day(days) + "&to=" + day(1))))
		b.picture(fmt.Sprint("sheet-", days))
		sheets := b.printed(fmt.Sprint("sheet-", days), chromedp.PaperLetter)
		if len(sheets) != 1 || strings.Contains(sheets[0], "Deal with it") {
			t.Errorf("%d days print as %q", days, sheets)
		}
		for _, text := range wanted[days] {
			if !strings.Contains(sheets[0], text) {
				t.Errorf("the sheet of %d days lacks %q: %s", days, text, sheets[0])
			}
		}
	}
	// Print takes what the form says, even before Show.
	b.do(chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.Call(ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{
			Source: `print = () => window.printedWhole = document.body.innerText.includes("400 at North")`,
		})
		return err
	}))
	b.use("List every ticket", " ")
	b.use("Print", "\r")
	b.is(`window.printedWhole`, "true")
	if sheets := b.printed("sheet-whole", chromedp.PaperA4); !slices.ContainsFunc(sheets, func(s string) bool { return strings.Contains(s, "400 at North") }) {
		t.Error("the whole list lacks a ticket")
	}
}
