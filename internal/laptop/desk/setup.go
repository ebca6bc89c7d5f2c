package desk

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/internal/version"
	"github.com/ppgbox/ppgbox/store"
)

const (
	// checkPatience bounds the wait for a server that is being set up.
	checkPatience  = 20 * time.Second
	longestPattern = 200
)

type settingsPage struct {
	frame
	// Server never has its secrets.
	Server                             server
	SetUp, HasToken, HasSecret, HasKey bool
	// AskSystem offers to go on with a patient system that moves no ticket, and AskAnyway with a server that lacks something.
	AskSystem, AskAnyway bool
	// Sure and Anyway keep those answers when the form comes back for another reason.
	Sure, Anyway   bool
	Pattern        pattern
	Sound          bool
	Grace, Version string
}

func (s *site) settingsPage(r *http.Request) settingsPage {
	page := settingsPage{frame: s.frame(r, "settings", "Settings"), Grace: wording.Duration(s.options.Grace.Seconds()), Version: version.String()}
	saved, _ := s.settings.get()
	page.Server, page.Pattern, page.Sound, page.SetUp = saved.Server.withoutSecrets(), saved.Pattern, saved.Sound, saved.Server.Address != ""
	page.HasToken, page.HasSecret, page.HasKey = saved.Server.Token != "", saved.Server.Client.Secret != "", saved.Server.Client.Key != ""
	return page
}

func (s *site) showSettings(w http.ResponseWriter, r *http.Request) error {
	return render(w, http.StatusOK, "settings", s.settingsPage(r))
}

func (s *site) setSound(w http.ResponseWriter, r *http.Request) error {
	if err := s.settings.update(func(saved *settings) { saved.Sound = r.PostFormValue("on") != "" }); err != nil {
		return err
	}
	return seeOther(w, "settings")
}

func (s *site) setServer(w http.ResponseWriter, r *http.Request) error {
	if r.PostFormValue("remove") != "" {
		return s.stopSending(w, r)
	}
	sure, anyway := r.PostFormValue("sure") != "", r.PostFormValue("anyway") != ""
	typed, err := typedServer(r)
	var chosen server
	var stated, askSystem bool
	if err == nil {
		chosen, stated, err = s.tryServer(r.Context(), typed, anyway)
	}
	if sent := s.sentUnderAnotherSystem(chosen); err == nil && sent > 0 && !sure {
		askSystem, err = true, fmt.Errorf("a new patient system moves nothing, so the server would keep %s under the patients found with the old one. "+
			"If that one was wrong, remove those labels, let the corrections be sent, change the system, and label them again", tickets(sent))
	}
	if err != nil {
		page := s.settingsPage(r)
		page.Server, page.Sure, page.Anyway = typed.withoutSecrets(), sure, anyway
		page.AskSystem, page.AskAnyway = askSystem || sure, errors.As(err, new(fhirsync.Lacks)) || anyway
		status := page.fail(mistakef("not saved: %w", err))
		if lost := typed.secretNames(); lost != "" {
			page.Problem += " Enter " + lost + " again too."
		}
		return render(w, status, "settings", page)
	}
	if err := s.sender.use(chosen); err != nil {
		return err
	}
	if !stated {
		return seeOther(w, "sending?done=unstated")
	}
	return seeOther(w, "sending?done=server")
}

func (s *site) stopSending(w http.ResponseWriter, r *http.Request) error {
	if saved, _ := s.settings.get(); r.PostFormValue("sure") == "" {
		return render(w, http.StatusOK, "ask-stop", struct {
			frame
			Address       string
			Waiting, Owed int
		}{s.frame(r, "settings", "Stop sending"), saved.Server.Address, s.register.Count(register.Due), s.register.Count(register.Owed)})
	}
	if err := s.sender.use(server{}); err != nil {
		return err
	}
	return seeOther(w, "settings?done=stopped")
}

// typedServer reads the form, in which a key may be pasted or chosen as a file.
func typedServer(r *http.Request) (server, error) {
	field := func(name string) string { return strings.TrimSpace(r.PostFormValue(name)) }
	typed := server{Address: field("address"), PatientSystem: field("system"), CreatePatients: field("create") != "", Access: fhirsync.Access{
		Token: fhirsync.TrimToken(field("token")), Proxy: field("proxy"),
	}}
	typed.Client = fhirsync.Client{ID: field("client"), Secret: field("secret"), Key: field("key")}
	// Emptying the client ID alone is enough to go back to a token.
	if typed.Client != (fhirsync.Client{}) {
		typed.Client.KeyID, typed.Client.TokenURL, typed.Client.Scope = field("kid"), field("tokenurl"), field("scope")
	}
	file, _, err := r.FormFile("keyfile")
	if err == nil {
		defer file.Close()
		if typed.Client.Key, err = fhirsync.ReadSecret(file); err != nil {
			return typed, fmt.Errorf("the key file cannot be used: %w", err)
		}
	} else if typed.Address == "" && r.ContentLength > maxFormBytes {
		return typed, errors.New("the file is far too large to be a key")
	}
	return typed, nil
}

