// Package care holds the words for a count of sessions, a backup, a restore and a forget, so that the commands and the desk agree.
package care

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// Sessions counts sessions: "1 session", "2 sessions".
func Sessions(count int) string {
	if count == 1 {
		return "1 session"
	}
	return fmt.Sprintf("%d sessions", count)
}

// Tickets names some, as "ticket 4" or "tickets 4, 7". It is empty for none.
func Tickets(numbers []int) string {
	const mostNamed = 10
	var names []string
	for _, number := range numbers[:min(len(numbers), mostNamed)] {
		names = append(names, strconv.Itoa(number))
	}
	switch more := len(numbers) - mostNamed; {
	case len(numbers) == 0:
		return ""
	case len(numbers) == 1:
		return "ticket " + names[0]
	case more > 0:
		return fmt.Sprintf("tickets %s and %d more", strings.Join(names, ", "), more)
	}
	return "tickets " + strings.Join(names, ", ")
}

// Restored gives a restore's counts, as a clause.
func Restored(r store.Restored) string {
	return fmt.Sprintf("%d new, %d updated, %d relabelled, %d left out as forgotten", r.Added, r.Updated, r.Relabelled, r.Forgotten)
}

// Dispute names a label of the backup that the archive did not take, in a sentence.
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
