package fhirsync

import (
	"bytes"
	"net/http"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/store"
)

func TestReadingIsFiledUnderTheRightPatient(t *testing.T) {
	atEachClinic(t, map[string]func(*clinic){
		"a new patient is named": func(c *clinic) {
			c.register("known")
			archive := archiveOf(c.T, fhirtest.Session(1, "typo"), fhirtest.Session(2, "typo"), fhirtest.Session(3, "known"))
			r := c.sync(archive, Summary{Sent: 3, NewPatients: 1}, "")
			if want := "created Patient/" + c.all("Patient")[1].ID + " for the label typo"; !strings.Contains(r.said, want) || strings.Contains(r.said, "known") {
				c.Errorf("want %q alone in %q", want, r.said)
			}
		},
		"a duplicated record number makes no orphans": func(c *clinic) {
			first := c.register("A", `"active":true`)
			second := c.register("A")
			archive := c.archive("A")
			r := syncTo(c.T, c.url, archive)
			c.holds(nil)
			if r.Unsent != 1 || r.err == nil {
				c.Fatalf("%+v", r)
			}
			c.shows(archive, Refused, false, "2 active patients")
			c.edit("/Patient/"+first, `"active":true`, `"active":false`)
			c.sync(archive, Summary{Sent: 1}, "", exactMatch)
			if got := c.all("Observation")[0].Subject.Reference; got != "Patient/"+second {
				c.Errorf("filed under %s", got)
			}
			c.shows(archive, Sent, false, "")
		},
		"an exact match is one active patient": func(c *clinic) {
			known := c.register("MRN-1")
			c.register("left", `"active":false`)
			c.register("merged", `"link":[{"type":"replaced-by","other":{"reference":"Patient/`+known+`"}}]`)
			archive := c.archive("")
			c.shows(archive, LeftOut, false, "no label")
			for label, why := range map[string]string{"MRN-2": "no patient", "mrn-1": "capital", "left": "not active", "merged": "replaced"} {
				c.relabel(archive, label)
				c.sync(archive, Summary{Unsent: 1}, why, exactMatch)
				c.shows(archive, Refused, false, why)
			}
			if c.holds(nil); len(c.all("Patient")) != 3 {
				c.Error("a patient was created")
			}
			c.relabel(archive, "MRN-1")
			c.shows(archive, Waiting, false, "")
			c.sync(archive, Summary{Sent: 1}, "", exactMatch)
			// Without the demand, the server's own idea of a match holds, but never a record that was replaced.
			others := archiveOf(c.T, fhirtest.Session(2, "mrn-1"), fhirtest.Session(3, "left"), fhirtest.Session(4, "merged"))
			c.sync(others, Summary{Sent: 2, Unsent: 1}, "replaced")
			c.holds(map[string]int{"MRN-1 final": 6, "left final": 3})
		},
		"a search that ignores the identifier is not believed": func(c *clinic) {
			c.register("someone else")
			c.misbehave(func(e *exchange) {
				if e.URL.Path == "/Patient" {
					e.status, _, e.answer = c.do(http.MethodGet, "/Patient", nil, nil)
				}
			})
			c.sync(c.archive("A"), Summary{Unsent: 1}, "not asked for")
			c.holds(nil)
		},
		"replies without resources are checked": func(c *clinic) {
			c.register("B")
			c.misbehave(withoutResources)
			if r := syncTo(c.T, c.url, c.archive("A")); r.err != nil {
				c.Fatal(r.said)
			}
			c.sync(c.archive("B"), Summary{Unsent: 1}, "another patient")
			// Now only the reply to the transaction can tell, and then nothing can.
			c.misbehave(func(e *exchange) { findsNoObservations(e); withoutResources(e) })
			c.sync(c.archive("B"), Summary{Unsent: 1}, "another patient")
			c.misbehave(func(e *exchange) {
				findsNoObservations(e)
				withoutResources(e)
				e.answer = bytes.ReplaceAll(e.answer, []byte(`"location"`), []byte(`"etag"`))
			})
			c.sync(c.archive("B"), Summary{Unsent: 1}, "cannot be checked")
			c.holds(map[string]int{"A final": 3})
		},
		"another laptop's label is left alone": func(c *clinic) {
			c.register("A")
			c.sync(c.archive("A"), Summary{Sent: 1}, "")
			c.sync(c.archive("B"), Summary{Unsent: 1}, "another patient")
			if c.holds(map[string]int{"A final": 3}); len(c.all("Patient")) != 1 {
				c.Error("a patient was created for nothing")
			}
		},
		"what staff struck out is not sent again": func(c *clinic) {
			c.register("A")
			c.sync(c.archive("A"), Summary{Sent: 1}, "")
			for i, o := range c.all("Observation") {
				c.sync(c.archive("A"), Summary{Sent: 1}, "")
				c.edit("/Observation/"+o.ID, `"final"`, `"entered-in-error"`)
				if len(c.all("Observation")) != 3 {
					c.Fatalf("sent again after %d were struck out", i)
				}
			}
			c.sync(c.archive("A"), Summary{Unsent: 1}, "someone has marked")
			c.holds(map[string]int{"A entered-in-error": 3})
		},
	})
}

