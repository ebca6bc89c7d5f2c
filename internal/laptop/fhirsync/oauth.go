package fhirsync

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

const (
	// usualTokenLife is assumed of a token that states none. It is the longest that SMART advises.
	usualTokenLife = 5 * time.Minute
	// clockTolerance is how far this computer's clock may be from the server's before assertions follow the server's.
	clockTolerance = 30 * time.Second
)

// Client is an OAuth client, which gets its own tokens with either a Secret or a Key.
type Client struct {
	ID     string `json:"id"`
	Secret string `json:"secret,omitempty"`
	// Key is the text of a private key's file. KeyID is needed only if that lacks the id which the server knows.
	Key   string `json:"key,omitempty"`
	KeyID string `json:"key_id,omitempty"`
	// Without a TokenURL, the server's SMART configuration gives it. Without a Scope, the usual ones are tried.
	TokenURL string `json:"token_url,omitempty"`
	Scope    string `json:"scope,omitempty"`
}

// signIn keeps a Client supplied with a token. x/oauth2's own cache would not do: it drops a token 10 s before its
// end, so it never reuses a short one, and it cannot be told that the server has refused one.
type signIn struct {
	Client
	key *signingKey

	// turn guards the rest and the TokenURL. It is a channel, so that a wait for it can be given up.
	turn    chan struct{}
	token   string
	renewAt time.Time
	// scopesV2 is set if the server says that it has the scopes of SMART 2.
	scopesV2 bool
	worked   tokenForm
}

// tokenForm holds the choices in a request for a token on which servers differ.
type tokenForm struct {
	// scope counts the usual scopes that were refused.
	scope        int
	secretInBody bool
	// skew is how far the server's clock is ahead of ours.
	skew time.Duration
}

func (s *Server) useClient(c Client) (err error) {
	switch {
	case c.ID == "":
		return errors.New("a client's secret, key, token address or scope is of use only with " + s.terms.ClientID)
	case (c.Secret == "") == (c.Key == ""):
		return errors.New(s.terms.ClientID + " needs " + s.terms.SecretOrKey + ", and not both")
	case strings.ContainsAny(c.Secret, "\r\n"):
		return errors.New("the client's secret has a line break in it; give the secret alone")
	case c.TokenURL != "" && !isSafeForSecrets(c.TokenURL, true):
		return errors.New(s.terms.TokenURL + " must be an https address, with no user name or password")
	}
	s.signIn = &signIn{Client: c, turn: make(chan struct{}, 1)}
	if c.Key != "" {
		s.signIn.key, err = parseKey(c.Key, c.KeyID)
		return err
	}
	s.secrets.keep(c.Secret, base64.StdEncoding.EncodeToString([]byte(url.QueryEscape(c.ID)+":"+url.QueryEscape(c.Secret))))
	return nil
}

func isSafeForSecrets(address string, allowLoopback bool) bool {
	u, err := url.Parse(address)
	return err == nil && u.Hostname() != "" && u.User == nil &&
		(u.Scheme == "https" || u.Scheme == "http" && allowLoopback && isLoopback(u.Hostname()))
}

