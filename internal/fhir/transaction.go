package fhir

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/ppgbox/ppgbox/store"
)

// A session's transaction has its patient, its box, and then its observations.
const (
	patientIndex     = 0
	firstObservation = 2
)

type transaction struct {
	ResourceType string  `json:"resourceType"`
	Type         string  `json:"type"`
	Entries      []entry `json:"entry"`
}

// newTransaction creates each resource only if the server has none with its identifier.
func newTransaction(s *store.Session, patientSystem string) transaction {
	patient, device := byPlaceholder.patient(s, patientSystem), byPlaceholder.device(s)
	entries := byPlaceholder.appendObservations([]entry{patient, device}, s, patient, device)
	for i := range entries {
		r := &entries[i].Resource
		query := "identifier=" + searchText(r.Identifier[0].System) + "%7C" + searchText(r.Identifier[0].Value)
		entries[i].Request = request{http.MethodPost, r.Type, query}
	}
	return transaction{"Bundle", "transaction", entries}
}

var searchEscapes = strings.NewReplacer(`\`, `\\`, ",", `\,`, "$", `\$`, "|", `\|`)

// searchText escapes text first for FHIR's search syntax, where a comma means "or", and then for a URL.
func searchText(text string) string {
	return strings.ReplaceAll(url.QueryEscape(searchEscapes.Replace(text)), "+", "%20")
}

// answer holds what is read of a server's reply: a transaction's response, or an OperationOutcome.
type answer struct {
	ResourceType string `json:"resourceType"`
	Type         string `json:"type"`
	Entries      []struct {
		Response struct {
			Status  string  `json:"status"`
			Outcome outcome `json:"outcome"`
		} `json:"response"`
		Resource struct {
			ID      string    `json:"id"`
			Subject reference `json:"subject"`
		} `json:"resource"`
	} `json:"entry"`
	outcome
}

type outcome struct {
	Issues []struct {
		Details     concept `json:"details"`
		Diagnostics string  `json:"diagnostics"`
	} `json:"issue"`
}

func (o outcome) String() string {
	var words []string
	for _, issue := range o.Issues {
		words = append(words, issue.Details.Text, issue.Diagnostics)
	}
	return strings.Join(words, " ")
}

var (
	errNotFHIR      = errors.New("the answer is not that of a FHIR transaction; check that --fhir is the server's base address, and that no sign-in page stands before it")
	errOtherPatient = sessionError{errors.New("the server already holds it under another patient; correct it there")}
)

// sessionError is a refusal of one session, after which others may still be sent.
type sessionError struct{ error }

// confirm requires the server to have answered each entry with success, and for the patient meant.
func (s *Server) confirm(body []byte, sent int) error {
	var a answer
	if json.Unmarshal(body, &a) != nil || a.ResourceType != "Bundle" || a.Type != "transaction-response" || len(a.Entries) != sent {
		return errNotFHIR
	}
	for _, e := range a.Entries {
		// A server that does not truly run transactions reports failures entry by entry.
		if status := e.Response.Status; !strings.HasPrefix(status, "200") && !strings.HasPrefix(status, "201") {
			return sessionError{fmt.Errorf("the server refused a part of it: %s", s.quote(status+" "+e.Response.Outcome.String()))}
		}
	}
	// An observation that is already there was sent before, perhaps under an earlier label.
	patient := a.Entries[patientIndex]
	for _, e := range a.Entries[firstObservation:] {
		if !strings.HasPrefix(e.Response.Status, "200") {
			continue
		}
		_, subject, _ := strings.Cut(e.Resource.Subject.Reference, "Patient/")
		subject, _, _ = strings.Cut(subject, "/")
		if strings.HasPrefix(patient.Response.Status, "201") || subject != "" && patient.Resource.ID != "" && subject != patient.Resource.ID {
			return errOtherPatient
		}
	}
	return nil
}
