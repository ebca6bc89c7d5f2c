package fhirtest

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// What a Front knows of its one client.
const (
	ClientID     = "kiosk"
	ClientSecret = "s3cret+of the/client="
	KeyID        = "key-1"
	TokenLife    = 5 * time.Second
)

// Front stands before a FHIR server as a clinic's gateway does. It gives short tokens as SMART Backend Services has it,
// and like Google's server it matches a conditional create by identifier alone.
type Front struct {
	// URL is the FHIR base. Tokens are at URL/auth/token.
	URL string
	// PublicKey, if set, is the only way in. Otherwise the secret is.
	PublicKey crypto.PublicKey
	// Ahead is how far the front's clock is ahead of this computer's.
	Ahead time.Duration
	// Before, if set, sees each request first, and reports whether it has answered it.
	Before func(http.ResponseWriter, *http.Request) bool

	behind http.Handler
	mu     sync.Mutex
	// tokens holds when each ends, and assertions the jti of each that was used.
	tokens     map[string]time.Time
	assertions map[string]bool
	issued     int
}

// Start listens on loopback, before the server with a base address.
func (f *Front) Start(tb testing.TB, behind string) *Front {
	target, err := url.Parse(behind)
	if err != nil {
		tb.Fatal(err)
	}
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport = &http.Transport{DisableKeepAlives: true}
	f.behind, f.tokens, f.assertions = proxy, map[string]time.Time{}, map[string]bool{}
	server := httptest.NewUnstartedServer(f)
	f.URL = "http://" + server.Listener.Addr().String()
	server.Start()
	tb.Cleanup(server.Close)
	return f
}

// Issued counts the tokens that were given out.
func (f *Front) Issued() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.issued
}

// Revoke ends every token before its time.
func (f *Front) Revoke() {
	f.mu.Lock()
	defer f.mu.Unlock()
	clear(f.tokens)
}

// OutliveTokens returns once every token given so far has expired.
func (f *Front) OutliveTokens() {
	var last time.Duration
	f.mu.Lock()
	for _, end := range f.tokens {
		last = max(last, time.Until(end))
	}
	f.mu.Unlock()
	time.Sleep(last)
}

func (f *Front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Date", time.Now().Add(f.Ahead).UTC().Format(http.TimeFormat))
	switch {
	case f.Before != nil && f.Before(w, r):
	case r.URL.Path == "/.well-known/smart-configuration":
		Answer(w, http.StatusOK, object{"token_endpoint": f.URL + "/auth/token", "capabilities": []string{"permission-v2"}})
	case r.URL.Path == "/auth/token":
		f.giveToken(w, r)
	case !f.admits(r):
		Answer(w, http.StatusUnauthorized, object{"resourceType": "OperationOutcome"})
	default:
		byIdentifierAlone(r)
		f.behind.ServeHTTP(w, r)
	}
}

// Answer writes a JSON object.
func Answer(w http.ResponseWriter, status int, answer map[string]any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(answer) // A client that has gone needs no answer.
}

func (f *Front) admits(r *http.Request) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return time.Now().Before(f.tokens[strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")])
}

func (f *Front) giveToken(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case r.PostFormValue("grant_type") != "client_credentials":
		Answer(w, http.StatusBadRequest, object{"error": "unsupported_grant_type"})
	case f.PublicKey == nil && !hasSecret(r), f.PublicKey != nil && !f.verifies(r):
		Answer(w, http.StatusUnauthorized, object{"error": "invalid_client"})
	case !strings.Contains(r.PostFormValue("scope"), "system/Observation."):
		Answer(w, http.StatusBadRequest, object{"error": "invalid_scope"})
	default:
		token := "s3cret-" + rand.Text()
		f.tokens[token] = time.Now().Add(TokenLife)
		f.issued++
		Answer(w, http.StatusOK, object{"access_token": token, "token_type": "bearer", "expires_in": TokenLife.Seconds()})
	}
}

// hasSecret reads the header as RFC 6749 has it, with both parts form-encoded.
func hasSecret(r *http.Request) bool {
	id, encoded, _ := r.BasicAuth()
	secret, _ := url.QueryUnescape(encoded)
	return id == ClientID && secret == ClientSecret
}

// verifies checks an assertion with another library than the one that signed it.
func (f *Front) verifies(r *http.Request) bool {
	var claims jwt.Claims
	token, err := jwt.ParseSigned(r.PostFormValue("client_assertion"), []jose.SignatureAlgorithm{jose.RS384, jose.ES384})
	if err != nil || token.Headers[0].KeyID != KeyID || token.Headers[0].ExtraHeaders[jose.HeaderType] != "JWT" || token.Claims(f.PublicKey, &claims) != nil {
		return false
	}
	now := time.Now().Add(f.Ahead)
	expected := jwt.Expected{Issuer: ClientID, Subject: ClientID, AnyAudience: jwt.Audience{f.URL + "/auth/token"}, Time: now}
	fresh := claims.ID != "" && !f.assertions[claims.ID]
	f.assertions[claims.ID] = true
	return fresh && claims.Expiry != nil && claims.Expiry.Time().Before(now.Add(5*time.Minute)) && claims.ValidateWithLeeway(expected, 0) == nil &&
		r.PostFormValue("client_assertion_type") == "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
}

// byIdentifierAlone drops every other parameter from the conditions of a transaction.
func byIdentifierAlone(r *http.Request) {
	body, _ := io.ReadAll(r.Body) // The server refuses a body that was cut.
	var bundle object
	if json.Unmarshal(body, &bundle) == nil && bundle["type"] == "transaction" {
		entries, _ := bundle["entry"].([]any)
		for _, entry := range entries {
			request := entry.(object)["request"].(object)
			condition, _ := request["ifNoneExist"].(string)
			isOther := func(parameter string) bool { return !strings.HasPrefix(parameter, "identifier=") }
			request["ifNoneExist"] = strings.Join(slices.DeleteFunc(strings.Split(condition, "&"), isOther), "&")
		}
		body, _ = json.Marshal(bundle) // It has just been read.
	}
	r.Body, r.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
}
