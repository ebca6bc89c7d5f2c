package fhirsync

import (
	"path/filepath"
	"testing"

	"github.com/ppgbox/ppgbox/store"
)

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
			archive, path := c.archive("A"), filepath.Join(c.TempDir(), "backup.db")
			c.sync(archive, Summary{Sent: 1, NewPatients: 1}, "")
			if _, err := archive.Backup(c.Context(), path); err != nil {
				c.Fatal(err)
			}
			backup := store.ShareArchive(path)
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
