package register

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

var (
	seeds   = flag.Int("seeds", 4, "how many random days TestRegisterEqualsAFreshRead plays")
	release = flag.String("release", "", "a binary of release 7757718, which then labels too")
)

// boxSessions has the sessions of two boxes, whose tickets and times coincide. Some have no true time.
func boxSessions(t *testing.T) (all []store.Session) {
	for range 2 {
		box, err := store.Open(filepath.Join(t.TempDir(), "box.db"))
		must(t, err)
		clinic := storetest.Clinic{Sessions: 400}
		sessions := make([]store.Session, 60)
		for i := range sessions {
			s := clinic.Session(i*6 + 1 + i%3)
			if i%7 == 0 {
				s.ClockTrusted, s.BootID = false, fmt.Sprint("boot", i%3)
			}
			sessions[i] = s
		}
		must(t, errors.Join(box.SaveAll(sessions), box.Close()))
		all = append(all, sessions...)
	}
	return all
}

// world is an archive to which random things are done.
type world struct {
	*testing.T
	random   *rand.Rand
	path     string
	register *Register
	boxes    []store.Session
	backups  []string
	copy     []byte
}

func pick[T any](w *world, from []T) T { return from[w.random.IntN(len(from))] }

func (w *world) label() string { return pick(w, []string{"", "A-1", "a-1", "A-11", "Zoë", "B|2"}) }

// id is mostly that of a session which the register has, though the archive may have lost it since.
func (w *world) id() string {
	if rows := w.register.All(); len(rows) > 0 && w.random.IntN(8) > 0 {
		return pick(w, rows[:min(len(rows), 12)]).Session.ID
	}
	return pick(w, w.boxes).ID
}

func (w *world) change(s *store.Store) (err error) {
	switch w.random.IntN(12) {
	case 0, 1:
		from := w.random.IntN(len(w.boxes))
		_, err = s.Import(w.boxes[from:min(from+pick(w, []int{1, 3, 40}), len(w.boxes))])
	case 2, 3, 4:
		_, err = s.Label(w.id(), w.label())
	case 5:
		_, _, err = s.UndoLabel(w.id())
	case 6:
		before := time.Date(2026, 2, 27+w.random.IntN(2), 12, 0, 0, 0, time.UTC)
		var plan store.Erasure
		if plan, err = s.PlanForget(pick(w, []store.Selection{{ID: w.id()}, {Patient: "A-1"}, {Patient: "Zoë"}, {Before: before}})); err == nil {
			err = s.Forget(plan)
		}
	case 7, 8:
		err = s.SetDelivery(w.id(), store.Delivery{Server: pick(w, []string{serverAddress, "https://other.example"}),
			Receipt: store.Receipt(w.random.IntN(3)), Label: w.label(), Refusal: pick(w, []string{"", "no"}), RefusedLabel: w.label()})
	case 9:
		_, err = s.SetBootTime(fmt.Sprint("boot", w.random.IntN(3)), time.Date(2026, 3, 1, w.random.IntN(48), 0, 0, 0, time.UTC))
	case 10:
		w.backups = append(w.backups, filepath.Join(w.TempDir(), "backup.db"))
		_, err = s.Backup(w.Context(), w.backups[len(w.backups)-1])
	case 11:
		if len(w.backups) > 0 {
			backup, openErr := store.OpenReadOnly(pick(w, w.backups))
			must(w, openErr)
			defer backup.Close()
			_, err = s.Restore(w.Context(), backup)
		}
	}
	if errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrNoUndo) {
		return nil
	}
	return err
}

// meddle changes the file without package store.
func (w *world) meddle() {
	stored := freshRead(w, w.path)
	if len(stored) == 0 {
		return
	}
	switch id, n := pick(w, stored).Session.ID, w.random.IntN(12); {
	case n == 0:
		must(w, os.Remove(w.path))
	case n == 1:
		file, err := os.OpenFile(w.path, os.O_WRONLY, 0)
		must(w, err)
		_, err = file.WriteAt(make([]byte, 64), 4096*w.random.Int64N(2))
		must(w, errors.Join(err, file.Close()))
		must(w, w.change(w.register.archive))
		_, err = w.register.archive.Status() // in case that did not touch the file
		must(w, err)
	case n < 4:
		var err error
		w.copy, err = os.ReadFile(w.path)
		must(w, err)
	case n < 6 && w.copy != nil:
		must(w, os.WriteFile(w.path, w.copy, 0o600))
	case *release != "":
		if out, err := exec.Command(*release, "label", "--db", w.path, id, cmp.Or(w.label(), "--remove")).CombinedOutput(); err != nil {
			w.Fatalf("%v: %s", err, out)
		}
	default:
		marks := storetest.Marks{Patient: w.label(), SentTo: pick(w, [][]string{nil, {serverAddress}})}
		must(w, storetest.SetMarks(w.path, map[string]storetest.Marks{id: marks}))
	}
}