// bearer returns the token for the next request. A client gets a new one in place of one that was refused.
func (s *Server) bearer(ctx context.Context, refused string) (string, error) {
	in := s.signIn
	if in == nil {
		return s.token, nil
	}
	select {
	case in.turn <- struct{}{}:
		defer func() { <-in.turn }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	if in.token != refused && time.Now().Before(in.renewAt) {
		return in.token, nil
	}
	in.token, in.renewAt = "", time.Time{}
	if in.TokenURL == "" {
		if err := s.discover(ctx); err != nil {
			return "", err
		}
	}
	token, err := s.negotiate(ctx)
	if err != nil {
		return "", s.tokenError(err)
	}
	if !fitsHeader(token.AccessToken) {
		return "", s.notTokenURL()
	}
	life := usualTokenLife
	if !token.Expiry.IsZero() {
		life = time.Until(token.Expiry)
	}
	s.secrets.keepIssued(token.AccessToken)
	in.token, in.renewAt = token.AccessToken, time.Now().Add(life-min(life/4, time.Minute))
	return in.token, nil
}

// discover takes the token address from the server's SMART configuration.
func (s *Server) discover(ctx context.Context) error {
	reply, err := s.roundTrip(ctx, request{method: http.MethodGet, path: "/.well-known/smart-configuration", header: http.Header{"Accept": {"application/json"}}}, "")
	if err != nil && reply.status/100 != 4 || errors.As(err, new(passingError)) {
		return err
	}
	var smart struct {
		TokenURL     string   `json:"token_endpoint"`
		Capabilities []string `json:"capabilities"`
	}
	if err != nil || json.Unmarshal(reply.body, &smart) != nil || smart.TokenURL == "" {
		return fmt.Errorf("the server has no SMART configuration that says where to get a token; check %s, or give %s", s.terms.Address, s.terms.TokenURL)
	}
	// The first version of SMART allowed a relative address.
	if relative, err := url.Parse(smart.TokenURL); err == nil && !relative.IsAbs() {
		smart.TokenURL = s.url.JoinPath("/").ResolveReference(relative).String()
	}
	if !isSafeForSecrets(smart.TokenURL, isLoopback(s.url.Hostname())) {
		return fmt.Errorf("the server says to get tokens from %s, which is not an https address; give the right one as %s", s.quote(smart.TokenURL), s.terms.TokenURL)
	}
	s.signIn.TokenURL, s.signIn.scopesV2 = smart.TokenURL, slices.Contains(smart.Capabilities, "permission-v2")
	return nil
}

// scopes lists what to ask for, the likeliest first. The empty one leaves the choice to the server.
func (s *Server) scopes() []string {
	in := s.signIn
	switch {
	case in.Scope != "":
		return []string{in.Scope}
	case strings.HasSuffix(in.TokenURL, "/oauth2/v2.0/token"):
		// Microsoft Entra knows no SMART scopes, and wants the server's name.
		return []string{s.url.Scheme + "://" + s.url.Host + "/.default"}
	}
	v1 := "system/Patient.read system/Device.read system/Device.write system/Observation.read system/Observation.write"
	v2 := "system/Patient.rs system/Device.crs system/Observation.crus"
	if !s.ExactMatch {
		v1, v2 = v1+" system/Patient.write", strings.Replace(v2, "Patient.rs", "Patient.crs", 1)
	}
	if in.scopesV2 {
		return []string{v2, v1, ""}
	}
	return []string{v1, v2, ""}
}

// negotiate asks for a token in the form that worked last. After a refusal, it changes what may have caused that.
func (s *Server) negotiate(ctx context.Context) (*oauth2.Token, error) {
	in, scopes := s.signIn, s.scopes()
	form, adjusted := in.worked, false
	for {
		token, err := s.requestToken(ctx, form, scopes[form.scope])
		if err == nil {
			in.worked = form
			return token, nil
		}
		refusal, ok := errors.AsType[*oauth2.RetrieveError](err)
		if !ok || isBusy(refusal.Response.StatusCode) || refusal.Response.StatusCode/100 == 3 {
			return nil, err
		}
		serverTime, undated := http.ParseTime(refusal.Response.Header.Get("Date"))
		switch {
		case refusal.ErrorCode == "invalid_scope" && form.scope+1 < len(scopes):
			form.scope++
		case refusal.ErrorCode == "invalid_scope", adjusted:
			return nil, err
		case in.key == nil:
			form.secretInBody, adjusted = !form.secretInBody, true
		case undated == nil && (time.Until(serverTime)-form.skew).Abs() > clockTolerance-2*time.Second: // a Date has whole seconds
			form.skew, adjusted = time.Until(serverTime), true
		default:
			return nil, err
		}
	}
}

func (s *Server) requestToken(ctx context.Context, form tokenForm, scope string) (*oauth2.Token, error) {
	in := s.signIn
	config := clientcredentials.Config{
		ClientID: in.ID, ClientSecret: in.Secret, TokenURL: in.TokenURL, Scopes: strings.Fields(scope), AuthStyle: oauth2.AuthStyleInHeader,
	}
	if form.secretInBody || in.key != nil {
		config.AuthStyle = oauth2.AuthStyleInParams
	}
	if in.key != nil {
		assertion, err := in.key.assertion(in.ID, in.TokenURL, time.Now().Add(form.skew))
		if err != nil {
			return nil, errNoKey
		}
		s.secrets.keepIssued(assertion)
		config.EndpointParams = url.Values{
			"client_assertion_type": {"urn:ietf:params:oauth:client-assertion-type:jwt-bearer"}, "client_assertion": {assertion},
		}
	}
	return config.Token(context.WithValue(ctx, oauth2.HTTPClient, s.client))
}

// tokenError never passes on the library's own words, which quote the whole answer.
func (s *Server) tokenError(err error) error {
	in := s.signIn
	refusal, refused := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case errors.Is(err, errNoKey):
		return err
	case errors.As(err, new(*url.Error)):
		return s.connectionError(err, "the sign-in service", s.terms.TokenURL)
	case !refused:
		return s.notTokenURL()
	}
	code := refusal.Response.StatusCode
	text := "the sign-in service answered " + statusText(code)
	if refusal.ErrorCode != "" {
		text += " (" + s.quote(refusal.ErrorCode+" "+refusal.ErrorDescription) + ")"
	}
	switch {
	case isBusy(code):
		return passingError{errors.New(text), code == http.StatusTooManyRequests, retryAfter(refusal.Response.Header)}
	case code/100 == 3:
		return fmt.Errorf("%s; no redirect is followed, so give the address that it leads to as %s", text, s.terms.TokenURL)
	case refusal.ErrorCode == "invalid_scope":
		return fmt.Errorf("%s; ask whoever runs the server which scopes the client has, and give them as %s", text, s.terms.Scope)
	case refusal.ErrorCode == "" && code != http.StatusUnauthorized && code != http.StatusBadRequest:
		return fmt.Errorf("%s; check %s", text, s.terms.TokenURL)
	case in.key != nil:
		return fmt.Errorf("%s; check %s, and that the server has the public half of this key under the key ID %s", text, s.terms.ClientID, s.quote(in.key.id))
	}
	return fmt.Errorf("%s; check %s and the secret, which may have expired", text, s.terms.ClientID)
}

func (s *Server) notTokenURL() error {
	return fmt.Errorf("the sign-in service's answer holds no token; check %s", s.terms.TokenURL)
}