func TestChangedLabelIsCorrectedOnTheServer(t *testing.T) {
	sentAsA := func(test func(*clinic, *store.Store)) func(*clinic) {
		return func(c *clinic) {
			c.register("A")
			c.register("B")
			archive := c.archive("A")
			c.sync(archive, Summary{Sent: 1}, "")
			test(c, archive)
		}
	}
	moved := map[string]int{"A entered-in-error": 3, "B final": 3}
	atEachClinic(t, map[string]func(*clinic){
		"changed, and changed back": sentAsA(func(c *clinic, archive *store.Store) {
			first := "/Observation/" + c.all("Observation")[0].ID
			c.edit(first, `"status"`, `"language":"cy","status"`)
			c.relabel(archive, "B")
			c.shows(archive, Waiting, true, "")
			c.sync(archive, Summary{Sent: 1}, "entered-in-error")
			c.holds(moved)
			if got := ask[struct{ Language string }](c.T, medplum(c.behind), first, ""); got.Language != "cy" {
				c.Error("the server's own field is lost")
			}
			c.sync(archive, Summary{SentBefore: 1}, "")
			c.relabel(archive, "A")
			c.misbehave(withoutResources)
			c.sync(archive, Summary{Sent: 1}, "")
			c.holds(map[string]int{"A entered-in-error": 3, "B entered-in-error": 3, "A final": 3})
		}),
		"removed": sentAsA(func(c *clinic, archive *store.Store) {
			c.relabel(archive, "")
			c.sync(archive, Summary{Withdrawn: 1}, "entered-in-error")
			c.holds(map[string]int{"A entered-in-error": 3})
			c.sync(archive, Summary{LeftOut: map[omission]int{noLabel: 1}}, "")
		}),
		"changed to nobody": sentAsA(func(c *clinic, archive *store.Store) {
			c.relabel(archive, "C")
			c.sync(archive, Summary{Unsent: 1}, "no patient", exactMatch)
			c.holds(map[string]int{"A entered-in-error": 3})
			c.shows(archive, Refused, false, "no patient")
		}),
		"changed to the same patient": sentAsA(func(c *clinic, archive *store.Store) {
			c.relabel(archive, "a")
			c.sync(archive, Summary{Sent: 1}, "")
			c.holds(map[string]int{"A final": 3})
		}),
		"while the search is behind": sentAsA(func(c *clinic, archive *store.Store) {
			c.relabel(archive, "B")
			c.misbehave(findsNoObservations)
			c.sync(archive, Summary{Sent: 1}, "")
			c.holds(moved)
		}),
		"owed until the server allows it": sentAsA(func(c *clinic, archive *store.Store) {
			c.relabel(archive, "B")
			// The last of these accepts the update and does not make it.
			for _, status := range []int{http.StatusUnauthorized, http.StatusForbidden, http.StatusMethodNotAllowed, http.StatusOK} {
				c.misbehave(func(e *exchange) {
					if e.Method == http.MethodPut {
						e.status = status
					}
				})
				c.sync(archive, Summary{Owed: 1}, "still owed")
				c.holds(map[string]int{"A final": 3})
			}
			c.shows(archive, Refused, true, "entered-in-error")
			if r := syncTo(c.T, serve(c.T).URL, archive); !strings.Contains(r.said, "still owed to "+c.url) {
				c.Errorf("a sync to another server says %q", r.said)
			}
			c.misbehave(nil)
			c.sync(archive, Summary{Sent: 1}, "")
			c.holds(moved)
		}),
		"changed back half way": sentAsA(func(c *clinic, archive *store.Store) {
			c.relabel(archive, "B")
			updates := 0
			c.misbehave(func(e *exchange) {
				if e.Method == http.MethodPut {
					if updates++; updates > 1 {
						e.status = http.StatusUnauthorized
					}
				}
			})
			c.sync(archive, Summary{Owed: 1}, "still owed")
			c.relabel(archive, "A")
			c.sync(archive, Summary{Sent: 1}, "")
			c.holds(map[string]int{"A entered-in-error": 1, "A final": 3})
		}),
		"changed during the sync": func(c *clinic) {
			c.register("A")
			c.register("B")
			archive := c.archive("A")
			c.misbehave(func(e *exchange) {
				if e.isTransaction() {
					c.relabel(archive, "B")
				}
			})
			c.sync(archive, Summary{Sent: 1}, "entered-in-error")
			c.shows(archive, Sent, false, "")
			c.holds(moved)
		},
		"every kind of observation": func(c *clinic) {
			c.register("A")
			archive := archiveOf(c.T, fhirtest.Session(1, "A", fhirtest.Unwell, func(s *store.Session) { s.SDNNMs, s.RMSSDMs = new(41.0), new(30.0) }))
			c.sync(archive, Summary{Sent: 1}, "")
			c.relabel(archive, "typo")
			c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
			c.holds(map[string]int{"A entered-in-error": 5, "typo final": 5})
		},
		"every answer lost once": sentAsA(func(c *clinic, archive *store.Store) {
			c.relabel(archive, "C")
			seen := map[string]bool{}
			c.misbehave(func(e *exchange) {
				if e.forward(); !seen[e.Method+e.RequestURI] {
					seen[e.Method+e.RequestURI], e.status = true, http.StatusBadGateway
				}
			})
			c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "created Patient/")
			c.holds(map[string]int{"A entered-in-error": 3, "C final": 3})
		}),
		"removed after a lost answer": func(c *clinic) {
			c.register("A")
			archive := c.archive("A")
			c.misbehave(func(e *exchange) {
				if e.isTransaction() {
					e.forward()
					e.status = http.StatusBadGateway
				}
			})
			c.sync(archive, Summary{Unsent: 1}, "502")
			c.relabel(archive, "")
			c.sync(archive, Summary{Withdrawn: 1}, "")
			c.holds(map[string]int{"A entered-in-error": 3})
		},
		"after the first release dropped the details": sentAsA(func(c *clinic, archive *store.Store) {
			c.dropDetails(archive)
			for _, label := range []string{"B", ""} {
				c.relabel(archive, label)
				for range 2 {
					c.sync(archive, Summary{Owed: 1}, "another patient")
				}
			}
			c.holds(map[string]int{"A final": 3})
			c.relabel(archive, "A")
			c.sync(archive, Summary{SentBefore: 1}, "")
			c.relabel(archive, "B")
			c.sync(archive, Summary{Sent: 1}, "")
			c.holds(moved)
		}),
		"what the first release sent is checked once, and not moved": sentAsA(func(c *clinic, archive *store.Store) {
			down := func(e *exchange) { e.status = http.StatusUnauthorized }
			c.dropDetails(archive)
			c.misbehave(down)
			c.sync(archive, Summary{Unchecked: 1}, "401")
			c.misbehave(nil)
			c.sync(archive, Summary{SentBefore: 1}, "", func(s *Server) { s.patientSystem = "urn:x:new" })
			c.misbehave(down)
			c.sync(archive, Summary{SentBefore: 1}, "")
			c.holds(map[string]int{"A final": 3})
		}),
	})
}
