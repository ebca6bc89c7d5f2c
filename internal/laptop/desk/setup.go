package desk

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/wording"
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
	// Server never has its token.
	Server          server
	SetUp, HasToken bool
	// AskSystem offers to go on with a patient system that moves no ticket.
	AskSystem      bool
	Pattern        pattern
	Sound          bool
	Grace, Version string
}

func (s *site) settingsPage(r *http.Request) settingsPage {
	page := settingsPage{frame: s.frame(r, "settings", "Settings"), Grace: wording.Duration(s.options.Grace.Seconds()), Version: version.String()}
	saved, _ := s.settings.get()
	page.Server, page.Pattern, page.SetUp, page.HasToken = saved.Server, saved.Pattern, saved.Server.Address != "", saved.Server.Token != ""
	page.Server.Token, page.Sound = "", saved.Sound
	return page
}

func (s *site) showSettings(w http.ResponseWriter, r *http.Request) error {
	return render(w, http.StatusOK, "settings", s.settingsPage(r))
}

func (s *site) setServer(w http.ResponseWriter, r *http.Request) error {
	if r.PostFormValue("remove") != "" {
		if err := s.sender.use(server{}); err != nil {
			return err
		}
		return seeOther(w, "settings?done=stopped")
	}
	field := func(name string) string { return strings.TrimSpace(r.PostFormValue(name)) }
	typed := server{Address: field("address"), PatientSystem: field("system"), CreatePatients: field("create") != ""}
	token := strings.TrimSpace(strings.TrimPrefix(field("token"), "Bearer "))
	chosen, err := s.tryServer(r.Context(), typed, token)
	askSystem := false
	if sent := s.sentUnderAnotherSystem(chosen); err == nil && sent > 0 && field("sure") == "" {
		askSystem, err = true, fmt.Errorf("a new patient system moves nothing, so the server would keep %s under the patients found with the old one. "+
			"If that one was wrong, remove those labels, let the corrections be sent, change the system, and label them again", tickets(sent))
	}
	if err != nil {
		page := s.settingsPage(r)
		page.Server, page.AskSystem = typed, askSystem
		status := page.fail(mistakef("not saved: %w", err))
		if token != "" {
			page.Problem += " Enter the token again too."
		}
		return render(w, status, "settings", page)
	}
	if err := s.sender.use(chosen); err != nil {
		return err
	}
	return seeOther(w, "sending?done=server")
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

// tryServer asks the server something harmless. A saved token goes only to the address that it was entered for.
func (s *site) tryServer(ctx context.Context, chosen server, token string) (server, error) {
	to, err := chosen.connect()
	if err != nil {
		return chosen, err
	}
	chosen.Address, chosen.Token = to.Address(), token
	if saved, _ := s.settings.get(); token == "" && saved.Server.Address == chosen.Address {
		chosen.Token = saved.Server.Token
	}
	if to, err = chosen.connect(); err != nil {
		return chosen, err
	}
	ctx, cancel := context.WithTimeout(ctx, checkPatience)
	defer cancel()
	if err = to.Check(ctx); errors.Is(err, context.DeadlineExceeded) {
		err = errors.New("the server did not answer in time; check the address and the network")
	}
	return chosen, err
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
