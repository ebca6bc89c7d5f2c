package fhirsync

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"syscall"
	"time"
)

// requestTimeout lets sync tell of a silent server within a minute.
const requestTimeout = 50 * time.Second

// parseProxy reads a proxy's address. Windows shows one as HOST:PORT, with no scheme, and people type a login as it is,
// with signs that a URL does not allow.
func parseProxy(text string) (_ *url.URL, ok bool) {
	scheme, rest, hasScheme := strings.Cut(text, "://")
	if !hasScheme {
		scheme, rest = "http", text
	}
	at := strings.LastIndex(rest, "@")
	proxy, err := url.Parse(scheme + "://" + rest[at+1:])
	if err != nil {
		return nil, false
	}
	if at >= 0 {
		user, password, _ := strings.Cut(rest[:at], ":")
		proxy.User = url.UserPassword(unescaped(user), unescaped(password))
	}
	return proxy, proxy.Hostname() != "" && strings.Trim(proxy.Path, "/") == "" && proxy.RawQuery+proxy.Fragment == "" &&
		slices.Contains([]string{"http", "https", "socks5"}, proxy.Scheme)
}

// unescaped leaves alone a text whose % signs are no escapes.
func unescaped(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// proxyRefusal is the status with which a proxy declined to connect.
type proxyRefusal int

func (r proxyRefusal) Error() string { return "the proxy answered " + statusText(int(r)) }

// connectThrough makes the server's HTTP client. Neither a proxy nor a resolver that misplaces "localhost" may take
// what is meant for this computer off it.
func (s *Server) connectThrough(proxy string) error {
	choose := http.ProxyFromEnvironment
	if proxy != "" {
		address, ok := parseProxy(proxy)
		if !ok {
			return errors.New(s.terms.Proxy + " must be a host and a port, such as proxy.clinic.example:8080, and not the address of a script")
		}
		password, _ := address.User.Password()
		s.secrets.keep(password)
		choose = http.ProxyURL(address)
	}
	transport := &http.Transport{
		ForceAttemptHTTP2: true,
		Proxy: func(r *http.Request) (*url.URL, error) {
			if isLoopback(r.URL.Hostname()) {
				return nil, nil
			}
			return choose(r)
		},
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			var dialer net.Dialer
			if host, _, _ := net.SplitHostPort(address); isLoopback(host) {
				dialer.Control = onlyLoopback
			}
			return dialer.DialContext(ctx, network, address)
		},
		OnProxyConnectResponse: func(_ context.Context, _ *url.URL, _ *http.Request, answer *http.Response) error {
			if answer.StatusCode != http.StatusOK {
				return proxyRefusal(answer.StatusCode)
			}
			return nil
		},
	}
	s.client = &http.Client{
		Transport: transport, Timeout: requestTimeout,
		// A redirect would take patients' data, or a secret, to an address that nobody chose.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return nil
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

// connectionError says in plain words why no answer came from a peer, whose address is the named setting.
// Go's own words stay out: they help nobody at a desk, and they quote a malformed answer, which may hold a secret.
func (s *Server) connectionError(err error, peer, setting string) error {
	orProxy := "; if a browser on this computer can reach it, give the browser's proxy as " + s.terms.Proxy
	op, _ := errors.AsType[*net.OpError](err)
	invalid, isInvalid := errors.AsType[x509.CertificateInvalidError](err)
	refusal, byProxy := errors.AsType[proxyRefusal](err)
	network, _ := errors.AsType[net.Error](err)
	var plain error
	switch {
	case errors.As(err, new(x509.HostnameError)):
		return fmt.Errorf("the certificate of %s is for another name; check %s", peer, setting)
	case isInvalid && invalid.Reason == x509.Expired:
		return fmt.Errorf("the certificate of %s is not valid today; check this computer's date, or have the certificate renewed", peer)
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return fmt.Errorf("this computer does not trust the certificate of %s; check %s, or add the clinic's certificate authority to this computer", peer, setting)
	case errors.Is(err, http.ErrSchemeMismatch), errors.As(err, new(tls.RecordHeaderError)):
		return fmt.Errorf("%s does not use https at that address; check %s and its port", peer, setting)
	case op != nil && op.Op == "remote error":
		return fmt.Errorf("%s refused a secure connection; ask whoever runs it whether it demands a client certificate, which ppgbox cannot give", peer)
	case byProxy && refusal == http.StatusProxyAuthRequired:
		return s.proxyPasswordError()
	case byProxy:
		plain = fmt.Errorf("%w; check %s, and ask whoever runs the proxy to allow it", refusal, setting)
	case op != nil && op.Op == "proxyconnect":
		plain = fmt.Errorf("cannot reach the proxy; check %s and the network", s.terms.Proxy)
	case errors.As(err, new(*net.DNSError)):
		plain = fmt.Errorf("cannot reach %s, as its name is not known on this network; check %s and the network%s", peer, setting, orProxy)
	case op != nil && op.Op == "dial":
		plain = fmt.Errorf("cannot reach %s; check %s and the network, and that it is running%s", peer, setting, orProxy)
	case network != nil && network.Timeout():
		return passingError{error: fmt.Errorf("%s did not answer in time; check the network, and that it is running%s", peer, orProxy)}
	default:
		return passingError{error: fmt.Errorf("the connection to %s broke before its answer was whole; check the network", peer)}
	}
	if s.Reached() {
		return passingError{error: plain}
	}
	return plain
}

func (s *Server) proxyPasswordError() error {
	return fmt.Errorf("the proxy wants a user name and password; give %s as USER:PASSWORD@HOST:PORT", s.terms.Proxy)
}
