//go:build unix

package desk

import (
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/store"
)

func TestATimeIsSetAndTakenBackInABrowser(t *testing.T) {
	t.Parallel()
	b, f := openTab(t), start(t, visit(1, "MRN-1", fhirtest.Undated))
	b.do(chromedp.Navigate(f.Invite()), chromedp.Navigate(f.url("when?id="+idOf(1))))
	b.run(`document.querySelector("[name=date]").value = "` + dayOf(time.Now()) + `", document.querySelector("[name=time]").value = "09:30"`)
	b.use("Save the time", "\r")
	b.shows("The time is saved", "09:30")
	b.do(chromedp.Navigate(f.url("when?id=" + idOf(1))))
	b.picture("set-the-time")
	b.use("Make it unknown again", "\r")
	b.shows("The time is unknown again")
}

func TestForgettingWhatABackupHadForgottenInABrowser(t *testing.T) {
	t.Parallel()
	b, old := openTab(t), start(t, visit(1, "MRN-1"), visit(2, "MRN-1"))
	old.post("forget", old.askForget("patient", "MRN-1").hidden("agreed", "yes")...)
	f := start(t, visit(1, "", fhirtest.Unwell, func(s *store.Session) { s.BoxName = "North" }), visit(2, ""))
	b.do(chromedp.Navigate(f.Invite()), chromedp.Navigate(f.url("care")), chromedp.SetUploadFiles("[name=backup]", []string{old.options.Archive}))
	b.use("Restore", "\r")
	b.shows("had forgotten 2 sessions")
	b.picture("restored")
	b.use("Forget them here too…", "\r")
	b.shows("To be erased: 2 sessions", "Nobody has dealt with ticket 1 at North")
	b.picture("forget-again")
	b.use("This cannot be undone. Type yes to go on", "yes\r")
	b.shows("Forgot 2 sessions")
}
