package fhirsync

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"

	"github.com/ppgbox/ppgbox/internal/clock"
)

// Server is a FHIR server that sessions are sent to. Its methods are safe for concurrent use.
type Server struct {
	// ExactMatch demands exactly one active patient whose identifier is the label, and creates none.
	ExactMatch bool

	// base is url in one spelling, under which the archive records what was sent.
	base          string
	url           *url.URL
	patientSystem string
	// token is a fixed one. With a signIn there is none.
	token   string
	signIn  *signIn
	secrets secrets
	client  *http.Client
	// reached is set once the server has answered, after which a lost connection is worth another try.
	reached atomic.Bool
	sleep   sleeper
	terms   Terms
}

// Access is how a server is reached and entered. All of it may be empty.
type Access struct {
	Token  string `json:"token,omitempty"`
	Client Client `json:"client,omitzero"`
	// Proxy takes the place of the one that the environment names.
	Proxy string `json:"proxy,omitempty"`
}

// Terms are a program's own words for its settings, so that an error's advice can be followed there.
type Terms struct {
	Address, PatientSystem, Proxy          string
	ClientID, SecretOrKey, TokenURL, Scope string
	// GiveToken and Retry are orders, to which "later" can be added.
	GiveToken, Retry string
}

// Flags are the terms of the sync command.
func Flags() Terms {
	return Terms{
		Address: "--fhir", PatientSystem: "--patient-system", Proxy: "--proxy",
		ClientID: "--client-id", SecretOrKey: "--client-secret-file or --client-key-file", TokenURL: "--token-url", Scope: "--scope",
		GiveToken: "give --client-id, or a token in " + TokenVariable + " or with --token-file", Retry: "run sync again",
	}
}

// NewServer checks the settings for a server, without contacting it.
// No error repeats a setting, since any of them may hold a secret by mistake.
func (t Terms) NewServer(address, patientSystem string, access Access) (*Server, error) {
	base, err := url.Parse(strings.TrimSpace(address))
	hasClient := access.Client != Client{}
	switch {
	case err != nil || base.Hostname() == "" || base.Scheme != "https" && base.Scheme != "http":
		return nil, errors.New(t.Address + " must be the server's base address, such as https://fhir.example.org/R4")
	case base.User != nil || base.RawQuery != "" || base.ForceQuery || base.Fragment != "":
		return nil, errors.New(t.Address + " must have no user name, password, ? or #; " + t.GiveToken)
	case !fitsHeader(access.Token):
		return nil, errors.New("the token has a space, a line break or a character outside ASCII in it; copy it again")
	case access.Token != "" && hasClient:
		return nil, errors.New("give either a token or " + t.ClientID + ", and not both")
	}
	if system, err := url.Parse(patientSystem); err != nil || system.Scheme == "" || strings.ContainsAny(patientSystem, " |") {
		return nil, errors.New(t.PatientSystem + " must be a URI, such as https://clinic.example/mrn or urn:oid:2.999.1")
	}
	base.Host = strings.TrimSuffix(strings.ToLower(base.Host), map[string]string{"http": ":80", "https": ":443"}[base.Scheme])
	s := &Server{base: strings.TrimRight(base.String(), "/"), url: base, token: access.Token, patientSystem: patientSystem, sleep: clock.Sleep, terms: t}
	if s.Exposed() && (access.Token != "" || hasClient) {
		return nil, errors.New("a token goes over plain http only to this computer (localhost); use the server's https address")
	}
	s.secrets.keep(access.Token)
	if err = s.connectThrough(access.Proxy); err == nil && hasClient {
		err = s.useClient(access.Client)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Address is the server's address as the archive records it.
func (s *Server) Address() string { return s.base }

// Exposed reports whether sessions would cross a network unencrypted.
func (s *Server) Exposed() bool { return s.url.Scheme == "http" && !isLoopback(s.url.Hostname()) }

// Reached reports whether the server has answered any request.
func (s *Server) Reached() bool { return s.reached.Load() }
