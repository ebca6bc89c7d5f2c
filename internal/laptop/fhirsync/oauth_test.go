package fhirsync

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
)

var bySecret = Client{ID: fhirtest.ClientID, Secret: fhirtest.ClientSecret}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func before(t *testing.T, front *fhirtest.Front) *fhirtest.Front { return front.Start(t, serve(t).URL) }

func serverAt(address string, access Access) *Server {
	s := must(Flags().NewServer(address, fhir.DefaultPatientSystem, access))
	s.sleep = func(context.Context, time.Duration) bool { return true }
	return s
}

// lookUp returns what a lookup says of its failure, or "".
func lookUp(t *testing.T, s *Server) string {
	t.Helper()
	_, err := s.Lookup(t.Context(), "A")
	if err == nil {
		return ""
	}
	if strings.Contains(err.Error(), "s3cret") || strings.Contains(err.Error(), "eyJ") {
		t.Errorf("a secret shows in %q", err)
	}
	return err.Error()
}

// atTokens answers in place of the token endpoint.
func atTokens(answer http.HandlerFunc) *fhirtest.Front {
	return &fhirtest.Front{Before: func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == "/auth/token" {
			answer(w, r)
		}
		return r.URL.Path == "/auth/token"
	}}
}

func asPEM(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

func asJWK(key any, id string) string {
	return string(must(json.Marshal(jose.JSONWebKey{Key: key, KeyID: id})))
}

func TestKeyFiles(t *testing.T) {
	t.Parallel()
	rs, es := must(rsa.GenerateKey(rand.Reader, 2048)), must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader))
	pkcs8 := func(key any) string { return asPEM("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))) }
	set := func(keys ...string) string { return `{"keys":[` + strings.Join(keys, ",") + `]}` }
	const kid = fhirtest.KeyID
	for name, c := range map[string]struct {
		key      crypto.Signer
		file, id string
	}{
		"PKCS#1":            {rs, asPEM("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(rs)), kid},
		"PKCS#8, on a line": {rs, strings.ReplaceAll(pkcs8(rs), "\n", ""), kid},
		"PKCS#8, Windows":   {es, strings.ReplaceAll(pkcs8(es), "\n", "\r\n"), kid},
		"SEC1":              {es, asPEM("EC PARAMETERS", []byte{6, 5, 43, 129, 4, 0, 34}) + asPEM("EC PRIVATE KEY", must(x509.MarshalECPrivateKey(es))), kid},
		"JWK":               {rs, asJWK(rs, kid), ""},
		"JWKS":              {es, set(asJWK(es.Public(), kid), asJWK(es, kid)), ""},
		"JWKS of two":       {es, set(asJWK(rs, "old"), asJWK(es, kid)), kid},
	} {
		front := before(t, &fhirtest.Front{PublicKey: c.key.Public()})
		s := serverAt(front.URL, Access{Client: Client{ID: fhirtest.ClientID, Key: c.file, KeyID: c.id}})
		// The front takes no assertion twice.
		for range 2 {
			if said := lookUp(t, s); said != "" {
				t.Errorf("%s: %s", name, said)
			}
			front.Revoke()
		}
	}
	edwards := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	for file, want := range map[string]string{
		"s3cret": "no private key", `{"d":"s3cret`: "no private key", asJWK(rs.Public(), kid): "no private key",
		asPEM("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(rs.Public()))): "no private key",
		asPEM("ENCRYPTED PRIVATE KEY", []byte("s3cret")):                  "passphrase",
		set(asJWK(rs, "a"), asJWK(es, "b")):                               "several private keys",
		pkcs8(must(rsa.GenerateKey(rand.Reader, 1024))):                   "1024 bits",
		pkcs8(edwards): "P-384",
	} {
		if _, err := parseKey(file, ""); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%.40q: %v, want %q", file, err, want)
		}
	}
	stranger := serverAt(before(t, &fhirtest.Front{PublicKey: es.Public()}).URL, Access{Client: Client{ID: fhirtest.ClientID, Key: asJWK(rs, kid)}})
	if said := lookUp(t, stranger); !strings.Contains(said, "public half of this key under the key ID key-1") {
		t.Errorf("another key: %q", said)
	}
}

func TestAssertionFollowsTheServersClock(t *testing.T) {
	file, public := fhirtest.NewKey(t)
	for _, ahead := range []time.Duration{-25 * time.Hour, -45 * time.Second, -10 * time.Second, 10 * time.Minute} {
		front := before(t, &fhirtest.Front{PublicKey: public, Ahead: ahead})
		if said := lookUp(t, serverAt(front.URL, Access{Client: Client{ID: fhirtest.ClientID, Key: file, KeyID: fhirtest.KeyID}})); said != "" {
			t.Errorf("%v ahead: %s", ahead, said)
		}
	}
}

func TestTokenIsReusedUntilItIsRefused(t *testing.T) {
	for _, life := range []string{`,"expires_in":9`, `,"expires_in":"3600"`, ""} {
		var issued, valid atomic.Int32
		working := serve(t)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/token" {
				reply(200, fmt.Sprintf(`{"access_token":"s3cret%d"%s}`, issued.Add(1), life), "Content-Type", "application/json")(w, r)
			} else if sent := r.Header.Get("Authorization"); sent != fmt.Sprint("Bearer s3cret", valid.Load()) {
				reply(401, complaint(sent))(w, r)
			} else {
				working.ServeHTTP(w, r)
			}
		}))
		s := serverAt(server.URL, Access{Client: Client{ID: "a", Secret: "b-secret", TokenURL: server.URL + "/token"}})
		for i, step := range []struct {
			valid, issued int32
			says          string
		}{{1, 1, ""}, {1, 1, ""}, {2, 2, ""}, {0, 3, "401 Unauthorized (Bearer [token]); the client must be allowed"}} {
			valid.Store(step.valid)
			if said := lookUp(t, s); issued.Load() != step.issued || !strings.Contains(said, step.says) || (said == "") != (step.says == "") {
				t.Errorf("%q, step %d: %d tokens, and %q", life, i, issued.Load(), said)
			}
		}
		server.Close()
	}
}

