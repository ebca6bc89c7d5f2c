package desk

import (
	"errors"
	"net/http"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// whenPage asks for the time of a session that its box could not date.
type whenPage struct {
	frame
	ID, Ticket, Label string
	// Date and Time fill the form, and Today is the last day that it takes.
	Date, Time, Today string
	// NotBefore is the last true time that the box knew, if it knew any.
	NotBefore   string
	Given, Sent bool
}

func (s *site) whenPage(r *http.Request) (whenPage, error) {
	page := whenPage{frame: s.frame(r, "when", "Set the time"), Today: dayOf(time.Now())}
	page.Poll = "alive" // the form must not change while it is being filled in
	from := s.register.Row(r.FormValue("id"))
	if from == nil {
		return page, errNoTicket
	}
	session := &from.Session
	page.ID, page.Ticket, page.Label, page.Given = session.ID, wording.Ticket(session), session.Patient, session.TimeFromStaff
	switch at := session.ListedAt().Local(); {
	case page.Given:
		page.Date, page.Time = dayOf(at), at.Format(timeOfDay)
	case session.ClockTrusted:
		return page, mistakef("%w", store.ErrTimeKnown)
	case at.Unix() > 0:
		page.NotBefore = at.Format(dayAndTime)
	}
	page.Sent = from.WasSent()
	return page, nil
}

func (s *site) askTime(w http.ResponseWriter, r *http.Request) error {
	page, err := s.whenPage(r)
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, "ask-time", page)
}

func (s *site) setTime(w http.ResponseWriter, r *http.Request) error {
	page, err := s.whenPage(r)
	if err != nil {
		return err
	}
	done := "time"
	if r.PostFormValue("remove") != "" {
		done, err = "no-time", s.archive.RemoveTime(page.ID)
	} else {
		page.Date, page.Time = r.PostFormValue("date"), r.PostFormValue("time")
		at, unread := clock.ParseMinute(page.Date+" "+page.Time, time.Local)
		if unread != nil {
			return render(w, page.fail(mistakef("%w", unread)), "ask-time", page)
		}
		err = s.archive.SetTime(page.ID, at)
	}
	if errors.Is(err, store.ErrBadTime) || errors.Is(err, store.ErrTimeSent) || errors.Is(err, store.ErrTimeKnown) {
		err = mistakef("%w", err)
	}
	if err != nil {
		return render(w, page.fail(err), "ask-time", page)
	}
	_ = s.register.Refresh() // its Health tells of a failure
	return seeOther(w, ticketPage(page.ID)+"&done="+done)
}
