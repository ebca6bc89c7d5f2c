package fhirsync

import (
	"context"
	"encoding/json"
	"time"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/store"
)

// retime gives the session's time to each observation that has another. Only a time from staff ever changes in an
// archive, so for any other session a difference is the work of the server's own staff, and stays.
func (c *courier) retime(ctx context.Context, p *parcel, found []resource) error {
	s := &p.Session
	if !s.EverDatedByStaff() {
		return nil
	}
	note := fhir.Annotation{Text: "Corrected by ppgbox: the time has changed, and is now the box's own."}
	if s.TimeFromStaff {
		note.Text = "Corrected by ppgbox: the time has changed, and is entered by staff."
	}
	isRight := func(o *resource) bool { return o.effective().Unix() == s.StartedAt.Unix() }
	for _, o := range keep(found, func(o *resource) bool { return o.valid() && !isRight(o) }) {
		// A change of time unconfirms a delivery. So this one was restored, and the server may have a later correction.
		if s.TimeFromStaff && p.Receipt == store.Confirmed && !o.effective().IsZero() {
			return refusef("the server has it at %s, which may have been corrected since the backup; give it that time, and correct it afterwards if it is wrong",
				o.effective().Local().Format(clock.MinuteLayout))
		}
		err := c.amend(ctx, &o, amendment{
			fields: map[string]string{"status": "corrected", "effectiveDateTime": s.StartedAt.Format(time.RFC3339)},
			note:   note, words: "corrected to its new time", isMade: isRight,
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// effective is an observation's time, or zero if it has none to the second.
func (r *resource) effective() (at time.Time) {
	_ = json.Unmarshal(r.Effective, &at) // what cannot be read is not the session's time
	return at
}
