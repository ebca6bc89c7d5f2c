package fhirsync

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/store"
)

// move gives the clinic's server a new address.
func (c *clinic) move() {
	gate := httptest.NewServer(c)
	c.Cleanup(gate.Close)
	c.url = gate.URL
}

func (c *clinic) owesNothing(archive *store.Store) {
	c.Helper()
	if o := must(archive.Outgoing(visit)); OwedTo(&o) != nil {
		c.Fatalf("a correction is owed: %+v", o.Deliveries)
	}
}

func TestServerWithANewAddressGetsItsCorrections(t *testing.T) {
	moved := func(test func(*clinic, *store.Store)) func(*clinic) {
		return func(c *clinic) {
			c.register("A")
			c.register("B")
			archive := c.archive("A")
			c.sync(archive, Summary{Sent: 1}, "")
			c.move()
			test(c, archive)
			c.owesNothing(archive)
		}
	}
	atEachClinic(t, map[string]func(*clinic){
		"owed": moved(func(c *clinic, archive *store.Store) {
			c.relabel(archive, "B")
			c.sync(archive, Summary{Sent: 1}, "taken for the same server")
			c.holds(map[string]int{"A entered-in-error": 3, "B final": 3})
		}),
		"made later": moved(func(c *clinic, archive *store.Store) {
			c.sync(archive, Summary{SentBefore: 1}, "")
			c.relabel(archive, "B")
			c.sync(archive, Summary{Sent: 1}, "")
			c.holds(map[string]int{"A entered-in-error": 3, "B final": 3})
		}),
		"made before an old backup is restored": func(c *clinic) {
			archive := c.archive("A")
			c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
			backup := c.backUp(archive)
			c.move()
			c.relabel(archive, "B")
			c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
			must(archive.Restore(c.Context(), backup))
			c.owesNothing(archive)
		},
		"cut short at the old address": func(c *clinic) {
			archive := c.archive("A")
			c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
			c.relabel(archive, "B")
			c.misbehave(func(e *exchange) {
				if e.isTransaction() {
					e.status = http.StatusBadGateway
				}
			})
			c.sync(archive, Summary{Unsent: 1, NewPatients: 1}, "502")
			c.misbehave(nil)
			c.move()
			c.sync(archive, Summary{Sent: 1}, "taken for the same server")
			c.relabel(archive, "A")
			c.sync(archive, Summary{Sent: 1}, "")
			c.holds(map[string]int{"A entered-in-error": 3, "B entered-in-error": 3, "A final": 3})
		},
		"removed": moved(func(c *clinic, archive *store.Store) {
			c.relabel(archive, "")
			c.sync(archive, Summary{Withdrawn: 1}, "")
			c.holds(map[string]int{"A entered-in-error": 3})
		}),
	})
}

// Both fakes count their ids from 1, so the two copies have the same ones.
func TestAnotherServerIsNotTakenForTheOldOne(t *testing.T) {
	old, c := fakeClinic(t), fakeClinic(t)
	archive := c.archive("A")
	old.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
	c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
	c.relabel(archive, "B")
	c.sync(archive, Summary{Sent: 1, NewPatients: 1, OwedElsewhere: 1}, "still owed to "+old.url)

	must(archive.RetireServer(old.url))
	c.owesNothing(archive)
	c.sync(archive, Summary{SentBefore: 1}, "")
	old.shows(archive, Waiting, true, "")
	old.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
	old.holds(map[string]int{"A entered-in-error": 3, "B final": 3})
}

func TestAWithdrawalAtOneServerSettlesNothingAtAnother(t *testing.T) {
	old, c := fakeClinic(t), fakeClinic(t)
	archive := c.archive("A")
	old.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
	c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
	c.relabel(archive, "")
	c.sync(archive, Summary{Withdrawn: 1, OwedElsewhere: 1}, "")
	c.sync(archive, Summary{LeftOut: map[omission]int{noLabel: 1}, OwedElsewhere: 1}, "still owed to "+old.url)
}

func TestRefilingNeedsNoConditionButAnIdentifier(t *testing.T) {
	atEachClinic(t, map[string]func(*clinic){"to and fro": func(c *clinic) {
		c.register("A")
		c.register("B")
		c.misbehave(func(e *exchange) {
			if e.isTransaction() {
				e.body = []byte(strings.ReplaceAll(string(e.body), `\u0026status=final`, ""))
			}
		})
		archive := c.archive("")
		for _, label := range []string{"A", "B", "A", "B", "A"} {
			c.relabel(archive, label)
			c.sync(archive, Summary{Sent: 1}, "")
		}
		c.sync(c.archive("A"), Summary{Sent: 1}, "")
		c.holds(map[string]int{"A entered-in-error": 6, "B entered-in-error": 6, "A final": 3})
	}})
}

func TestRefilingGoesOnAfterAWithdrawnCopyIsDeleted(t *testing.T) {
	c := fakeClinic(t)
	c.register("A")
	archive := c.archive("A")
	removeAndLabel := func() {
		c.relabel(archive, "")
		c.sync(archive, Summary{Withdrawn: 1}, "")
		c.relabel(archive, "A")
		c.sync(archive, Summary{Sent: 1}, "")
	}
	c.sync(archive, Summary{Sent: 1}, "")
	first := c.all("Observation")
	removeAndLabel()
	// The fake cannot delete, but no search finds a copy without its identifier.
	for _, o := range first {
		c.edit("/Observation/"+o.ID, visit, "deleted")
	}
	removeAndLabel()
	c.holds(map[string]int{"A entered-in-error": 6, "A final": 3})
}

func TestANewAddressDoesNotPassALabelThatAnotherLaptopTookAway(t *testing.T) {
	c := fakeClinic(t)
	c.register("A")
	c.register("B")
	first, second := c.archive("A"), c.archive("A")
	syncTo(t, c.url, first)
	syncTo(t, c.url, second)
	c.relabel(first, "B")
	syncTo(t, c.url, first)
	must(second.UpdateDelivery(visit, func(now *store.Outgoing) store.Delivery { // as a change of time does
		d := now.Delivery(c.url)
		d.Receipt = store.Unconfirmed
		return d
	}))
	syncTo(t, c.url, second)
	c.relabel(first, "")
	syncTo(t, c.url, first)
	c.move()
	syncTo(t, c.url, second)
	c.holds(map[string]int{"A entered-in-error": 3, "B entered-in-error": 3})
}
