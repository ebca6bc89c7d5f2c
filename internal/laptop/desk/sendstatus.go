package desk

import (
	"strings"

	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
)

// sendingStatus says in a word whether a session has been sent, and why not.
type sendingStatus struct{ Class, Word, Why string }

func (s *site) sendingStatus(r *register.Row) sendingStatus {
	status := r.Sending
	const misfiled = "the server may still show it under the wrong patient"
	switch {
	case s.isPractice:
		return sendingStatus{"dim", "Never sent", ""}
	case status.State == fhirsync.Refused && status.Owed:
		return sendingStatus{"refused", "Refused", status.Reason + "; " + misfiled}
	case status.State == fhirsync.Refused:
		return sendingStatus{"refused", "Refused", status.Reason}
	case r.Has(register.Owed):
		return sendingStatus{"refused", "Correction waiting", misfiled}
	case status.State == fhirsync.Sent:
		return sendingStatus{"sent-ok", "Sent", ""}
	case status.State == fhirsync.LeftOut:
		return sendingStatus{"dim", "Not sent", strings.TrimPrefix(status.Reason, "with ")}
	case status.State != fhirsync.Waiting:
		return sendingStatus{"dim", "No server set up", ""}
	case s.sender.trouble() != nil:
		return sendingStatus{"waiting", "Waiting", "the last try at the server failed"}
	case !s.sender.settled(r.Outgoing):
		return sendingStatus{"waiting", "Waiting", "leaves time to undo"}
	}
	return sendingStatus{"waiting", "Waiting", status.Reason}
}

// sendingNeedsCheck reports whether the page Sending has something for staff to look at.
func (s *site) sendingNeedsCheck() bool {
	settings, _ := s.settings.get()
	return s.sender.trouble() != nil || len(settings.Created) > 0 || s.register.Count(register.Refused|register.Owed) > 0
}
