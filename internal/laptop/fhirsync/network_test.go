package fhirsync

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
)

// The test's proxy answers in the server's place, so the server's name is never looked up.
func TestProxy(t *testing.T) {
	basic := func(login string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(login)) }
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case !slices.Contains([]string{basic("me:s3cret"), basic(`CLINIC\me:#s3cret/?@%`)}, r.Header.Get("Proxy-Authorization")):
			w.WriteHeader(http.StatusProxyAuthRequired)
		case r.Method == http.MethodConnect:
			w.WriteHeader(http.StatusForbidden)
		default:
			new(fhirtest.Server).ServeHTTP(w, r)
		}
	}))
	defer proxy.Close()
	host := proxy.Listener.Addr().String()
	for _, c := range []struct{ address, proxy, says string }{
		{"http://fhir.invalid", "me:s3cret@" + host, ""},
		{"http://fhir.invalid", "http://me:s3%63ret@" + host, ""},
		{"http://fhir.invalid", `CLINIC\me:#s3cret/?@%@` + host, ""},
		{"http://fhir.invalid", proxy.URL, "the proxy wants a user name"},
		{"https://fhir.invalid", host, "the proxy wants a user name"},
		{"https://fhir.invalid", "http://me:s3cret@" + host, "the proxy answered 403"},
		{serve(t).URL, host, ""},
	} {
		if said := lookUp(t, serverAt(c.address, Access{Proxy: c.proxy})); !strings.Contains(said, c.says) || (said == "") != (c.says == "") {
			t.Errorf("%s through %s: %q", c.address, c.proxy, said)
		}
	}
}

func TestConnectionErrorsAreInPlainWords(t *testing.T) {
	start := func(handler http.HandlerFunc, secure bool) string {
		server := httptest.NewUnstartedServer(handler)
		if server.Config.ErrorLog = log.New(io.Discard, "", 0); secure {
			server.StartTLS()
		} else {
			server.Start()
		}
		t.Cleanup(server.Close)
		return server.URL
	}
	closed := httptest.NewServer(nil)
	closed.Close()
	silent := serverAt(start(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }, false), Access{})
	silent.client.Timeout = 20 * time.Millisecond
	s := serverAt(closed.URL, Access{})
	of := func(cause error) string {
		return s.connectionError(&url.Error{Op: "Get", Err: cause}, "the server", "--fhir").Error()
	}
	raw := regexp.MustCompile(`dial|tcp|x509|tls|EOF|context|http:|lookup`)
	for want, said := range map[string]string{
		"give the browser's proxy as --proxy": lookUp(t, s),
		"cannot reach the proxy":              lookUp(t, serverAt("https://fhir.invalid", Access{Proxy: closed.URL})),
		"did not answer in time":              lookUp(t, silent),
		"broke before its answer":             lookUp(t, serverAt(start(hangUp, false), Access{})),
		"certificate authority":               lookUp(t, serverAt(start(hangUp, true), Access{})),
		"does not use https":                  lookUp(t, serverAt(strings.Replace(start(hangUp, false), "http", "https", 1), Access{})),
		"its name is not known":               of(&net.OpError{Op: "dial", Err: &net.DNSError{IsNotFound: true}}),
		"check this computer's date":          of(&tls.CertificateVerificationError{Err: x509.CertificateInvalidError{Reason: x509.Expired}}),
		"is for another name":                 of(&tls.CertificateVerificationError{Err: x509.HostnameError{}}),
	} {
		if !strings.Contains(said, want) || raw.MatchString(said) {
			t.Errorf("want %q in plain words, got %q", want, said)
		}
	}
}
