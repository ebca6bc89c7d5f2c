package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

func nextTicket(tb testing.TB, path string) int {
	tb.Helper()
	s := opened(tb, Open, path)
	defer s.Close()
	return fill(tb, s, 1, 1)[0].Ticket
}

// ticketsAlone returns the path of a missing store, in a new folder with a copy of this store's file of tickets.
func ticketsAlone(tb testing.TB, path string) string {
	tb.Helper()
	alone := tempPath(tb)
	if line, err := os.ReadFile(path + ticketsSuffix); err == nil {
		check(tb, os.WriteFile(alone+ticketsSuffix, line, 0o600))
	}
	return alone
}

// Each case starts from a store that has given tickets 1 to 5, and from a backup that was made after ticket 2.
func TestNoTicketIsGivenTwice(t *testing.T) {
	type folder struct {
		path            string
		backup, tickets []byte
	}
	restore := func(f folder) error { return os.WriteFile(f.path, f.backup, 0o600) }
	restoreBoth := func(f folder) error {
		return errors.Join(restore(f), os.WriteFile(f.path+ticketsSuffix, f.tickets, 0o600))
	}
	rename := func(f folder, name string) error { return os.Rename(f.path, filepath.Join(filepath.Dir(f.path), name)) }
	for name, c := range map[string]struct {
		change func(folder) error
		want   int
	}{
		"restarted":  {func(folder) error { return nil }, 6},
		"restored":   {restore, 6},
		"moved away": {func(f folder) error { return os.Remove(f.path) }, 6},
		"the tickets' file is garbled": {func(f folder) error {
			return os.WriteFile(f.path+ticketsSuffix, []byte("    900000 00000000\nand more"), 0o600)
		}, 6},
		"renamed, and the tickets' file deleted": {func(f folder) error {
			return errors.Join(rename(f, "last-year.db"), os.Remove(f.path+ticketsSuffix))
		}, 6},
		"renamed, and both restored": {func(f folder) error { return errors.Join(rename(f, "sessions.db.old"), restoreBoth(f)) }, 6},
		"damaged, and both restored": {func(f folder) error {
			data := contents(t, f.path)
			clear(data[:2*pageSize])
			return errors.Join(os.WriteFile(f.path+".damaged-1", data, 0o600), restoreBoth(f))
		}, 6},
		"restored after the first release, which noted only the hundred": {func(f folder) error {
			return errors.Join(restore(f), os.WriteFile(f.path+ticketsSuffix, []byte(fmt.Sprintf("       100 %08x\n", codec.Checksum([]byte("       100")))), 0o600))
		}, 101},
	} {
		t.Run(name, func(t *testing.T) {
			f := folder{path: tempPath(t)}
			for range 5 {
				if nextTicket(t, f.path) == 2 {
					f.backup, f.tickets = contents(t, f.path), contents(t, f.path+ticketsSuffix)
				}
			}
			check(t, c.change(f))
			// A start with no visitor must pass on what it learned.
			check(t, opened(t, Open, f.path).Close())
			alone := ticketsAlone(t, f.path)
			if got := nextTicket(t, f.path); got != c.want {
				t.Fatalf("the next ticket is %d, want %d", got, c.want)
			}
			if got := nextTicket(t, alone); got != c.want {
				t.Errorf("with all else gone, the next ticket is %d, want %d", got, c.want)
			}
		})
	}
}

func TestOtherStoresInTheFolderKeepTheirOwnTickets(t *testing.T) {
	path := tempPath(t)
	folder := filepath.Dir(path)
	other := opened(t, Open, filepath.Join(folder, "sessions2.db"))
	imports(t, opened(t, OpenArchive, filepath.Join(folder, "archive.db")), fill(t, other, 3, 1), Imported{Added: 3})
	check(t, errors.Join(os.Mkdir(filepath.Join(folder, "folder.db"), 0o700), os.WriteFile(filepath.Join(folder, "empty.db"), nil, 0o600)))
	if got := nextTicket(t, path); got != 1 {
		t.Errorf("the first ticket is %d", got)
	}
}

func TestTicketsGoOnWhenTheirFileCannotBeWritten(t *testing.T) {
	path := tempPath(t)
	check(t, os.MkdirAll(filepath.Join(path+ticketsSuffix, "in the way"), 0o700))
	if first, second := nextTicket(t, path), nextTicket(t, path); first != 1 || second != 2 {
		t.Errorf("tickets %d and %d", first, second)
	}
}

func TestARescueWhileRunningMendsTheTicketsFile(t *testing.T) {
	path, damaged := tempPath(t), false
	s := opened(t, Open, path)
	fill(t, s, 5, 1)
	check(t, os.WriteFile(path+ticketsSuffix, []byte("garbled"), 0o600))
	check(t, s.db.View(func(*dbfile.Tables) error {
		if damaged = !damaged; damaged {
			return codec.Damage("once")
		}
		return nil
	}))
	if got := nextTicket(t, ticketsAlone(t, path)); got != 101 {
		t.Errorf("with the store gone, the next ticket is %d", got)
	}
}
