package fhirsync

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/lazy"
)

// resource holds what is read of a server's Patient, Device or Observation.
type resource struct {
	Type string `json:"resourceType"`
	ID   string `json:"id"`
	Meta struct {
		VersionID   string `json:"versionId"`
		LastUpdated string `json:"lastUpdated"`
	} `json:"meta"`
	Identifiers []fhir.Identifier `json:"identifier"`

	// Active is taken as true when it is absent, as FHIR has it.
	Active *bool         `json:"active"`
	Links  []patientLink `json:"link"`
	// Names and BirthDate are read only when they are needed, so that an odd one stops no sending.
	Names     json.RawMessage `json:"name"`
	BirthDate json.RawMessage `json:"birthDate"`

	Status  string            `json:"status"`
	Subject fhir.Reference    `json:"subject"`
	Notes   []fhir.Annotation `json:"note"`
	// Effective may be a day alone, which a time.Time would not take.
	Effective json.RawMessage `json:"effectiveDateTime"`
}

type patientLink struct {
	Type string `json:"type"`
}

// idPattern is FHIR's, without the dots alone that would lead out of a path.
var idPattern = lazy.Regexp(`^[A-Za-z0-9-][A-Za-z0-9.-]{0,63}$`)

// idIn returns the id in a reference or a location, such as "Patient/7/_history/1", or "" if it has none of that type.
func idIn(address, kind string) string {
	address, _, _ = strings.Cut(address, "/_history/")
	parts := strings.Split(address, "/")
	if n := len(parts); n >= 2 && parts[n-2] == kind && idPattern().MatchString(parts[n-1]) {
		return parts[n-1]
	}
	return ""
}

// is reports whether the resource is of a type and has one of the identifiers, whose case many servers ignore.
func (r *resource) is(kind string, ids ...fhir.Identifier) bool {
	return r.Type == kind && idPattern().MatchString(r.ID) && slices.ContainsFunc(r.Identifiers, func(has fhir.Identifier) bool {
		return slices.ContainsFunc(ids, func(id fhir.Identifier) bool {
			return strings.EqualFold(has.System, id.System) && strings.EqualFold(has.Value, id.Value)
		})
	})
}

var searchEscapes = strings.NewReplacer(`\`, `\\`, ",", `\,`, "$", `\$`, "|", `\|`)

// searchText escapes text first for FHIR's search syntax, where a comma means "or", and then for a URL.
func searchText(text string) string {
	return strings.ReplaceAll(url.QueryEscape(searchEscapes.Replace(text)), "+", "%20")
}

func identifierQuery(ids ...fhir.Identifier) string {
	var alternatives []string
	for _, id := range ids {
		alternatives = append(alternatives, searchText(id.System)+"%7C"+searchText(id.Value))
	}
	return "identifier=" + strings.Join(alternatives, ",")
}

// search returns every resource that has one of the identifiers. FHIR lets a server ignore a parameter,
// and give only the first page, so the answer is checked for both.
func (c *courier) search(ctx context.Context, kind string, ids ...fhir.Identifier) (found []resource, err error) {
	reply, err := c.call(ctx, request{method: http.MethodGet, path: "/" + kind + "?" + identifierQuery(ids...) + "&_count=100"})
	if err != nil {
		return nil, err
	}
	var b bundle
	if json.Unmarshal(reply.body, &b) != nil || b.ResourceType != "Bundle" || b.Type != "searchset" {
		return nil, c.notFHIR()
	}
	for _, e := range b.Entries {
		if e.Resource.is(kind, ids...) {
			found = append(found, e.Resource)
		} else if e.Resource.Type != "OperationOutcome" {
			return nil, refusef("the server's search for %s gives what was not asked for; it must support searching by identifier", kind)
		}
	}
	if b.Total > len(found) || b.Total == 0 && slices.Contains(b.Links, bundleLink{"next"}) {
		return nil, refusef("the server's search for %s does not show all that it found, so the session cannot be checked", kind)
	}
	return found, nil
}

// read returns a resource and its text, or the zero resource if the server has none with that id.
func (c *courier) read(ctx context.Context, kind, id string) (r resource, text []byte, err error) {
	reply, err := c.call(ctx, request{method: http.MethodGet, path: "/" + kind + "/" + id})
	switch {
	case reply.status == http.StatusNotFound || reply.status == http.StatusGone:
		return r, nil, nil
	case err != nil:
		return r, nil, err
	case json.Unmarshal(reply.body, &r) != nil || r.Type != kind || r.ID != id:
		return r, nil, c.notFHIR()
	}
	return r, reply.body, nil
}

// create returns the id of the resource with r's identifier, which the server makes unless it has one.
func (c *courier) create(ctx context.Context, r fhir.Resource) (string, error) {
	kind, identifier := r.Type, r.Identifier[0]
	body, err := json.Marshal(r)
	if err != nil {
		return "", err
	}
	reply, err := c.call(ctx, request{method: http.MethodPost, path: "/" + kind, header: http.Header{"If-None-Exist": {identifierQuery(identifier)}}, body: body})
	if err != nil {
		return "", err
	}
	var made resource
	if json.Unmarshal(reply.body, &made) == nil && made.is(kind, identifier) {
		return made.ID, nil
	}
	if id := idIn(reply.location, kind); id != "" {
		if made, _, err = c.read(ctx, kind, id); err != nil || made.is(kind, identifier) {
			return id, err
		}
	}
	found, err := c.search(ctx, kind, identifier)
	if err != nil {
		return "", err
	}
	if len(found) != 1 {
		return "", refusef("the server does not show the %s that it was asked to create", kind)
	}
	return found[0].ID, nil
}