func TestScopes(t *testing.T) {
	const v1 = "system/Patient.read system/Device.read system/Device.write system/Observation.read system/Observation.write"
	const v2 = "system/Patient.rs system/Device.crs system/Observation.crus"
	for name, c := range map[string]struct {
		path, scope string
		want        []string
	}{
		"SMART 2":   {"", "", []string{v2, v1, ""}},
		"not known": {"/auth/token", "", []string{v1, v2, ""}},
		"Entra":     {"/tenant/oauth2/v2.0/token", "", []string{"BASE/.default"}},
		"given":     {"", "a b", []string{"a b"}},
	} {
		asked := make(chan string, 10)
		front := before(t, &fhirtest.Front{Before: func(w http.ResponseWriter, r *http.Request) bool {
			if r.Method == http.MethodPost {
				asked <- strings.Replace(r.PostFormValue("scope"), "http://"+r.Host, "BASE", 1)
				fhirtest.Answer(w, 400, map[string]any{"error": "invalid_scope"})
			}
			return r.Method == http.MethodPost
		}})
		client := bySecret
		if client.Scope = c.scope; c.path != "" {
			client.TokenURL = front.URL + c.path
		}
		s := serverAt(front.URL, Access{Client: client})
		s.ExactMatch = true
		said := lookUp(t, s)
		var got []string
		for len(asked) > 0 {
			got = append(got, <-asked)
		}
		if !slices.Equal(got, c.want) || !strings.Contains(said, "give them as --scope") {
			t.Errorf("%s: asked for %q, and said %q", name, got, said)
		}
	}
}

func TestSecretGoesInTheBodyIfTheHeaderIsRefused(t *testing.T) {
	front := before(t, &fhirtest.Front{Before: func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == "/auth/token" {
			r.SetBasicAuth(r.PostFormValue("client_id"), strings.ReplaceAll(r.PostFormValue("client_secret"), "+", "%2B"))
		}
		return false
	}})
	if said := lookUp(t, serverAt(front.URL, Access{Client: bySecret})); said != "" {
		t.Error(said)
	}
}

func TestSecretReachesNoOtherAddressAndNoError(t *testing.T) {
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") }))
	defer elsewhere.Close()
	echo := func(w http.ResponseWriter, r *http.Request) {
		fhirtest.Answer(w, 401, map[string]any{"error": "invalid_client", "error_description": "\x1b" + r.PostFormValue("client_secret")})
	}
	configuration := func(answer http.HandlerFunc) *fhirtest.Front {
		return &fhirtest.Front{Before: func(w http.ResponseWriter, r *http.Request) bool { answer(w, r); return true }}
	}
	for want, front := range map[string]*fhirtest.Front{
		"(invalid_client \ufffd[token]); check --client-id and the secret": atTokens(echo),
		"307 Temporary Redirect; no redirect":                              atTokens(reply(307, "", "Location", elsewhere.URL)),
		"holds no token; check --token-url":                                atTokens(reply(200, "<html>s3cret")),
		"404 Not Found; check --token-url":                                 atTokens(reply(404, "s3cret")),
		"503 Service Unavailable (tried 5 times)":                          atTokens(reply(503, "s3cret")),
		"the connection to the sign-in service broke":                      atTokens(hangUp),
		"no SMART configuration":                                           configuration(reply(404, "")),
		"302 Found, to":                                                    configuration(reply(302, "", "Location", elsewhere.URL)),
		"not an https address":                                             configuration(reply(200, `{"token_endpoint":"http://auth.invalid/token"}`)),
	} {
		// Whatever is not for this computer would go to the test's own proxy.
		if said := lookUp(t, serverAt(before(t, front).URL, Access{Client: bySecret, Proxy: elsewhere.URL})); !strings.Contains(said, want) {
			t.Errorf("want %q in %q", want, said)
		}
	}
}

// NewServer only reads the settings, so nothing here is contacted.
func TestBadAccessIsRefusedWithoutRepeatingIt(t *testing.T) {
	for want, access := range map[string]Access{
		"only with --client-id":        {Client: Client{Secret: "s3cret"}},
		"--client-id needs":            {Client: Client{ID: "a"}},
		"--client-key-file, and not":   {Client: Client{ID: "a", Secret: "s3cret", Key: "s3cret"}},
		"either a token or":            {Token: "s3cret", Client: bySecret},
		"line break":                   {Client: Client{ID: "a", Secret: "s3cret\nmore"}},
		"--token-url must be an https": {Client: Client{ID: "a", Secret: "s3cret", TokenURL: "http://auth.invalid/s3cret"}},
		"--proxy must be":              {Proxy: "http://me:s3cret@proxy.invalid/proxy.pac"},
	} {
		if _, err := Flags().NewServer("https://fhir.invalid", "urn:x", access); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("want %q in %v", want, err)
		}
	}
	if _, err := Flags().NewServer("http://fhir.invalid", "urn:x", Access{Client: bySecret}); err == nil {
		t.Error("a client's tokens would go over plain http")
	}
}
