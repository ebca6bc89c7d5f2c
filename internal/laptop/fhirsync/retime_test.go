package fhirsync

import (
	"bytes"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/store"
)

func TestAServerNeverKeepsAnotherTimeThanTheArchives(t *testing.T) {
	session := fhirtest.Session(1, "A", fhirtest.Undated)
	given := time.Date(2026, 3, 9, 8, 30, 0, 0, time.UTC)
	setTime := func(c *clinic, archive *store.Store, at time.Time) {
		if err := archive.SetTime(session.ID, at); err != nil {
			c.Error(err)
		}
	}
	syncsTo := func(c *clinic, archive *store.Store, want time.Time) {
		c.Helper()
		if r := syncTo(c.T, c.url, archive); r.err != nil {
			c.Fatal(r.said)
		}
		c.shows(archive, Sent, false, "")
		all := c.all("Observation")
		for _, o := range all {
			if _, _, text := c.do(http.MethodGet, "/Observation/"+o.ID, nil, nil); len(all) != 3 || !bytes.Contains(text, []byte(`"effectiveDateTime":"`+want.Format(time.RFC3339))) {
				c.Fatalf("want 3 at %v, got %d such as %s", want, len(all), text)
			}
		}
	}
	atEachClinic(t, map[string]func(*clinic){
		"staff correct it, and then the box knows it": func(c *clinic) {
			archive := archiveOf(c.T, session)
			c.shows(archive, LeftOut, false, "unknown time")
			setTime(c, archive, given)
			syncsTo(c, archive, given)
			c.holds(map[string]int{"A final": 3})
			setTime(c, archive, given.Add(time.Hour))
			c.shows(archive, Waiting, false, "")
			syncsTo(c, archive, given.Add(time.Hour))
			dated := fhirtest.Session(1, "")
			if _, err := archive.Import([]store.Session{dated}); err != nil {
				c.Fatal(err)
			}
			syncsTo(c, archive, dated.StartedAt)
			c.holds(map[string]int{"A corrected": 3})
		},
		"staff correct it while it is being sent": func(c *clinic) {
			archive := archiveOf(c.T, session)
			setTime(c, archive, given)
			correct := sync.OnceFunc(func() { setTime(c, archive, given.Add(time.Hour)) })
			c.misbehave(func(e *exchange) {
				if e.isTransaction() {
					correct()
				}
			})
			syncTo(c.T, c.url, archive)
			syncsTo(c, archive, given.Add(time.Hour))
		},
	})
}

var staffsTime = time.Date(2026, 3, 9, 8, 30, 0, 0, time.UTC)

func (c *clinic) setTime(archive *store.Store, at time.Time) { must(0, archive.SetTime(visit, at)) }

// sentAtStaffsTime returns an archive whose session was sent to a new patient.
func (c *clinic) sentAtStaffsTime() *store.Store {
	archive := archiveOf(c.T, fhirtest.Session(1, "A", fhirtest.Undated))
	c.setTime(archive, staffsTime)
	c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
	return archive
}

func TestANewTimeKeepsThePatientOfAnEarlierPatientSystem(t *testing.T) {
	c := fakeClinic(t)
	archive := c.sentAtStaffsTime()
	c.setTime(archive, staffsTime.Add(time.Hour))
	c.sync(archive, Summary{Sent: 1}, "", func(s *Server) { s.patientSystem = "urn:x:new" })
	c.holds(map[string]int{"A corrected": 3})
}

func TestAnOldBackupDoesNotUndoACorrectedTime(t *testing.T) {
	c := fakeClinic(t)
	archive, corrected := c.sentAtStaffsTime(), staffsTime.Add(time.Hour)
	backup := c.backUp(archive)
	c.setTime(archive, corrected)
	c.sync(archive, Summary{Sent: 1}, "")

	restored := c.restored(backup)
	for range 2 {
		c.sync(restored, Summary{Unchecked: 1}, "the server has it at "+corrected.Local().Format("2006-01-02 15:04"))
	}
	c.setTime(restored, corrected)
	c.sync(restored, Summary{SentBefore: 1}, "")
}

func TestABusyServerHasNotRefusedATime(t *testing.T) {
	c := fakeClinic(t)
	archive := c.sentAtStaffsTime()
	c.setTime(archive, staffsTime.Add(time.Hour))
	c.misbehave(func(e *exchange) {
		if e.Method == http.MethodPut {
			e.status = http.StatusServiceUnavailable
		}
	})
	c.sync(archive, Summary{Unsent: 1}, "503")
	c.shows(archive, Waiting, false, "")
}