// withoutSecrets is what a page may show.
func (s server) withoutSecrets() server {
	s.Token, s.Client.Secret, s.Client.Key = "", "", ""
	s.Address, s.Client.TokenURL, s.Proxy = withoutPassword(s.Address), withoutPassword(s.Client.TokenURL), withoutLogin(s.Proxy)
	return s
}

// withoutPassword is withoutLogin for an address that may have an @ in its path.
func withoutPassword(address string) string {
	if parsed, err := url.Parse(address); err == nil && parsed.Host != "" && parsed.User == nil && strings.Contains(parsed.Path, "@") {
		return address
	}
	return withoutLogin(address)
}

// withoutLogin works on an address that cannot be parsed too.
func withoutLogin(address string) string {
	at := strings.LastIndex(address, "@")
	if at < 0 {
		return address
	}
	if scheme, _, ok := strings.Cut(address[:at], "://"); ok {
		return scheme + "://" + address[at+1:]
	}
	return address[at+1:]
}

// secretNames lists what withoutSecrets takes out.
func (s server) secretNames() string {
	var names []string
	for _, each := range []struct {
		name string
		has  bool
	}{{"the token", s.Token != ""}, {"the secret", s.Client.Secret != ""}, {"the key", s.Client.Key != ""}, {"the proxy's password", strings.Contains(s.Proxy, "@")}} {
		if each.has {
			names = append(names, each.name)
		}
	}
	return strings.Join(names, " and ")
}

// withSecretsOf fills in what was left empty. A saved secret goes only to the addresses that it was entered for.
func (s server) withSecretsOf(saved server) server {
	if s.Proxy == withoutLogin(saved.Proxy) {
		s.Proxy = saved.Proxy
	}
	if s.Token+s.Client.Secret+s.Client.Key == "" && s.Address == saved.Address && s.Client.ID == saved.Client.ID && s.Client.TokenURL == saved.Client.TokenURL {
		s.Token, s.Client.Secret, s.Client.Key = saved.Token, saved.Client.Secret, saved.Client.Key
	}
	return s
}

// sentUnderAnotherSystem counts the sessions that would go on showing as sent, to patients whom chosen might not find.
func (s *site) sentUnderAnotherSystem(chosen server) (sent int) {
	if saved, _ := s.settings.get(); saved.LastUsed.Address != chosen.Address || saved.LastUsed.PatientSystem == chosen.PatientSystem {
		return 0
	}
	for _, r := range s.register.All() {
		if r.Delivery(chosen.Address).Receipt != store.NotSent {
			sent++
		}
	}
	return sent
}

// tryServer asks the server something harmless, and returns the settings to save. stated is that of Server.Check.
func (s *site) tryServer(ctx context.Context, typed server, anyway bool) (chosen server, stated bool, err error) {
	to, err := server{Address: typed.Address, PatientSystem: typed.PatientSystem, CreatePatients: typed.CreatePatients}.connect()
	if err != nil {
		return typed, false, err
	}
	saved, _ := s.settings.get()
	typed.Address = to.Address()
	chosen = typed.withSecretsOf(saved.Server)
	if to, err = chosen.connect(); err != nil {
		return chosen, false, err
	}
	ctx, cancel := context.WithTimeout(ctx, checkPatience)
	defer cancel()
	if stated, err = to.Check(ctx, anyway); err != nil && ctx.Err() != nil {
		err = errors.New("the server did not answer in time; check the address and the network, and whether this computer needs a proxy")
	}
	return chosen, stated, err
}

func (s *site) setPattern(w http.ResponseWriter, r *http.Request) error {
	typed := pattern(strings.TrimSpace(wording.Printable(r.PostFormValue("pattern"))))
	if len([]rune(typed)) > longestPattern {
		return mistakef("a pattern can have at most %d characters", longestPattern)
	}
	if err := s.settings.update(func(saved *settings) { saved.Pattern = typed }); err != nil {
		return err
	}
	return seeOther(w, "settings?done=pattern")
}
