package fhir

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"

	"github.com/ppgbox/ppgbox/store"
)

// Bundle writes sessions as one bundle of type collection, an entry a line, without holding them.
type Bundle struct {
	out *bufio.Writer
	// written holds the ids of the boxes and labelled patients, which many sessions share.
	written map[string]bool
	started bool
}

// NewBundle starts a bundle. Close finishes it.
func NewBundle(w io.Writer) *Bundle {
	b := &Bundle{out: bufio.NewWriter(w), written: map[string]bool{}}
	b.write(`{"resourceType":"Bundle","type":"collection"`)
	return b
}

// Add writes a session's observations. It needs no beats and no trace.
// A session with no pulse has none, nor has one with no known time, which a vital sign must have.
func (b *Bundle) Add(s *store.Session) error {
	if !HasObservations(&s.Result) || !s.ClockTrusted {
		return nil
	}
	device, patient := Device(s), Patient(DefaultPatientSystem, s.Patient)
	if s.Patient == "" {
		// The profile needs a subject, so the session gets a nameless patient of its own.
		patient = Resource{Type: "Patient", Meta: meta{Security: security(s)}, Identifier: []Identifier{{visitorSystem, s.ID}}}
	}
	if err := cmp.Or(b.add(&device), b.add(&patient)); err != nil {
		return err
	}
	b.written[device.ID] = true
	if s.Patient != "" {
		b.written[patient.ID] = true
	}
	for _, o := range Observations(s, patient.ID, device.ID) {
		if err := b.add(&o); err != nil {
			return err
		}
	}
	return nil
}

// add gives a resource its id, and writes it unless the bundle has it already.
func (b *Bundle) add(r *Resource) error {
	if r.ID = r.UUID(); b.written[r.ID] {
		return nil
	}
	text, err := json.Marshal(&Entry{ownSystems + r.Type + "/" + r.ID, *r})
	if err != nil {
		return err
	}
	before := ",\n"
	if !b.started {
		before, b.started = `,"entry":[`+"\n", true // FHIR forbids an empty list, so it opens with its first entry.
	}
	b.write(before)
	_, err = b.out.Write(text)
	return err
}

// Close ends the bundle. It does not close the writer.
func (b *Bundle) Close() error {
	if b.started {
		b.write("\n]")
	}
	b.write("}\n")
	return b.out.Flush()
}

func (b *Bundle) write(text string) {
	_, _ = b.out.WriteString(text) // The buffer keeps an error for the next Write or Flush.
}
