package desk

import (
	"net/http"
	"slices"

	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
)

func (s *site) sendingRoutes() map[string]handler {
	return map[string]handler{
		"GET /sending": s.sending, "POST /send": s.sendNow, "POST /checked": s.checked,
		"GET /settings": s.showSettings, "POST /server": s.setServer, "POST /pattern": s.setPattern,
	}
}

// sendingDone has the words for what the forms of Sending and Settings have done.
var sendingDone = map[string]string{
	"server":  "The server answered, and is saved.",
	"stopped": "Nothing more is sent, and the token is erased.",
	"pattern": "The pattern is saved.",
	"send":    "Trying again now.",
}

type sendingPage struct {
	frame
	Address, Trouble             string
	Exposed                      bool
	Sent, Waiting, Refused, Owed int
	// OwedElsewhere are the servers, other than the desk's, that await a correction.
	OwedElsewhere []string
	Created       []createdRow
	Rows          []row
	More          int
}

// createdRow has a Label only while the ticket still has the one that the Patient was made for.
type createdRow struct {
	ID, Session, Label string
	Ticket             int
}

func (s *site) sending(w http.ResponseWriter, r *http.Request) error {
	page := sendingPage{frame: s.frame(r, "sending", "Sending")}
	saved, _ := s.settings.get()
	if to, err := saved.Server.connect(); err == nil {
		page.Address, page.Exposed = to.Address(), to.Exposed()
	}
	if err := s.sender.trouble(); err != nil {
		page.Trouble = sentence(err.Error())
	}
	page.Sent, page.Waiting = s.register.Count(register.Sent), s.register.Count(register.Waiting)
	page.Refused, page.Owed = s.register.Count(register.Refused), s.register.Count(register.Owed)
	var urgent, waiting []*register.Row
	for _, each := range s.register.With(register.Due | register.Owed) {
		for _, server := range fhirsync.OwedTo(each.Outgoing) {
			if server != page.Address && !slices.Contains(page.OwedElsewhere, server) {
				page.OwedElsewhere = append(page.OwedElsewhere, server)
			}
		}
		if each.Has(register.Owed | register.Refused) {
			urgent = append(urgent, each)
		} else {
			waiting = append(waiting, each)
		}
	}
	unsent := slices.Concat(urgent, waiting)
	page.Rows, page.More = s.rows(unsent[:min(len(unsent), pageLength)]), max(len(unsent)-pageLength, 0)
	for _, c := range saved.Created[:min(len(saved.Created), pageLength)] {
		page.Created = append(page.Created, s.createdRow(c, page.Address))
	}
	return render(w, http.StatusOK, "sending", page)
}

func (s *site) createdRow(c created, server string) createdRow {
	shown := createdRow{ID: c.Patient, Session: c.Session}
	if r := s.register.Row(c.Session); r != nil {
		shown.Ticket = r.Session.Ticket
		if d := r.Delivery(server); d.Patient == c.Patient && d.Label == r.Session.Patient {
			shown.Label = d.Label
		}
	}
	return shown
}

func (s *site) sendNow(w http.ResponseWriter, _ *http.Request) error {
	s.sender.retry()
	return seeOther(w, "sending?done=send")
}

// checked drops only the created Patients that the page showed.
func (s *site) checked(w http.ResponseWriter, r *http.Request) error {
	if err := r.ParseForm(); err != nil {
		return err
	}
	err := s.settings.update(func(saved *settings) {
		saved.Created = slices.DeleteFunc(saved.Created, func(c created) bool { return slices.Contains(r.PostForm["patient"], c.Patient) })
	})
	if err != nil {
		return err
	}
	return seeOther(w, "sending")
}