func (w *world) step() {
	switch n := w.random.IntN(10); {
	case n < 5:
		must(w, w.change(w.register.archive))
	case n < 6:
		must(w, w.change(store.ShareArchive(w.path)))
	case n < 8:
		other, err := store.OpenArchive(w.path)
		must(w, err)
		must(w, errors.Join(w.change(other), other.Close()))
	default:
		w.meddle()
	}
}

// freshRead lists an archive as the commands do, with nothing that the register uses.
func freshRead(tb testing.TB, path string) (all []store.Outgoing) {
	archive, err := store.OpenReadOnly(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	must(tb, err)
	defer archive.Close()
	for o, err := range archive.Outbox() {
		must(tb, err)
		all = append(all, o)
	}
	return all
}

// equalsFreshRead compares the rows, their order and what the queries make of them.
func equalsFreshRead(t testing.TB, r *Register, path string, server *fhirsync.Server) []store.Outgoing {
	t.Helper()
	stored, rows := freshRead(t, path), r.All()
	if len(rows) != len(stored) || len(r.current.Load().byID) != len(stored) {
		t.Fatalf("the register lists %d sessions and finds %d; the archive has %d", len(rows), len(r.current.Load().byID), len(stored))
	}
	for i, row := range rows {
		if o := &stored[i]; !reflect.DeepEqual(row.Outgoing, o) || r.Row(o.Session.ID) != row || row.Sending != server.Status(o) {
			t.Fatalf("row %d is\n%+v, %+v\nbut the archive has\n%+v", i, *row.Outgoing, row.Sending, *o)
		}
	}
	selects := func(what string, got []*Row, wanted func(*Row) bool) {
		t.Helper()
		if want := slices.DeleteFunc(slices.Clone(rows), func(r *Row) bool { return !wanted(r) }); !slices.Equal(got, want) {
			t.Fatalf("%s: got tickets %v, want %v", what, tickets(got), tickets(want))
		}
	}
	selects("visits", r.Visits("A-1"), func(r *Row) bool { return r.Session.Patient == "A-1" })
	selects("search", search(r, "zoe"), func(r *Row) bool { return r.Session.Patient == "Zoë" })
	selects("due", r.With(Due), func(r *Row) bool { return r.Sending.State == fhirsync.Waiting || r.Sending.State == fhirsync.Refused })
	selects("owed", r.With(Owed), func(r *Row) bool { return fhirsync.OwedTo(r.Outgoing) != nil })
	day, _, _ := r.Day("2026-03-01")
	selects("day", day, func(r *Row) bool {
		return r.Session.ClockTrusted && r.Session.StartedAt.In(zone).Format(time.DateOnly) == "2026-03-01"
	})
	selects("undated", r.With(Undated), func(r *Row) bool { return !r.Session.ClockTrusted })
	return stored
}

func TestRegisterEqualsAFreshRead(t *testing.T) {
	t.Parallel()
	boxes := boxSessions(t)
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "archive.db")
			w := &world{T: t, random: rand.New(rand.NewPCG(uint64(seed), 0)), path: path, register: New(store.ShareArchive(path), zone), boxes: boxes}
			server := newServer(t)
			w.register.SetServer(server)
			var before []store.Outgoing
			for range 60 {
				version := w.register.Version()
				for range 1 + w.random.IntN(3) {
					w.step()
				}
				must(t, w.register.Refresh())
				now := equalsFreshRead(t, w.register, path, server)
				if !reflect.DeepEqual(now, before) && w.register.Version() == version {
					t.Fatal("a change was not signalled")
				}
				before = now
			}
		})
	}
}

// whenFree repeats a call that an overloaded machine has kept from its turn.
func whenFree(call func() error) error {
	for {
		if err := call(); !errors.Is(err, store.ErrInUse) {
			return err
		}
	}
}

// Here writes, by its own store and by others, fall between the transactions of a refresh.
func TestRegisterCatchesUpAfterConcurrentWrites(t *testing.T) {
	t.Parallel()
	clinic := storetest.Clinic{Sessions: 2500}
	path := filepath.Join(t.TempDir(), "archive.db")
	must(t, clinic.Make(path))
	r, server := New(store.ShareArchive(path), zone), newServer(t)
	r.SetServer(server)
	done := make(chan error)
	for i, archive := range []*store.Store{r.archive, store.ShareArchive(path)} {
		go func() {
			var err error
			for n := 0; n < 6 && err == nil; n++ {
				err = whenFree(func() error {
					_, labelErr := archive.Label(clinic.Session(1+n*401+i).ID, "A-1")
					_, err := archive.Import([]store.Session{clinic.Session(2501 + 2*n + i)})
					return errors.Join(err, labelErr)
				})
			}
			done <- err
		}()
	}
	for running := 2; running > 0; {
		select {
		case err := <-done:
			must(t, err)
			running--
		default:
			search(r, "a-1")
		}
		must(t, whenFree(r.Refresh))
	}
	if equalsFreshRead(t, r, path, server); r.Len() != 2512 || len(r.Visits("A-1")) != 12 {
		t.Errorf("%d sessions, of which %d were labelled", r.Len(), len(r.Visits("A-1")))
	}
}
