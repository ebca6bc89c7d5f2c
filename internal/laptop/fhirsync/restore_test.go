package fhirsync

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/ppgbox/ppgbox/store"
)

func (c *clinic) backUp(archive *store.Store) *store.Store {
	path := filepath.Join(c.TempDir(), "backup.db")
	must(archive.Backup(c.Context(), path))
	backup := store.ShareArchive(path)
	c.Cleanup(func() { backup.Close() })
	return backup
}

// restored returns a new archive with what a backup has.
func (c *clinic) restored(backup *store.Store) *store.Store {
	archive := archiveOf(c.T)
	must(archive.Restore(c.Context(), backup))
	return archive
}

func TestWhatARestoreBringsIsCheckedAgainstTheServer(t *testing.T) {
	restoredInto := func(c *clinic, archive, from *store.Store) *store.Store {
		if _, err := archive.Restore(c.Context(), from); err != nil {
			c.Fatal(err)
		}
		c.shows(archive, Waiting, false, "not been checked")
		return archive
	}
	outdated := func(into func(*clinic) *store.Store) func(*clinic) {
		return func(c *clinic) {
			archive := c.archive("A")
			c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
			backup := c.backUp(archive)
			c.shows(backup, Sent, false, "")
			c.sync(restoredInto(c, into(c), backup), Summary{SentBefore: 1}, "")

			c.relabel(archive, "B")
			c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
			restored := restoredInto(c, into(c), backup)
			syncTo(c.T, c.url, restored)
			c.shows(restored, Refused, true, "another patient")
			c.relabel(restored, "B")
			c.sync(restored, Summary{SentBefore: 1}, "")
			c.shows(restored, Sent, false, "")
			c.holds(map[string]int{"A entered-in-error": 3, "B final": 3})
		}
	}
	atEachClinic(t, map[string]func(*clinic){
		"in a new archive":       outdated(func(c *clinic) *store.Store { return archiveOf(c.T) }),
		"in one that has pulled": outdated(func(c *clinic) *store.Store { return c.archive("") }),
	})
}

