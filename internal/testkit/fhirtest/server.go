package fhirtest

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/internal/lazy"
)

// Server is a FHIR R4 server in memory, with the base "/". It creates, also conditionally, reads, updates, searches by
// identifier and status, and runs transactions of creates. Like Medplum it matches identifiers whatever their case,
// and checks no reference.
type Server struct {
	// AsBatch keeps the rest of a transaction when an entry fails, as Medplum does by default.
	AsBatch bool

	mu        sync.Mutex
	resources []object
}

// Capabilities is what a Server says of itself at /metadata.
const Capabilities = `{"resourceType":"CapabilityStatement","fhirVersion":"4.0.1","rest":[{"mode":"server","interaction":[{"code":"transaction"}],
	"resource":[{"type":"Patient",` + abilities + `},{"type":"Device",` + abilities + `},{"type":"Observation",` + abilities + `}]}]}`

const abilities = `"interaction":[{"code":"read"},{"code":"create"},{"code":"update"},{"code":"search-type"}],"searchParam":[{"name":"identifier"},{"name":"status"}]`

// object is any JSON object, since a server keeps fields that it does not know.
type object = map[string]any

func refusal(status int) (int, object) {
	return status, object{"resourceType": "OperationOutcome", "issue": []object{{"diagnostics": http.StatusText(status)}}}
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/fhir+json")
	if r.URL.Path == "/metadata" {
		fmt.Fprint(w, Capabilities)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	status, answer := s.answer(r)
	if r.Method == http.MethodPost && answer["id"] != nil {
		w.Header().Set("Location", "http://"+r.Host+"/"+location(answer))
	}
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(answer) // A client that has gone needs no answer.
}

func (s *Server) answer(r *http.Request) (int, object) {
	var sent object
	body, err := io.ReadAll(r.Body)
	if err != nil || r.Method != http.MethodGet && json.Unmarshal(body, &sent) != nil {
		return refusal(http.StatusBadRequest)
	}
	kind, id, _ := strings.Cut(strings.Trim(r.URL.Path, "/"), "/")
	at := slices.IndexFunc(s.resources, func(o object) bool { return o["resourceType"] == kind && o["id"] == id })
	switch {
	case r.Method == http.MethodPost && kind == "":
		return s.transaction(body)
	case r.Method == http.MethodPost:
		return s.create(sent, r.Header.Get("If-None-Exist"))
	case id == "":
		matches := s.search(kind, r.URL.RawQuery)
		bundle := object{"resourceType": "Bundle", "type": "searchset", "total": len(matches)}
		var entries []object
		for _, match := range matches {
			entries = append(entries, object{"resource": match})
			bundle["entry"] = entries
		}
		return http.StatusOK, bundle
	case at < 0:
		return refusal(http.StatusNotFound)
	case r.Method == http.MethodPut:
		was := version(s.resources[at])
		if tag := r.Header.Get("If-Match"); tag != "" && tag != `W/"`+was+`"` {
			return refusal(http.StatusPreconditionFailed)
		}
		s.resources[at] = stamped(sent, id, was+"1")
	}
	return http.StatusOK, s.resources[at]
}

func version(o object) string { return o["meta"].(object)["versionId"].(string) }

func location(o object) string {
	return fmt.Sprintf("%s/%s/_history/%s", o["resourceType"], o["id"], version(o))
}

func stamped(o object, id, version string) object {
	meta := object{}
	if sent, ok := o["meta"].(object); ok {
		maps.Copy(meta, sent)
	}
	meta["versionId"], meta["lastUpdated"] = version, time.Now().UTC().Format("2006-01-02T15:04:05.000Z")
	o["meta"], o["id"] = meta, id
	return o
}

func (s *Server) create(o object, ifNoneExist string) (int, object) {
	if ifNoneExist != "" {
		if matches := s.search(fmt.Sprint(o["resourceType"]), ifNoneExist); len(matches) == 1 {
			return http.StatusOK, matches[0]
		} else if len(matches) > 1 {
			return refusal(http.StatusPreconditionFailed)
		}
	}
	s.resources = append(s.resources, stamped(o, strconv.Itoa(len(s.resources)+1), "1"))
	return http.StatusCreated, o
}

func (s *Server) transaction(body []byte) (int, object) {
	var bundle struct {
		Entry []struct {
			FullURL  string
			Resource json.RawMessage
			Request  struct{ IfNoneExist string }
		}
	}
	if json.Unmarshal(body, &bundle) != nil {
		return refusal(http.StatusBadRequest)
	}
	before := len(s.resources)
	var entries []object
	var placeholders []string
	for _, e := range bundle.Entry {
		var o object
		if json.Unmarshal([]byte(strings.NewReplacer(placeholders...).Replace(string(e.Resource))), &o) != nil {
			return refusal(http.StatusBadRequest)
		}
		status, o := s.create(o, e.Request.IfNoneExist)
		switch {
		case status/100 == 2:
			placeholders = append(placeholders, `"`+e.FullURL+`"`, fmt.Sprintf(`"%s/%s"`, o["resourceType"], o["id"]))
			entries = append(entries, object{"resource": o, "response": object{"status": strconv.Itoa(status), "location": location(o)}})
		case s.AsBatch:
			entries = append(entries, object{"response": object{"status": strconv.Itoa(status), "outcome": o}})
		default:
			s.resources = s.resources[:before]
			return status, o
		}
	}
	return http.StatusOK, object{"resourceType": "Bundle", "type": "transaction-response", "entry": entries}
}

func (s *Server) search(kind, rawQuery string) (matches []object) {
	query, _ := url.ParseQuery(rawQuery) // A server ignores what it does not understand.
	identifiers, statuses := alternatives(query.Get("identifier")), alternatives(query.Get("status"))
	isWanted := func(identifier any) bool {
		id, _ := identifier.(object)
		return slices.Contains(identifiers, strings.ToLower(fmt.Sprintf("%s|%s", id["system"], id["value"])))
	}
	for _, o := range s.resources {
		has, _ := o["identifier"].([]any)
		if o["resourceType"] == kind && (identifiers == nil || slices.ContainsFunc(has, isWanted)) &&
			(statuses == nil || slices.Contains(statuses, fmt.Sprint(o["status"]))) {
			matches = append(matches, o)
		}
	}
	return matches
}

var (
	alternative = lazy.Regexp(`(\\.|[^,\\])+`)
	escaped     = lazy.Regexp(`\\(.)`)
)

// alternatives splits a search value at each comma that is not escaped.
func alternatives(value string) (all []string) {
	for _, each := range alternative().FindAllString(value, -1) {
		all = append(all, strings.ToLower(escaped().ReplaceAllString(each, "$1")))
	}
	return all
}
