package fhir

import (
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/ppgbox/ppgbox/store"
)

// Names that the standards give.
const (
	heartRateProfile       = "http://hl7.org/fhir/StructureDefinition/heartrate"
	respiratoryRateProfile = "http://hl7.org/fhir/StructureDefinition/resprate"
	interpretations        = "http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation"
	absentReasons          = "http://terminology.hl7.org/CodeSystem/data-absent-reason"
	categories             = "http://terminology.hl7.org/CodeSystem/observation-category"
	actReasons             = "http://terminology.hl7.org/CodeSystem/v3-ActReason"
	loinc                  = "http://loinc.org"
	ucum                   = "http://unitsofmeasure.org"
)

// Names of our own. A server recognises what it already holds by them, so they can never change.
const (
	ownSystems        = "https://github.com/ppgbox/ppgbox/fhir/"
	observationSystem = ownSystems + "observation"
	boxSystem         = ownSystems + "box"
	visitorSystem     = ownSystems + "visitor"
	measureSystem     = ownSystems + "measure"
	rhythmSystem      = ownSystems + "rhythm"
	adviceSystem      = ownSystems + "advice"
	findingSystem     = ownSystems + "finding"
	// DefaultPatientSystem is the identifier system of labels when the clinic names none.
	DefaultPatientSystem = ownSystems + "patient"
)

// A naming is how the entries of a bundle refer to each other.
type naming int

const (
	// byPlaceholder is for a transaction, whose server chooses the ids.
	byPlaceholder naming = iota
	// byID is for a file, where "Patient/ID" tells a reader what is meant.
	byID
)

// Patient returns a patient who has only an identifier, for a server to give an id to.
func Patient(system, label string) Entry {
	return byPlaceholder.patient(&store.Session{Patient: label}, system)
}

// Device returns a session's box, for a server to give an id to.
func Device(s *store.Session) Entry { return byPlaceholder.device(s) }

// Observations returns a session's observations, given a server's ids for its patient and its box.
func Observations(s *store.Session, patientID, deviceID string) []Entry {
	return byPlaceholder.appendObservations(nil, s, reference{"Patient/" + patientID}, reference{"Device/" + deviceID})
}

// ObservationIdentifiers returns the identifier of every observation that a session can have.
func ObservationIdentifiers(sessionID string) (all []Identifier) {
	for _, key := range []string{"heart-rate", "sdnn", "rmssd", "rhythm", "respiratory-rate"} {
		all = append(all, Identifier{observationSystem, sessionID + "." + key})
	}
	return all
}

// entry names a resource by its identifier, so that the same resource always has the same URL.
func (n naming) entry(r resource) Entry {
	sum := sha256.Sum256([]byte(r.Identifier[0].System + "|" + r.Identifier[0].Value))
	sum[6] = sum[6]&0x0f | 0x80 // RFC 9562: version 8, made from a hash
	sum[8] = sum[8]&0x3f | 0x80
	uuid := fmt.Sprintf("%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
	if n == byPlaceholder {
		return Entry{FullURL: "urn:uuid:" + uuid, Resource: r}
	}
	r.ID = uuid
	return Entry{FullURL: ownSystems + r.Type + "/" + uuid, Resource: r}
}

func (e *Entry) reference() reference { return reference{strings.TrimPrefix(e.FullURL, ownSystems)} }

// patient is the labelled patient, or else a nameless one for this session alone: the profile needs a subject.
func (n naming) patient(s *store.Session, system string) Entry {
	if s.Patient == "" {
		return n.entry(resource{Type: "Patient", Meta: meta{Security: security(s)}, Identifier: []Identifier{{visitorSystem, s.ID}}})
	}
	return n.entry(resource{Type: "Patient", Identifier: []Identifier{{system, s.Patient}}})
}

func (n naming) device(s *store.Session) Entry {
	return n.entry(resource{
		Type:       "Device",
		Identifier: []Identifier{{boxSystem, s.Box}},
		DeviceName: []deviceName{{"ppgbox", "model-name"}},
	})
}

func security(s *store.Session) []coding {
	if s.Simulated {
		return []coding{{actReasons, "HTEST", "test health data"}}
	}
	return nil
}