func TestALabelThatChangesAfterARestoreIsOwedAtOnce(t *testing.T) {
	for name, change := range map[string]func(c *clinic, archive, restored *store.Store){
		"by staff": func(c *clinic, _, restored *store.Store) { c.relabel(restored, "B") },
		"by a later backup": func(c *clinic, archive, restored *store.Store) {
			c.relabel(archive, "B")
			must(restored.Restore(c.Context(), c.backUp(archive)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := fakeClinic(t)
			archive := c.archive("A")
			c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
			restored := c.restored(c.backUp(archive))
			change(c, archive, restored)
			c.shows(restored, Waiting, true, "label has changed")
			c.sync(restored, Summary{Sent: 1, NewPatients: 1}, "")
			c.holds(map[string]int{"A entered-in-error": 3, "B final": 3})
		})
	}
}

// A clinic may give a visitor a temporary number, replace it, and give it to somebody else.
func TestARestoreMovesNothingFromAPatientWhoWasRenumbered(t *testing.T) {
	for _, reused := range []bool{false, true} {
		c := fakeClinic(t)
		patient, archive := c.register("A"), c.archive("A")
		c.sync(archive, Summary{Sent: 1}, "")
		c.edit("/Patient/"+patient, `"value":"A"`, `"value":"Z"`)
		if reused {
			c.register("A")
		}
		restored := c.restored(c.backUp(archive))
		c.sync(restored, Summary{Unchecked: 1}, "no longer has this label", exactMatch)
		c.sync(restored, Summary{Unchecked: 1}, "no longer has this label")
		c.holds(map[string]int{"Z final": 3})
		c.relabel(restored, "Z")
		c.sync(restored, Summary{SentBefore: 1}, "")
		c.holds(map[string]int{"Z final": 3})
	}
}

func TestAnOutdatedLabelBringsBackNothingThatWasWithdrawn(t *testing.T) {
	backedUp := func(beforeSending bool, earlier ...string) func(*clinic) {
		return func(c *clinic) {
			c.register("A")
			archive := c.archive("A")
			for _, label := range earlier {
				c.relabel(archive, label)
			}
			backup := c.backUp(archive)
			if c.sync(archive, Summary{Sent: 1}, ""); !beforeSending {
				backup = c.backUp(archive)
			}
			c.relabel(archive, "")
			c.sync(archive, Summary{Withdrawn: 1}, "")

			restored := c.restored(backup)
			for range 2 {
				syncTo(c.T, c.url, restored)
				c.shows(restored, Refused, false, "withdrawn from this patient")
			}
			c.holds(map[string]int{"A entered-in-error": 3})
			c.relabel(restored, "")
			c.relabel(restored, "A")
			c.sync(restored, Summary{Sent: 1}, "")
			c.holds(map[string]int{"A entered-in-error": 3, "A final": 3})
		}
	}
	atEachClinic(t, map[string]func(*clinic){
		"backed up before sending": backedUp(true), "backed up after sending": backedUp(false), "with an undo in its past": backedUp(false, "", "A"),
		"with an undo before sending": backedUp(true, "", "A"),
	})
}

func TestEnteringALabelAgainEndsTheRefusalHoweverItBegan(t *testing.T) {
	c := fakeClinic(t)
	c.register("A")
	stale, archive := c.archive("A"), c.archive("")
	must(0, stale.MarkSent(c.url, visit)) // as the first release recorded it
	for range 2 {
		c.relabel(archive, "A")
		c.sync(archive, Summary{Sent: 1}, "")
		c.relabel(archive, "")
		c.sync(archive, Summary{Withdrawn: 1}, "")
	}
	syncTo(t, c.url, stale)
	c.shows(stale, Refused, false, "withdrawn from this patient")
	c.relabel(stale, "")
	c.relabel(stale, "A")
	c.sync(stale, Summary{Sent: 1}, "")
}

func TestARefusedOutdatedLabelStaysRefusedOnceNoOtherPatientHasIt(t *testing.T) {
	c := fakeClinic(t)
	c.register("A")
	c.register("B")
	archive := c.archive("A")
	c.sync(archive, Summary{Sent: 1}, "")
	restored := c.restored(c.backUp(archive))
	for _, label := range []string{"B", ""} {
		c.relabel(archive, label)
		syncTo(t, c.url, archive)
		syncTo(t, c.url, restored)
	}
	c.holds(map[string]int{"A entered-in-error": 3, "B entered-in-error": 3})
}

func TestARefusedLookUpDoesNotPassAnOutdatedLabel(t *testing.T) {
	for name, lastUpdated := range map[string]string{
		"with true clocks": `"lastUpdated":"2`, "with the server's clock behind": `"lastUpdated":"1`, "with no time from the server": `"other":"2`,
	} {
		t.Run(name, func(t *testing.T) {
			c := fakeClinic(t)
			c.misbehave(func(e *exchange) {
				e.forward()
				e.answer = bytes.ReplaceAll(e.answer, []byte(`"lastUpdated":"2`), []byte(lastUpdated))
			})
			patient, archive := c.register("A"), c.archive("A")
			c.sync(archive, Summary{Sent: 1}, "")
			restored := c.restored(c.backUp(archive))
			c.relabel(archive, "")
			c.sync(archive, Summary{Withdrawn: 1}, "")
			for _, edit := range [][2]string{{`"value":"A"`, `"value":"Z"`}, {`"value":"Z"`, `"value":"A"`}} {
				c.edit("/Patient/"+patient, edit[0], edit[1])
				syncTo(t, c.url, restored, exactMatch)
			}
			c.holds(map[string]int{"A entered-in-error": 3})
			c.relabel(restored, "")
			c.relabel(restored, "A")
			c.sync(restored, Summary{Sent: 1}, "")
		})
	}
}
