package desk

import (
	"bytes"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
)

// setServer posts the form of Settings as a browser does, with a key's file if that is not empty.
func (f *fixture) setServer(keyFile string, fields ...string) reply {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for i := 0; i < len(fields); i += 2 {
		must(0, form.WriteField(fields[i], fields[i+1]))
	}
	if keyFile != "" {
		must(io.WriteString(must(form.CreateFormFile("keyfile", "key.pem")), keyFile))
	}
	must(0, form.Close())
	request := must(http.NewRequest(http.MethodPost, f.url("server"), &body))
	request.Header.Set("Content-Type", form.FormDataContentType())
	request.Header.Set("Origin", f.guard.origin())
	return f.do(request)
}

func TestTheDeskSendsAndCorrectsThroughMedplumWithShortTokens(t *testing.T) {
	t.Parallel()
	key, public := fhirtest.NewKey(t)
	for name, c := range map[string]struct {
		front   *fhirtest.Front
		keyFile string
		fields  []string
	}{
		"by secret":     {&fhirtest.Front{}, "", []string{"secret", fhirtest.ClientSecret}},
		"by signed JWT": {&fhirtest.Front{PublicKey: public}, key, []string{"kid", fhirtest.KeyID}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			medplum := fhirBase(fhirtest.Medplum(t) + "/fhir")
			medplum.register("MRN-1", "MRN-2")
			f, front := start(t, visit(1, "MRN-1")), c.front.Start(t, string(medplum))
			f.setServer(c.keyFile, append(c.fields, "address", front.URL, "system", system, "client", fhirtest.ClientID)...).shows("The server answered")
			f.eventually("sending", "Sent 1")
			medplum.has(t, "1:MRN-1")

			issued := front.Issued()
			front.OutliveTokens()
			f.label(1, "MRN-1", "MRN-2")
			f.eventually("sending", "Sent 1", "Corrections owed 0", "!failed")
			if medplum.has(t, "1:MRN-2"); front.Issued() == issued {
				t.Error("no new token was asked for")
			}

			f = f.restart()
			f.label(1, "MRN-2", "MRN-1")
			f.eventually("sending", "Sent 1", "Corrections owed 0", "!failed")
			if medplum.has(t, "1:MRN-1"); len(medplum.all("Observation")) != 9 {
				t.Errorf("three filings of three Observations left %d", len(medplum.all("Observation")))
			}
		})
	}
}

func TestAClientsSecretsAreKeptPrivate(t *testing.T) {
	t.Parallel()
	key, public := fhirtest.NewKey(t)
	behind := httptest.NewServer(&fhirtest.Server{})
	defer behind.Close()
	f := start(t)
	bySecret, another, byKey := new(fhirtest.Front).Start(t, behind.URL), new(fhirtest.Front).Start(t, behind.URL), (&fhirtest.Front{PublicKey: public}).Start(t, behind.URL)
	set := func(to *fhirtest.Front, keyFile string, fields ...string) reply {
		return f.setServer(keyFile, append(fields, "address", to.URL, "system", system, "client", fhirtest.ClientID, "kid", fhirtest.KeyID)...)
	}
	saved := func() string { return string(must(os.ReadFile(f.files.settings()))) }
	// The servers are on this computer, so the proxy is never used.
	replies := []reply{
		set(bySecret, "", "secret", "s3cret-wrong").shows("Not saved", "invalid_client", "Enter the secret again", "!--"),
		set(bySecret, "", "secret", "s3cret-wrong", "proxy", "http://me:#s3cret@proxy.invalid:8080").shows("Not saved"),
		set(bySecret, "", "secret", fhirtest.ClientSecret, "proxy", "me:s3cret-proxy@proxy.invalid:8080").shows("The server answered"),
		f.get("settings"),
		set(bySecret, "", "proxy", "proxy.invalid:8080").shows("The server answered"),
		set(another, "").shows("Not saved", "needs a secret or a key"),
		set(bySecret, "", "tokenurl", another.URL+"/auth/token").shows("Not saved", "needs a secret or a key"),
		set(byKey, "s3cret").shows("Not saved", "no private key"),
		set(byKey, strings.Repeat("s3cret", 20_000)).shows("Not saved", "not the right file"),
	}
	if !strings.Contains(saved(), "s3cret-proxy") || another.Issued() > 0 {
		t.Error("the proxy's password is lost, or the secret went to another address")
	}
	replies = append(replies, set(byKey, "", "key", strings.ReplaceAll(key, "\n", " ")).shows("The server answered"), f.get("settings"), set(byKey, "").shows("The server answered"))
	keyLine := strings.Split(key, "\n")[2]
	for _, r := range replies {
		if strings.Contains(r.html, "s3cret") || strings.Contains(r.html, "PRIVATE KEY") {
			t.Errorf("a secret is on the page:\n%s", r.text())
		}
	}
	if strings.Contains(saved(), "s3cret") || !strings.Contains(saved(), keyLine) {
		t.Error("the settings keep the secret of the last server, or lack the key")
	}
	if f.stopSending(); strings.Contains(saved(), keyLine) {
		t.Error("the key is still in its file")
	}
}
