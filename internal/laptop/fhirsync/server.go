package fhirsync

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"syscall"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/wording"
)

// Server is a FHIR server that sessions are sent to.
type Server struct {
	// ExactMatch demands exactly one active patient whose identifier is the label, and creates none.
	ExactMatch bool

	// base is the server's address in one spelling, under which the archive records what was sent.
	base          string
	token         string
	patientSystem string
	exposed       bool
	client        *http.Client
	// reached is set once the server has answered, after which a lost connection is worth another try.
	reached bool
	sleep   sleeper
	terms   Terms
}

// Terms are a program's own words for its settings, so that an error's advice can be followed there.
type Terms struct {
	Address, PatientSystem string
	// GiveToken and Retry are orders, to which "later" can be added.
	GiveToken, Retry string
}

const requestTimeout = time.Minute

// NewServer is Terms.NewServer in the words of the sync command.
func NewServer(address, token, patientSystem string) (*Server, error) {
	flags := Terms{"--fhir", "--patient-system", "give a token in " + TokenVariable + " or with --token-file", "run sync again"}
	return flags.NewServer(address, token, patientSystem)
}

// NewServer checks the settings for a server, without contacting it. The token may be empty.
// No error repeats the token or the address, which may hold a secret by mistake.
func (t Terms) NewServer(address, token, patientSystem string) (*Server, error) {
	base, err := url.Parse(strings.TrimSpace(address))
	switch {
	case err != nil || base.Hostname() == "" || base.Scheme != "https" && base.Scheme != "http":
		return nil, errors.New(t.Address + " must be the server's base address, such as https://fhir.example.org/R4")
	case base.User != nil || base.RawQuery != "" || base.ForceQuery || base.Fragment != "":
		return nil, errors.New(t.Address + " must have no user name, password, ? or #; " + t.GiveToken)
	case strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }):
		return nil, errors.New("the token has a space, a line break or a character outside ASCII in it; copy it again")
	}
	if system, err := url.Parse(patientSystem); err != nil || system.Scheme == "" || strings.ContainsAny(patientSystem, " |") {
		return nil, errors.New(t.PatientSystem + " must be a URI, such as https://clinic.example/mrn or urn:oid:2.999.1")
	}
	base.Host = strings.TrimSuffix(strings.ToLower(base.Host), map[string]string{"http": ":80", "https": ":443"}[base.Scheme])
	local := isLoopback(base.Hostname())
	s := &Server{
		base: strings.TrimRight(base.String(), "/"), token: token, patientSystem: patientSystem,
		exposed: base.Scheme == "http" && !local, sleep: clock.Sleep, terms: t,
	}
	if s.exposed && token != "" {
		return nil, errors.New("a token goes over plain http only to this computer (localhost); use the server's https address")
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true}
	if local {
		// Neither a proxy nor a resolver that misplaces "localhost" may take the token off this computer.
		transport.Proxy, transport.DialContext = nil, (&net.Dialer{Control: onlyLoopback}).DialContext
	}
	s.client = &http.Client{
		Transport: transport, Timeout: requestTimeout,
		// A redirect would take patients' data to an address that nobody chose.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return s, nil
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.Unmap().IsLoopback()
}

func onlyLoopback(_, address string, _ syscall.RawConn) error {
	if host, _, _ := net.SplitHostPort(address); !isLoopback(host) {
		return fmt.Errorf("%s is not this computer", address)
	}
	return nil
}

// Address is the server's address as the archive records it.
func (s *Server) Address() string { return s.base }

// Exposed reports whether sessions would cross a network unencrypted.
func (s *Server) Exposed() bool { return s.exposed }

// Reached reports whether the server has answered any request.
func (s *Server) Reached() bool { return s.reached }

// quote makes a server's words safe to show: short, printable, and without the token, which some servers echo.
func (s *Server) quote(text string) string {
	if s.token != "" {
		text = strings.NewReplacer(s.token, "[token]", url.QueryEscape(s.token), "[token]").Replace(text)
	}
	const longest = 300
	return wording.Printable(fmt.Sprintf("%.*s", longest, strings.Join(strings.Fields(text), " ")))
}
