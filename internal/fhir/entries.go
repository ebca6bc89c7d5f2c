package fhir

import (
	"crypto/sha256"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// Names that the standards give.
const (
	heartRateProfile = "http://hl7.org/fhir/StructureDefinition/heartrate"
	categories       = "http://terminology.hl7.org/CodeSystem/observation-category"
	actReasons       = "http://terminology.hl7.org/CodeSystem/v3-ActReason"
	loinc            = "http://loinc.org"
	ucum             = "http://unitsofmeasure.org"
)

// Names of our own. A server recognises what it already holds by them, so they can never change.
const (
	ownSystems        = "https://github.com/ppgbox/ppgbox/fhir/"
	observationSystem = ownSystems + "observation"
	boxSystem         = ownSystems + "box"
	visitorSystem     = ownSystems + "visitor"
	measureSystem     = ownSystems + "measure"
	// DefaultPatientSystem is the identifier system of labels when the clinic names none.
	DefaultPatientSystem = ownSystems + "patient"
)

// A measure is one figure of a result, which becomes an Observation of its own: the heart-rate profile
// allows no component in milliseconds.
type measure struct {
	key            string
	code           coding
	category       coding
	profile        []string
	unit, unitCode string
	value          func(*pipeline.Result) *float64
}

var (
	vitalSigns = coding{categories, "vital-signs", "Vital Signs"}
	// Validators hold every vital sign to a profile whose units do not include milliseconds.
	exam = coding{categories, "exam", "Exam"}

	measures = []measure{
		{
			"heart-rate", coding{loinc, "8867-4", "Heart rate"}, vitalSigns, []string{heartRateProfile},
			"beats/minute", "/min", func(r *pipeline.Result) *float64 { return r.BPM },
		},
		{
			"sdnn", coding{loinc, "80404-7", "R-R interval.standard deviation (Heart rate variability)"}, exam, nil,
			"ms", "ms", func(r *pipeline.Result) *float64 { return r.SDNNMs },
		},
		{
			"rmssd", coding{measureSystem, "rmssd", "Root mean square of successive interval differences"}, exam, nil,
			"ms", "ms", func(r *pipeline.Result) *float64 { return r.RMSSDMs },
		},
	}
)

// A naming is how the entries of a bundle refer to each other.
type naming int

const (
	// byPlaceholder is for a transaction, whose server chooses the ids.
	byPlaceholder naming = iota
	// byID is for a file, where "Patient/ID" tells a reader what is meant.
	byID
)

// entry names a resource by its identifier, so that the same resource always has the same URL.
func (n naming) entry(r resource) entry {
	sum := sha256.Sum256([]byte(r.Identifier[0].System + "|" + r.Identifier[0].Value))
	sum[6] = sum[6]&0x0f | 0x80 // RFC 9562: version 8, made from a hash
	sum[8] = sum[8]&0x3f | 0x80
	uuid := fmt.Sprintf("%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
	if n == byPlaceholder {
		return entry{FullURL: "urn:uuid:" + uuid, Resource: r}
	}
	r.ID = uuid
	return entry{FullURL: ownSystems + r.Type + "/" + uuid, Resource: r}
}

func (e *entry) reference() reference { return reference{strings.TrimPrefix(e.FullURL, ownSystems)} }

// patient is the labelled patient, or else a nameless one for this session alone: the profile needs a subject.
func (n naming) patient(s *store.Session, system string) entry {
	if s.Patient == "" {
		return n.entry(resource{Type: "Patient", Meta: meta{Security: security(s)}, Identifier: []identifier{{visitorSystem, s.ID}}})
	}
	return n.entry(resource{Type: "Patient", Identifier: []identifier{{system, s.Patient}}})
}

func (n naming) device(s *store.Session) entry {
	return n.entry(resource{
		Type:       "Device",
		Identifier: []identifier{{boxSystem, s.Box}},
		DeviceName: []deviceName{{"ppgbox", "model-name"}},
	})
}

// appendObservations adds an entry for each figure that the session has.
func (n naming) appendObservations(entries []entry, s *store.Session, patient, device entry) []entry {
	base := resource{
		Type:      "Observation",
		Meta:      meta{Security: security(s)},
		Status:    "final",
		Effective: s.StartedAt.Format(time.RFC3339),
		Subject:   patient.reference(),
		Device:    device.reference(),
		Method:    concept{Text: "Fingertip camera photoplethysmography"},
		Note:      []annotation{{note(s)}},
	}
	for _, m := range measures {
		value := m.value(&s.Result)
		if value == nil {
			continue
		}
		o := base
		o.Meta.Profile = m.profile
		o.Identifier = []identifier{{observationSystem, s.ID + "." + m.key}}
		o.Category = []concept{{Coding: []coding{m.category}}}
		o.Code = concept{Coding: []coding{m.code}, Text: m.code.Display}
		o.Value = quantity{math.Round(*value*10) / 10, m.unit, ucum, m.unitCode}
		entries = append(entries, n.entry(o))
	}
	return entries
}

func security(s *store.Session) []coding {
	if s.Simulated {
		return []coding{{actReasons, "HTEST", "test health data"}}
	}
	return nil
}

func note(s *store.Session) string {
	text := fmt.Sprintf("Ticket %d. Signal quality: %s. Rhythm: %s. Not from a certified medical device.", s.Ticket, s.Quality, s.Rhythm)
	if s.Simulated {
		return "Simulated: not a person. " + text
	}
	return text
}
