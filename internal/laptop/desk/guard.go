package desk

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/report"
)

const (
	cookieName = "ppgbox-desk"
	// invitationLife leaves a slow computer time to start its browser.
	invitationLife = 5 * time.Minute
)

// guard lets in only a browser that has shown the secret, and only for what the desk's own pages ask.
//
// A browser sends a cookie to every port of a host. So the pages lie under a random path, and the cookie is for that
// path alone: a program on another port cannot name the path, and the path is of no use without the cookie.
type guard struct {
	// host is the address and port that are listened on.
	host string
	// root is the random path, with a slash at each end.
	root           string
	secret, cookie string
	policy         string
	pages          http.Handler

	mu sync.Mutex
	// invitations holds the time at which each unused one ends.
	invitations map[string]time.Time
}

func newGuard(host string) *guard {
	style := sha256.Sum256([]byte(report.Style()))
	return &guard{
		host: host, root: "/" + strings.ToLower(rand.Text()) + "/", secret: rand.Text(), cookie: rand.Text(),
		policy: "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self'; " +
			"style-src 'self' 'sha256-" + base64.StdEncoding.EncodeToString(style[:]) + "'; " +
			"form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
		invitations: map[string]time.Time{},
	}
}

func (g *guard) origin() string { return "http://" + g.host }

// address opens the desk for as long as it runs.
func (g *guard) address() string { return g.origin() + "/?secret=" + g.secret }

// invite returns an address that opens the desk once. It is what a browser is started with, because other users can
// read a command line, and a browser's history keeps even an address that it was led away from.
func (g *guard) invite() string {
	g.mu.Lock()
	defer g.mu.Unlock()
	invitation := rand.Text()
	g.invitations[invitation] = time.Now().Add(invitationLife)
	return g.origin() + "/?secret=" + invitation
}

func (g *guard) accept(offered string) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	for invitation, ends := range g.invitations {
		if same(offered, invitation) {
			delete(g.invitations, invitation)
			return time.Now().Before(ends)
		}
	}
	return false
}

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	for name, value := range map[string]string{
		"Content-Security-Policy": g.policy,
		"Cache-Control":           "no-store",
		// With no-referrer, a browser would send its forms with "Origin: null".
		"Referrer-Policy":              "same-origin",
		"X-Content-Type-Options":       "nosniff",
		"X-Frame-Options":              "DENY",
		"Cross-Origin-Opener-Policy":   "same-origin",
		"Cross-Origin-Resource-Policy": "same-origin",
	} {
		w.Header().Set(name, value)
	}
	reads := r.Method == http.MethodGet || r.Method == http.MethodHead
	origin, site := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
	switch {
	case r.Host != g.host,
		origin != g.origin() && (origin != "" || !reads),
		site != "" && site != "none" && site != "same-origin":
		refuse(w)
	case r.URL.Path == "/":
		g.enter(w, r)
	case strings.HasPrefix(r.URL.Path, g.root) && slices.ContainsFunc(r.CookiesNamed(cookieName), g.isOurs):
		g.pages.ServeHTTP(w, r)
	default:
		refuse(w)
	}
}

func (g *guard) isOurs(c *http.Cookie) bool { return same(c.Value, g.cookie) }

// enter trades the secret for the cookie and, on a POST from a second desk, for an invitation.
func (g *guard) enter(w http.ResponseWriter, r *http.Request) {
	switch offered := r.URL.Query().Get("secret"); {
	case r.Method == http.MethodPost && same(offered, g.secret):
		_, _ = io.WriteString(w, g.invite())
	case r.Method == http.MethodGet && (same(offered, g.secret) || g.accept(offered)):
		http.SetCookie(w, &http.Cookie{Name: cookieName, Value: g.cookie, Path: g.root, HttpOnly: true, SameSite: http.SameSiteStrictMode})
		http.Redirect(w, r, g.root, http.StatusSeeOther)
	default:
		refuse(w)
	}
}

// refuse gives every stranger the same answer.
func refuse(w http.ResponseWriter) {
	renderBare(w, http.StatusForbidden, "This address does not open the desk",
		"The desk has a new address each time it starts. Start ppgbox again, or copy the whole address from its window.")
}
