// Package fhir writes sessions as FHIR R4 resources and sends them to a server.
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

type identifier struct {
	System string `json:"system"`
	Value  string `json:"value"`
}

type reference struct {
	Reference string `json:"reference"`
}

type quantity struct {
	Value  float64 `json:"value"`
	Unit   string  `json:"unit"`
	System string  `json:"system"`
	Code   string  `json:"code"`
}

type meta struct {
	Profile  []string `json:"profile,omitempty"`
	Security []coding `json:"security,omitempty"`
}

type annotation struct {
	Text string `json:"text"`
}

type deviceName struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

// resource holds the fields of an Observation, a Patient or a Device.
type resource struct {
	Type       string       `json:"resourceType"`
	ID         string       `json:"id,omitempty"`
	Meta       meta         `json:"meta,omitzero"`
	Identifier []identifier `json:"identifier"`

	Status    string    `json:"status,omitempty"`
	Category  []concept `json:"category,omitempty"`
	Code      concept   `json:"code,omitzero"`
	Subject   reference `json:"subject,omitzero"`
	Effective string    `json:"effectiveDateTime,omitempty"`
	Value     quantity  `json:"valueQuantity,omitzero"`
	Method    concept   `json:"method,omitzero"`
	Device    reference `json:"device,omitzero"`

	DeviceName []deviceName `json:"deviceName,omitempty"`
	Note       []annotation `json:"note,omitempty"`
}

type request struct {
	Method      string `json:"method"`
	URL         string `json:"url"`
	IfNoneExist string `json:"ifNoneExist"`
}

type entry struct {
	FullURL  string   `json:"fullUrl"`
	Resource resource `json:"resource"`
	Request  request  `json:"request,omitzero"`
}
