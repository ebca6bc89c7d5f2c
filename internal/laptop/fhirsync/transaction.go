package fhirsync

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
)

type transaction struct {
	ResourceType string  `json:"resourceType"`
	Type         string  `json:"type"`
	Entries      []entry `json:"entry"`
}

type entry struct {
	fhir.Entry
	Request entryRequest `json:"request"`
}

type entryRequest struct {
	Method      string `json:"method"`
	URL         string `json:"url"`
	IfNoneExist string `json:"ifNoneExist"`
}

// newTransaction creates each observation only if the server has none with its identifier. A withdrawn copy has that
// identifier too, and some servers take no other condition, so its successor gets a second one to be created by.
// No entry refers to another, so a server that runs it as a batch can leave no orphan.
func newTransaction(observations []fhir.Resource, found []resource, patient string) transaction {
	var entries []entry
	for _, o := range observations {
		condition := o.Identifier[0]
		for n := 0; slices.ContainsFunc(found, func(r resource) bool { return !r.valid() && r.is("Observation", condition) }); n++ {
			condition = fhir.Refiled(o.Identifier[0], patient, n)
			o.Identifier = []fhir.Identifier{o.Identifier[0], condition}
		}
		// The server chooses the id, so the URL is only a placeholder.
		placed := fhir.Entry{FullURL: "urn:uuid:" + o.UUID(), Resource: o}
		entries = append(entries, entry{placed, entryRequest{http.MethodPost, o.Type, identifierQuery(condition)}})
	}
	return transaction{"Bundle", "transaction", entries}
}

// bundle holds what is read of a transaction's response or a search's.
type bundle struct {
	ResourceType string        `json:"resourceType"`
	Type         string        `json:"type"`
	Total        int           `json:"total"`
	Links        []bundleLink  `json:"link"`
	Entries      []bundleEntry `json:"entry"`
}

type bundleLink struct {
	Relation string `json:"relation"`
}

type bundleEntry struct {
	Response struct {
		Status   string  `json:"status"`
		Location string  `json:"location"`
		Outcome  outcome `json:"outcome"`
	} `json:"response"`
	Resource resource `json:"resource"`
}

type outcome struct {
	Issues []struct {
		Details struct {
			Text string `json:"text"`
		} `json:"details"`
		Diagnostics string `json:"diagnostics"`
	} `json:"issue"`
}

func (o outcome) String() string {
	var words []string
	for _, issue := range o.Issues {
		words = append(words, issue.Details.Text, issue.Diagnostics)
	}
	return strings.Join(words, " ")
}

// post sends the missing observations, and returns all that the server then shows of the session.
// Unless the reply itself shows them under the patient, it asks the server again.
func (c *courier) post(ctx context.Context, p *parcel, missing []fhir.Resource, found []resource) ([]resource, error) {
	body, err := json.Marshal(newTransaction(missing, found, p.Patient))
	if err != nil {
		return nil, sessionError{err}
	}
	reply, err := c.call(ctx, request{method: http.MethodPost, body: body})
	if err != nil {
		return nil, err
	}
	entries, err := c.confirm(reply.body, len(missing), c.personal...)
	for _, e := range entries {
		if id := idIn(e.Response.Location, "Observation"); id != "" {
			p.Observations = append(p.Observations, id)
		}
		if e.Resource.is("Observation", fhir.ObservationIdentifiers(p.Session.ID)...) {
			found = append(found, e.Resource)
		}
	}
	if err != nil || len(lacking(missing, found, p.Patient)) == 0 {
		return found, err
	}
	return c.observations(ctx, p.Session.ID, p.Observations)
}

// confirm returns a transaction's answers, with an error unless each is a success.
func (s *Server) confirm(body []byte, sent int, personal ...string) ([]bundleEntry, error) {
	var b bundle
	if json.Unmarshal(body, &b) != nil || b.ResourceType != "Bundle" || b.Type != "transaction-response" || len(b.Entries) != sent {
		return nil, s.notFHIR()
	}
	for _, e := range b.Entries {
		// A server that does not truly run transactions reports failures entry by entry.
		if status := e.Response.Status; !strings.HasPrefix(status, "200") && !strings.HasPrefix(status, "201") {
			return b.Entries, refusef("the server refused a part of it: %s", s.quote(status+" "+e.Response.Outcome.String(), personal...))
		}
	}
	return b.Entries, nil
}
