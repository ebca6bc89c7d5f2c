package desk

import (
	"net/http"
	"slices"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
)

type sendingPage struct {
	frame
	Address, Trouble string
	// Retried is when staff last asked for another try.
	Retried                      string
	Trying, Exposed              bool
	Sent, Waiting, Refused, Owed int
	// OwedElsewhere are the servers, other than the desk's, that await a correction.
	OwedElsewhere []string
	// Saved is the frame's Done, which this page draws below its warnings, and not as a success above a refused ticket.
	Saved   string
	Created []createdRow
	Rows    []row
	More    int
}

func (s *site) sending(w http.ResponseWriter, r *http.Request) error {
	page := sendingPage{frame: s.frame(r, "sending", "Sending"), Trying: s.sender.isTrying()}
	saved, _ := s.settings.get()
	if to, err := saved.Server.connect(); err == nil {
		page.Address, page.Exposed = to.Address(), to.Exposed()
	}
	if at := s.sender.retriedAt.Load(); at != nil {
		page.Retried = at.Format(timeOfDay + ":05")
	}
	page.Saved, page.Done = page.Done, ""
	if err := s.sender.trouble(); err != nil {
		page.Trouble, page.Saved = sentence(err.Error()), ""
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
	unsent, created := slices.Concat(urgent, waiting), s.createdRows()
	page.Rows, page.More = s.rows(unsent[:min(len(unsent), pageLength)]), max(len(unsent)-pageLength, 0)
	page.Created = created[:min(len(created), pageLength)]
	return render(w, http.StatusOK, "sending", page)
}

func (s *site) sendNow(w http.ResponseWriter, _ *http.Request) error {
	s.sender.retry()
	return seeOther(w, "sending")
}

type retirePage struct {
	frame
	Server string
	Owed   []owedRow
}

// owedRow is what someone needs to correct a ticket on a server by hand.
type owedRow struct{ Session, Ticket, Patient string }

// retire gives up the corrections for a server that is gone, once staff have seen which they are.
func (s *site) retire(w http.ResponseWriter, r *http.Request) error {
	page := retirePage{frame: s.frame(r, "sending", "Give up a server"), Server: r.PostFormValue("server")}
	for _, each := range s.register.With(register.Owed) {
		if slices.Contains(fhirsync.OwedTo(each.Outgoing), page.Server) {
			page.Owed = append(page.Owed, owedRow{each.Session.ID, wording.Ticket(&each.Session), each.Delivery(page.Server).Patient})
		}
	}
	switch saved, _ := s.settings.get(); {
	case len(page.Owed) == 0:
		return seeOther(w, "sending")
	case saved.Server.Address == page.Server:
		return mistakef("the desk still sends to that server: set up another, or stop sending, first")
	case r.PostFormValue("sure") == "":
		return render(w, http.StatusOK, "ask-retire", page)
	}
	if _, err := s.archive.RetireServer(page.Server); err != nil {
		return err
	}
	_ = s.register.Refresh() // its Health tells of a failure
	return seeOther(w, "sending?done=retired")
}
