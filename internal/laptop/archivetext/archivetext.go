// Package archivetext holds the sentences about a restore and a forget, so that the commands and the desk say the same.
package archivetext

import (
	"cmp"
	"fmt"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// Restored gives a restore's counts, as a clause.
func Restored(r store.Restored) string {
	return fmt.Sprintf("%d new, %d updated, %d relabelled, %d left out as forgotten", r.Added, r.Updated, r.Relabelled, r.Forgotten)
}

// Dispute tells of a session whose label differs between the backup and the archive.
func Dispute(d store.DisputedLabel) string {
	return wording.Printable(fmt.Sprintf("Check ticket %d (%s): it keeps %s, but the backup has %s.",
		d.Ticket, d.ID, cmp.Or(d.Kept, "no label"), cmp.Or(d.InBackup, "no label")))
}

// OutOfReach lists the copies that a forget leaves, each with what to do about it.
func OutOfReach(servers, leftovers []string) []string {
	places := []string{
		"the box, its drive and any stick that it filled (without labels); see the setting store.keep_days",
		"exports, until you export to the same folder again, and anything printed",
		"backups: make a new one, and delete the older ones",
	}
	for _, server := range servers {
		places = append(places, "the server "+wording.Printable(server)+": ask those who run it")
	}
	for _, path := range leftovers {
		places = append(places, wording.Printable(path)+", which may hold them: delete it once nothing else is needed from it")
	}
	return places
}
