package fhir

import (
	"bufio"
	"encoding/json"
	"io"

	"github.com/ppgbox/ppgbox/store"
)

// Bundle writes sessions as one bundle of type collection, an entry a line, without holding them.
type Bundle struct {
	out *bufio.Writer
	// written holds the URLs of the boxes and labelled patients, which many sessions share.
	written map[string]bool
	entries []Entry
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
	before := ","
	if len(b.written) == 0 {
		before = `,"entry":[` // FHIR forbids an empty list, so it opens with its first entry.
	}
	patient, device := byID.patient(s, DefaultPatientSystem), byID.device(s)
	b.entries = b.entries[:0]
	if !b.written[device.FullURL] {
		b.written[device.FullURL] = true
		b.entries = append(b.entries, device)
	}
	if !b.written[patient.FullURL] {
		if s.Patient != "" {
			b.written[patient.FullURL] = true
		}
		b.entries = append(b.entries, patient)
	}
	b.entries = byID.appendObservations(b.entries, s, patient.reference(), device.reference())
	for i := range b.entries {
		text, err := json.Marshal(&b.entries[i])
		if err != nil {
			return err
		}
		b.write(before + "\n")
		if _, err := b.out.Write(text); err != nil {
			return err
		}
		before = ","
	}
	return nil
}

// Close ends the bundle. It does not close the writer.
func (b *Bundle) Close() error {
	if len(b.written) > 0 {
		b.write("\n]")
	}
	b.write("}\n")
	return b.out.Flush()
}

func (b *Bundle) write(text string) {
	_, _ = b.out.WriteString(text) // The buffer keeps an error for the next Write or Flush.
}
