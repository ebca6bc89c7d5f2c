//go:build unix

package desk

import (
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
)

func TestAClientIsSetUpInABrowser(t *testing.T) {
	key, public := fhirtest.NewKey(t)
	keyFile := filepath.Join(t.TempDir(), "key.pem")
	must(0, os.WriteFile(keyFile, []byte(key), 0o600))
	behind := httptest.NewServer(&fhirtest.Server{})
	t.Cleanup(behind.Close)
	fhirBase(behind.URL).registerNamed("MRN-1", "Annabel Roe-Whitcombe")
	front, b := (&fhirtest.Front{PublicKey: public}).Start(t, behind.URL), openTab(t)
	f := start(t, visit(1, "MRN-1"), visit(2, "MRN-9"), visit(3, ""))
	open := func(page string) { b.do(chromedp.Navigate(f.url(page))) }
	b.do(chromedp.Navigate(f.Address()))

	open("settings")
	b.use("Server's address", front.URL+"\t"+system)
	b.use("Sign in with a client ID", "\r\t"+fhirtest.ClientID)
	b.do(chromedp.SetUploadFiles("[name=keyfile]", []string{keyFile}))
	b.picture("settings-client")
	b.use("Key ID", fhirtest.KeyID+"\r")
	b.shows("SENT 1", "Refused no patient")
	open("")
	b.shows("Annabel Roe-Whitcombe born 4 Mar 1961 Sent")
	b.picture("today-names")
	open(ticketPage(idOf(1)))
	b.shows("Annabel Roe-Whitcombe born 4 Mar 1961 Sent")
	b.picture("ticket-name")

	other := newRecordSystem(t)
	f.connect(other)
	f.setPatience(time.Millisecond)
	other.hanging.Store("GET /Patient")
	f.label(1, "MRN-1", "MRN-2")
	open("sending")
	b.shows("The server is not answering", "A correction is still owed")
	b.picture("sending-trouble")
	b.use("That server is gone for good", "\r")
	b.shows("Give up this server?")
	b.picture("ask-retire")
	open("settings")
	b.use("Stop sending", "\r")
	b.isAt("Keep sending")
	b.picture("ask-stop")
}
