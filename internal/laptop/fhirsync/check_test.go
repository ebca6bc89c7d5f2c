package fhirsync

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
)

func TestCheckNamesWhatTheServerLacks(t *testing.T) {
	whole := fhirtest.Capabilities
	without := func(part, instead string) string { return strings.ReplaceAll(whole, part, instead) }
	for name, c := range map[string]struct {
		answer http.HandlerFunc
		stated bool
		lacks  string
	}{
		"all":            {reply(200, whole), true, ""},
		"no Device":      {reply(200, without(`"Device"`, `"Task"`)), true, "cannot search for Device by identifier, or create Device;"},
		"read only":      {reply(200, without(`"create"`, `"vread"`)), true, "cannot create Patient, or create Device, or create Observation;"},
		"no update":      {reply(200, without(`"update"`, `"vread"`)), true, "cannot update Observation (for corrections);"},
		"no transaction": {reply(200, without(`"transaction"`, `"batch"`)), true, "cannot run a transaction;"},
		"no identifier":  {reply(200, without(`"identifier"`, `"code"`)), true, "or search for Observation by identifier;"},
		"no condition":   {reply(200, without(`"type":"Observation",`, `"type":"Observation","conditionalCreate":false,`)), true, "cannot create Observation conditionally"},
		"STU3":           {reply(200, without("4.0.1", "3.0.2")), true, "use FHIR R4 (this address has version 3.0.2)"},
		"closed":         {reply(404, ""), false, ""},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method != http.MethodGet {
				t.Errorf("a check makes a %s", r.Method)
			}
			if r.URL.Path == "/metadata" {
				c.answer(w, r)
			} else {
				new(fhirtest.Server).ServeHTTP(w, r)
			}
		}))
		s := serverAt(server.URL, Access{})
		stated, err := s.Check(t.Context(), false)
		if stated != c.stated || (err == nil) != (c.lacks == "") || err != nil && (!errors.As(err, new(Lacks)) || !strings.Contains(err.Error(), c.lacks)) {
			t.Errorf("%s: %v, %v", name, stated, err)
		}
		if _, err := s.Check(t.Context(), true); err != nil {
			t.Errorf("%s, to be used anyway: %v", name, err)
		}
		server.Close()
	}
}

func TestABusyServerIsNotOneWithoutCapabilities(t *testing.T) {
	server := httptest.NewServer(reply(503, ""))
	defer server.Close()
	if _, err := serverAt(server.URL, Access{}).CheckCapabilities(t.Context()); err == nil {
		t.Error("the check passed")
	}
}

func TestCheckTriesEachSearch(t *testing.T) {
	c := fakeClinic(t)
	c.misbehave(func(e *exchange) {
		if e.URL.Path == "/Observation" {
			e.status = http.StatusForbidden
		}
	})
	if _, err := serverAt(c.url, Access{}).Check(t.Context(), true); !strings.Contains(fmt.Sprint(err), "403") {
		t.Error(err)
	}
}
