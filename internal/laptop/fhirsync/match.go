package fhirsync

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"
)

// Match is what a server has for a label. It is for showing to staff, and must never be stored or logged.
// The zero Match means that the server knows no such patient, and that sending creates one.
type Match struct {
	// ID is the server's id for the patient. Name and Born are printable, and empty if the record has none.
	ID, Name, Born string
	// Refusal is why no session can be sent under the label.
	Refusal string
}

// Lookup asks the server whom a label means, and changes nothing.
func (s *Server) Lookup(ctx context.Context, label string) (Match, error) {
	defer s.client.CloseIdleConnections()
	patient, err := s.newCourier(nil, func(string) {}).findPatient(ctx, label)
	return matchOf(&patient, err)
}

// matchOf takes the outcome of a search for a patient, and passes on any error but a refusal.
func matchOf(patient *resource, err error) (Match, error) {
	if errors.As(err, new(sessionError)) {
		return Match{Refusal: err.Error()}, nil
	}
	return Match{ID: patient.ID, Name: clip(patient.name(), 80), Born: inWords(patient.born())}, err
}

// humanName is FHIR's HumanName.
type humanName struct {
	Use    string   `json:"use"`
	Text   string   `json:"text"`
	Family string   `json:"family"`
	Given  []string `json:"given"`
}

func (n humanName) String() string {
	parts := strings.TrimSpace(strings.Join(n.Given, " ") + " " + n.Family)
	return cmp.Or(strings.TrimSpace(n.Text), parts)
}

func (r *resource) names() (all []humanName) {
	_ = json.Unmarshal(r.Names, &all) // what cannot be read is not shown
	return slices.DeleteFunc(all, func(n humanName) bool { return n.String() == "" })
}

// name prefers the official name, and takes a former one only if there is no other.
func (r *resource) name() string {
	all := r.names()
	if len(all) == 0 {
		return ""
	}
	rank := map[string]int{"official": -2, "usual": -1, "nickname": 1, "maiden": 2, "old": 2}
	return slices.MinFunc(all, func(a, b humanName) int { return cmp.Compare(rank[a.Use], rank[b.Use]) }).String()
}

func (r *resource) born() (date string) {
	_ = json.Unmarshal(r.BirthDate, &date) // what cannot be read is not shown
	return date
}

// inWords writes a FHIR date so that no country reads it as another day. It may have only a month or a year.
func inWords(date string) string {
	for fhirLayout, layout := range map[string]string{time.DateOnly: "2 Jan 2006", "2006-01": "Jan 2006", "2006": "2006"} {
		if day, err := time.Parse(fhirLayout, date); err == nil {
			return day.Format(layout)
		}
	}
	return ""
}

// personal lists a patient's names and birth date. Initials stay out, as they would match inside any word.
func (r *resource) personal() []string {
	all := []string{r.born()}
	for _, n := range r.names() {
		all = append(append(all, n.Text, n.Family, strings.ToUpper(n.Family)), n.Given...)
	}
	return slices.DeleteFunc(all, func(word string) bool { return len(word) < 2 })
}
