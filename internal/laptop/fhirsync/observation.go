package fhirsync

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strconv"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
)

const enteredInError = "entered-in-error"

// withdrawalNote tells our own withdrawals from those of a server's staff, so it can never change.
var withdrawalNote = fhir.Annotation{Text: "Withdrawn by ppgbox: the session's patient label was changed or removed."}

func (r *resource) valid() bool { return r.Status != enteredInError }

func (r *resource) withdrawnBySync() bool { return slices.Contains(r.Notes, withdrawalNote) }

// patient is the id of an observation's subject, or "" if it shows none.
func (r *resource) patient() string { return idIn(r.Subject.Reference, "Patient") }

func (r *resource) isUnder(patient string) bool { return patient != "" && r.patient() == patient }

func idsOf(found []resource) (ids []string) {
	for _, o := range found {
		ids = append(ids, o.ID)
	}
	return ids
}

func validIDs(found []resource) []string { return idsOf(keep(found, (*resource).valid)) }

// observations returns what the server holds of a session. It reads the known ids that a search misses,
// because a server's search may lag behind its writes.
func (c *courier) observations(ctx context.Context, sessionID string, known []string) ([]resource, error) {
	identifiers := fhir.ObservationIdentifiers(sessionID)
	found, err := c.search(ctx, "Observation", identifiers...)
	if err != nil {
		return nil, err
	}
	for _, id := range known {
		if slices.ContainsFunc(found, func(o resource) bool { return o.ID == id }) {
			continue
		}
		o, _, err := c.read(ctx, "Observation", id)
		if err != nil {
			return nil, err
		}
		if o.is("Observation", identifiers...) {
			found = append(found, o)
		}
	}
	return found, nil
}

// amendment is a change to an observation on the server.
type amendment struct {
	fields map[string]string
	note   fhir.Annotation
	// words follow "marked" in an error.
	words  string
	isMade func(*resource) bool
}

func (c *courier) withdraw(ctx context.Context, o *resource) error {
	return c.amend(ctx, o, amendment{
		fields: map[string]string{"status": enteredInError}, note: withdrawalNote, words: enteredInError,
		isMade: func(o *resource) bool { return !o.valid() },
	})
}

// amend changes an observation unless it was withdrawn, and brings o up to date. An update replaces the whole resource,
// so it starts from the server's own text, and holds only if nobody has changed that since.
func (c *courier) amend(ctx context.Context, o *resource, a amendment) error {
	current, text, err := c.read(ctx, "Observation", o.ID)
	if err != nil {
		return err
	}
	if !current.isUnder(o.patient()) {
		return refusef("Observation/%s has just changed on the server; %s", o.ID, c.terms.Retry)
	}
	if !current.valid() || a.isMade(&current) {
		*o = current
		return nil
	}
	update := request{method: http.MethodPut, path: "/Observation/" + o.ID}
	if update.body, err = a.apply(text); err != nil {
		return c.notFHIR()
	}
	if version := current.Meta.VersionID; idPattern().MatchString(version) {
		update.header = http.Header{"If-Match": {`W/"` + version + `"`}}
	}
	reply, refusal := c.call(ctx, update)
	switch {
	case reply.status == http.StatusForbidden, reply.status == http.StatusNotFound, reply.status == http.StatusMethodNotAllowed:
		// A token that may only create can still send the other sessions.
		return refusef("the server answered %d to marking Observation/%s %s; allow the token to update Observation, "+
			"or have the session's Observations marked there", reply.status, o.ID, a.words)
	case refusal != nil && !errors.As(refusal, new(sessionError)):
		return refusal
	}
	// Only a read can tell: the reply may be empty, and a repeat after a lost answer is refused for its version.
	if *o, _, err = c.read(ctx, "Observation", o.ID); err != nil || a.isMade(o) {
		return err
	}
	if refusal != nil {
		return refusef("Observation/%s was not marked %s: %w", current.ID, a.words, refusal)
	}
	return refusef("the server accepted the update, but does not show Observation/%s as %s; have it marked there", current.ID, a.words)
}

func (a amendment) apply(text []byte) ([]byte, error) {
	var fields map[string]json.RawMessage
	var kept struct {
		Notes []json.RawMessage `json:"note"`
	}
	note, err := json.Marshal(a.note)
	if err = errors.Join(err, json.Unmarshal(text, &fields), json.Unmarshal(text, &kept)); err != nil {
		return nil, err
	}
	if fields["note"], err = json.Marshal(append(kept.Notes, note)); err != nil {
		return nil, err
	}
	for name, value := range a.fields {
		fields[name] = json.RawMessage(strconv.Quote(value))
	}
	return json.Marshal(fields)
}
