package desk

import (
	"slices"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/pipeline"
)

// row is a session as a list shows it. A figure that is unknown is empty.
type row struct {
	ID, Box, BoxName string
	Ticket           int
	// Name is the ticket with its box's name.
	Name               string
	Simulated, ShowBox bool
	Time, Date         string
	// Today and Earlier are both false for an unknown time.
	Today, Earlier, TimeFromStaff bool
	Rate, RMSSD, Breaths          string
	// Attention is the word that marks a row, and Found is what was or was not found.
	Attention, Found     string
	Urgent, Open, Repeat bool
	Outcome              *outcome
	Label, Held          string
	CanUndo              bool
	Question             *question
	Sending              sendingStatus
}

// rows names the boxes if there are several, since each counts its own tickets.
func (s *site) rows(from []*register.Row) []row {
	rows := make([]row, len(from))
	showBox := severalBoxes(from)
	for i, r := range from {
		rows[i] = s.row(r)
		rows[i].ShowBox = showBox
	}
	return rows
}

func severalBoxes(rows []*register.Row) bool {
	return slices.ContainsFunc(rows, func(r *register.Row) bool { return r.Session.Box != rows[0].Session.Box })
}

func (s *site) row(from *register.Row) row {
	session := &from.Session
	r := row{
		ID: session.ID, Box: session.Box, Ticket: session.Ticket, Simulated: session.Simulated,
		BoxName: wording.Printable(session.BoxName), Name: wording.Ticket(session), Open: session.Open(), Outcome: viewOutcome(session.Outcome),
		Rate: rounded(session.BPM), RMSSD: rounded(session.RMSSDMs), Breaths: rounded(session.BreathsPerMin),
		Label: session.Patient, Held: from.HeldPatient, CanUndo: from.CanUndo, Sending: s.sendingStatus(from),
	}
	if session.ClockTrusted {
		r.Time, r.Date = session.StartedAt.Local().Format(timeOfDay), session.StartedAt.Local().Format(shortDay)
		day, today := dayOf(session.StartedAt), dayOf(s.options.Now())
		r.Today, r.Earlier, r.TimeFromStaff = day == today, day < today, session.TimeFromStaff
	}
	r.Attention, r.Found = wording.Found(&session.Result)
	r.Urgent, r.Repeat = wording.Urgent(&session.Result), session.Advise() == pipeline.Repeat
	return r
}

func rounded(value *float64) string {
	if value == nil {
		return ""
	}
	return wording.Rate(*value)
}
