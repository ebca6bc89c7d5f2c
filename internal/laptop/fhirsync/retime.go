package fhirsync

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/store"
)

// retime gives the session's time to each observation that has another. Only a time from staff ever changes in an
// archive, so any other difference is the work of the server's own staff, and stays.
func (c *courier) retime(ctx context.Context, s *store.Session, found []resource) error {
	if !s.EverDatedByStaff() {
		return nil
	}
	for _, o := range keep(found, (*resource).valid) {
		current, text, err := c.read(ctx, "Observation", o.ID)
		if err != nil {
			return err
		}
		if !current.valid() || hasTime(text, s.StartedAt) {
			continue
		}
		update := request{method: http.MethodPut, path: "/Observation/" + o.ID}
		if update.body, err = withTimeOf(s, text); err != nil {
			return c.notFHIR()
		}
		if version := current.Meta.VersionID; idPattern().MatchString(version) {
			update.header = http.Header{"If-Match": {`W/"` + version + `"`}}
		}
		// Only a read can tell, as for a withdrawal.
		_, _ = c.call(ctx, update)
		if _, text, err = c.read(ctx, "Observation", o.ID); err != nil {
			return err
		}
		if !hasTime(text, s.StartedAt) {
			return refusef("the server still shows Observation/%s at an earlier time; allow ppgbox to update Observation, or have the time corrected there", o.ID)
		}
	}
	return nil
}

func hasTime(observation []byte, want time.Time) bool {
	var o struct {
		Effective time.Time `json:"effectiveDateTime"`
	}
	return json.Unmarshal(observation, &o) == nil && o.Effective.Unix() == want.Unix()
}

// withTimeOf returns an observation with a session's time, and with a note that says whose time that is.
func withTimeOf(s *store.Session, observation []byte) ([]byte, error) {
	var fields map[string]json.RawMessage
	var kept struct {
		Notes []json.RawMessage `json:"note"`
	}
	source := "now the box's own"
	if s.TimeFromStaff {
		source = "entered by staff"
	}
	note, err := json.Marshal(fhir.Annotation{Text: "Corrected by ppgbox: the time has changed, and is " + source + "."})
	if err = errors.Join(err, json.Unmarshal(observation, &fields), json.Unmarshal(observation, &kept)); err != nil {
		return nil, err
	}
	if fields["note"], err = json.Marshal(append(kept.Notes, note)); err != nil {
		return nil, err
	}
	fields["status"] = json.RawMessage(`"corrected"`)
	fields["effectiveDateTime"] = fmt.Appendf(nil, "%q", s.StartedAt.Format(time.RFC3339))
	return json.Marshal(fields)
}
