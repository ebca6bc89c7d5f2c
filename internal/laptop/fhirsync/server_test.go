package fhirsync

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
)

// NewServer only reads the address, so nothing here is contacted.
func TestTokenGoesOverPlainHTTPOnlyToLoopback(t *testing.T) {
	for address, allowed := range map[string]bool{
		"http://127.0.0.1:8080/fhir":     true,
		"http://127.9.9.9":               true,
		"http://[::1]:8080":              true,
		"HTTP://LocalHost/":              true,
		"https://fhir.invalid":           true,
		"http://fhir.invalid":            false,
		"HTTP://fhir.invalid:443":        false,
		"http://192.0.2.1":               false,
		"http://[2001:db8::1]":           false,
		"http://localhost.fhir.invalid":  false,
		"http://127.0.0.1.fhir.invalid":  false,
		"http://localhost@fhir.invalid":  false,
		"http://fhir.invalid/127.0.0.1":  false,
		"http://fhir.invalid#@localhost": false,
	} {
		if server, err := NewServer(address, secret, fhir.DefaultPatientSystem); (err == nil) != allowed || allowed && server.Exposed() {
			t.Errorf("%s: %v", address, err)
		}
	}
	if server, err := NewServer("http://fhir.invalid", "", fhir.DefaultPatientSystem); err != nil || !server.Exposed() {
		t.Errorf("plain HTTP with no token is allowed, with a warning: %v", err)
	}
	if onlyLoopback("tcp", "192.0.2.1:80", nil) == nil || onlyLoopback("tcp", "[::1]:80", nil) != nil {
		t.Error("the check of what localhost resolves to is wrong")
	}
}

func TestBadSettingsAreRefusedWithoutRepeatingThem(t *testing.T) {
	const good = "https://fhir.invalid"
	for _, c := range [][3]string{
		{"s3cret", "", "urn:x"}, {"ftp://fhir.invalid", "", "urn:x"}, {"https://me:s3cret@fhir.invalid", "", "urn:x"},
		{good + "?access_token=s3cret", "", "urn:x"}, {good + "/%s3cret", "", "urn:x"},
		{good, "s3cret\r\nX: y", "urn:x"}, {good, "", "mrn"}, {good, "", "urn:a|b"},
	} {
		if _, err := NewServer(c[0], c[1], c[2]); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%q: %v", c, err)
		}
	}
}

func TestAddressHasOneSpelling(t *testing.T) {
	if server, err := NewServer(" HTTPS://FHIR.invalid:443/R4/ ", "", "urn:x"); err != nil || server.base != "https://fhir.invalid/R4" {
		t.Errorf("%v, %v", server, err)
	}
}

func TestReadToken(t *testing.T) {
	t.Setenv(TokenVariable, " from-environment\n")
	if token, err := ReadToken(""); token != "from-environment" || err != nil {
		t.Errorf("%q, %v", token, err)
	}
	path := filepath.Join(t.TempDir(), "token")
	for text, want := range map[string]string{
		"abc\n": "abc", "\ufeffBearer abc\r\n": "abc", "\xff\xfea\x00b\x00c\x00\r\x00\n\x00": "abc", "\n": "", strings.Repeat("a", 1<<20): "",
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if token, err := ReadToken(path); token != want || (err == nil) != (want != "") {
			t.Errorf("%.20q: %q, %v", text, token, err)
		}
	}
	if _, err := ReadToken(path + "s3cret"); err == nil || strings.Contains(err.Error(), "s3cret") {
		t.Errorf("a missing file: %v", err)
	}
}
