// Package fhir writes sessions as FHIR R4 resources.
package fhir

// The parts of FHIR R4 (hl7.org/fhir/R4) that ppgbox writes.

type coding struct {
	System  string `json:"system"`
	Code    string `json:"code"`
	Display string `json:"display,omitempty"`
}

type concept struct {
	Coding []coding `json:"coding,omitempty"`
	Text   string   `json:"text,omitempty"`
}

// Identifier is a value that is unique in its system, such as a record number.
type Identifier struct {
	System string `json:"system"`
	Value  string `json:"value"`
}

// Reference points to another resource, as in "Patient/7".
type Reference struct {
	Reference string `json:"reference"`
}

type quantity struct {
	Value  float64 `json:"value"`
	Unit   string  `json:"unit"`
	System string  `json:"system"`
	Code   string  `json:"code"`
}

type component struct {
	Code    concept  `json:"code"`
	Value   quantity `json:"valueQuantity,omitzero"`
	Concept concept  `json:"valueCodeableConcept,omitzero"`
}

type meta struct {
	Profile  []string `json:"profile,omitempty"`
	Security []coding `json:"security,omitempty"`
}

// Annotation is a note in words.
type Annotation struct {
	Text string `json:"text"`
}

type deviceName struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

// Resource holds the fields of an Observation, a Patient or a Device.
type Resource struct {
	Type       string       `json:"resourceType"`
	ID         string       `json:"id,omitempty"`
	Meta       meta         `json:"meta,omitzero"`
	Identifier []Identifier `json:"identifier"`

	Status    string    `json:"status,omitempty"`
	Category  []concept `json:"category,omitempty"`
	Code      concept   `json:"code,omitzero"`
	Subject   Reference `json:"subject,omitzero"`
	Effective string    `json:"effectiveDateTime,omitempty"`
	Value     quantity  `json:"valueQuantity,omitzero"`
	Concept   concept   `json:"valueCodeableConcept,omitzero"`
	// AbsentReason stands in place of a value.
	AbsentReason   concept     `json:"dataAbsentReason,omitzero"`
	Interpretation []concept   `json:"interpretation,omitempty"`
	Components     []component `json:"component,omitempty"`
	Method         concept     `json:"method,omitzero"`
	Device         Reference   `json:"device,omitzero"`

	DeviceName []deviceName `json:"deviceName,omitempty"`
	Note       []Annotation `json:"note,omitempty"`
}

// Entry is a resource as a bundle holds it.
type Entry struct {
	FullURL  string   `json:"fullUrl"`
	Resource Resource `json:"resource"`
}
