package register

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unique"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/store"
)

// words is what the pages print about a session, folded for a search.
type words struct {
	// result and day are the same for many sessions, so each text is kept once.
	result, day unique.Handle[string]
	// own has the ticket, the box's name, the year and the note. A bare number is looked for only here.
	own string
	// figures are found only with their numbers, or "early" would find every session with "0 early".
	figures string
}

func wordsOf(s *store.Session, zone *time.Location) words {
	own, figures := []string{wording.Ticket(s), s.Outcome.Note}, []string{wording.Duration(s.DurationS), wording.RateRange(&s.Result), "rhythm " + string(s.Rhythm)}
	if s.ClockTrusted {
		started := s.StartedAt.In(zone)
		year := strconv.Itoa(started.Year())
		if s.BoxName != "" {
			year += " at " + s.BoxName // "Dec 2026 at North" reads as one term, like "7 at North".
		}
		own, figures = append(own, year), append(figures, started.Format("15:04"))
	}
	if s.BPM != nil {
		figures = append(figures, wording.Rate(*s.BPM)+" bpm")
	}
	if s.RMSSDMs != nil {
		figures = append(figures, wording.Rate(*s.RMSSDMs)+" ms")
	}
	if s.BreathsPerMin != nil {
		figures = append(figures, wording.Rate(*s.BreathsPerMin)+" /min")
	}
	if s.LongestIntervalS != nil {
		figures = append(figures, wording.Seconds(*s.LongestIntervalS))
	}
	if s.EarlyBeats != nil && s.MissedBeats != nil {
		figures = append(figures, fmt.Sprintf("%d early, %d missed", *s.EarlyBeats, *s.MissedBeats))
	} else {
		figures = append(figures, "counts unknown")
	}
	if wording.PredatesFindings(&s.Result) {
		figures = append(figures, "alert unknown")
	}
	return words{
		result: unique.Make(folded(wording.ResultWords(s))), day: unique.Make(folded(wording.DayWords(s, zone))),
		own: folded(strings.Join(own, ";")), figures: strings.Join(figures, ";"),
	}
}

// sendingWords are those of the desk's column Sending. A search writes "not sent" as "unsent", so that "sent" does not
// find it.
func (r *Row) sendingWords() string {
	switch {
	case r.Has(Refused):
		return "refused; " + r.Sending.Reason
	case r.Has(Owed):
		return "correction waiting"
	case r.Has(Sent):
		return "sent"
	case r.Has(Waiting):
		return "waiting"
	case r.Sending.State == fhirsync.LeftOut:
		return "unsent; " + r.Sending.Reason
	}
	return ""
}
