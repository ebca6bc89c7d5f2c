package store

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

func sharedOf(tb testing.TB, count int) (*Store, []Session) {
	tb.Helper()
	archive, saved := ShareArchive(tempPath(tb)), fill(tb, opened(tb, Open, tempPath(tb)), count, 1)
	imports(tb, archive, saved, Imported{Added: count})
	return archive, saved
}

// asCommand opens the archive as a command does, for as long as do takes.
func asCommand(tb testing.TB, path string, do func(*Store)) {
	tb.Helper()
	other := opened(tb, OpenArchive, path)
	do(other)
	check(tb, other.Close())
}

func TestMissingSharedArchiveIsEmptyUntilWritten(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "new")
	archive := ShareArchive(filepath.Join(folder, "archive.db"))
	saved := fill(t, opened(t, Open, tempPath(t)), 1, 1)
	id := saved[0].ID
	holds(t, archive, nil)
	_, findErr := archive.Find(id, Figures)
	_, ticketErr := archive.Find("1", Figures)
	_, outgoingErr := archive.Outgoing(id)
	_, changesErr := archive.LabelChanges(id)
	_, planErr := archive.PlanForget(Selection{ID: id})
	for _, err := range []error{findErr, ticketErr, outgoingErr, changesErr, planErr} {
		wantError(t, err, ErrNotFound)
	}
	if _, err := os.Stat(folder); err == nil || !status(t, archive).Archive || heldLabels(t, archive) != nil {
		t.Fatalf("looking made the folder, or found %+v", status(t, archive))
	}
	imports(t, archive, saved, Imported{Added: 1})
	holds(t, archive, saved)
	check(t, archive.Close())
	_, err := archive.Status()
	wantError(t, err, os.ErrClosed)
}

func TestSharedArchiveLeavesABoxsStoreAlone(t *testing.T) {
	box := opened(t, Open, tempPath(t))
	saved := fill(t, box, 1, 1)
	check(t, box.Close())
	archive := ShareArchive(box.db.Path())
	_, err := archive.Status()
	wantError(t, err, ErrWrongKind)
	_, err = archive.Label(saved[0].ID, "A")
	wantError(t, err, ErrWrongKind)
	holds(t, opened(t, OpenReadOnly, box.db.Path()), saved)
}

func TestSharedArchiveReadsBesideAReaderAndWaitsForIt(t *testing.T) {
	t.Parallel()
	archive, saved := sharedOf(t, 1)
	reader := opened(t, OpenReadOnly, archive.db.Path())
	holds(t, archive, saved)
	_, err := archive.Label(saved[0].ID, "A")
	wantError(t, err, ErrInUse)
	time.AfterFunc(100*time.Millisecond, func() { reader.Close() })
	label(t, archive, saved[0].ID, "A")
}

func TestBusySharedArchiveLetsACommandIn(t *testing.T) {
	t.Parallel()
	archive, saved := sharedOf(t, 1)
	var done atomic.Bool
	began, ended := make(chan bool, 1), make(chan error)
	go func() {
		var err error
		for err == nil && !done.Load() {
			err = archive.db.View(func(*dbfile.Tables) error {
				select {
				case began <- true:
				default:
				}
				time.Sleep(200 * time.Millisecond) // one long batch
				return nil
			})
		}
		ended <- err
	}()
	<-began
	defer func() { done.Store(true); check(t, <-ended) }()
	asCommand(t, archive.db.Path(), func(other *Store) { label(t, other, saved[0].ID, "A") })
}

func TestFollowerDecodesOnlyWhatChanged(t *testing.T) {
	archive, saved := sharedOf(t, followBatch+5)
	follower := archive.Follow()
	next := func(written bool, changed int, gone ...string) {
		t.Helper()
		changes, err := follower.Next()
		if changes.Written != written {
			t.Errorf("it finds the file written: %v, want %v", changes.Written, written)
		}
		if err != nil || len(changes.Sessions) != changed || !slices.Equal(changes.Gone, gone) {
			t.Fatalf("%d changed and %v gone (%v), want %d and %v", len(changes.Sessions), changes.Gone, err, changed, gone)
		}
	}
	next(true, len(saved))
	next(false, 0)
	label(t, archive, saved[0].ID, "A")
	next(true, 1)
	forget(t, archive, Selection{Patient: "A"})
	next(true, 0, saved[0].ID)
	asCommand(t, archive.db.Path(), func(other *Store) { label(t, other, saved[1].ID, "B") })
	label(t, archive, saved[2].ID, "C") // must not hide the other's
	next(true, 2)
	asCommand(t, archive.db.Path(), func(other *Store) { forget(t, other, Selection{Patient: "B"}) })
	next(true, 0, saved[1].ID)
}

func TestFollowerTakesAMissingSummaryForDamage(t *testing.T) {
	archive, saved := sharedOf(t, 3)
	editWithBolt(t, archive.db.Path(), func(tx *bolt.Tx) error { return tx.Bucket([]byte("summaries")).Delete([]byte(saved[1].ID)) })
	_, err := archive.Follow().Next()
	if notices := status(t, archive).Notices; err != nil || len(notices) != 1 || notices[0].Kind != NoticeRescued {
		t.Fatalf("%v; %+v", err, notices)
	}
}

func TestFollowerRescuesASummaryThatCannotBeDecoded(t *testing.T) {
	archive, saved := sharedOf(t, 3)
	editWithBolt(t, archive.db.Path(), func(tx *bolt.Tx) error {
		return tx.Bucket([]byte("summaries")).Put([]byte(saved[1].ID), codec.NewFrame(codec.SummaryFrame, saved[1].ID, []byte("{")))
	})
	changes, err := archive.Follow().Next()
	if notices := status(t, archive).Notices; err != nil || len(changes.Sessions) < 2 || len(notices) != 1 || notices[0].Kind != NoticeRescued {
		t.Fatalf("%d sessions (%v); %+v", len(changes.Sessions), err, notices)
	}
}

func TestLookingFinishesAKilledForget(t *testing.T) {
	archive, saved := sharedOf(t, 20)
	label(t, archive, saved[0].ID, "SECRET")
	asCommand(t, archive.db.Path(), func(other *Store) { forgetWithoutWiping(t, other, saved[0].ID) })
	isLeft := func() bool { return bytes.Contains(contents(t, archive.db.Path()), []byte("SECRET")) }
	if !isLeft() {
		t.Fatal("the label is gone already, so this tests nothing")
	}
	if status(t, archive); isLeft() {
		t.Error("the label is still in the file")
	}
}

func TestBackupHasASessionThatIsDatedMeanwhile(t *testing.T) {
	box := opened(t, Open, tempPath(t))
	undated := untimed(0, "boot")
	check(t, box.Save(&undated))
	archive, saved := ShareArchive(tempPath(t)), append(fill(t, box, 40, 1), undated)
	imports(t, archive, saved, Imported{Added: len(saved)})
	// The backup asks its context before each session, so the first asking comes between two of its transactions.
	ctx := onFirstErr{t.Context(), sync.OnceFunc(func() {
		asCommand(t, archive.db.Path(), func(other *Store) {
			if dated, err := other.SetBootTime("boot", morning.AddDate(0, 0, 1)); dated != 1 {
				t.Errorf("dated %d sessions (%v)", dated, err)
			}
		})
	})}
	path := tempPath(t)
	if count, err := archive.Backup(ctx, path); count != len(saved) || !find(t, opened(t, OpenReadOnly, path), undated.ID).ClockTrusted {
		t.Errorf("the backup has %d of %d sessions, or was made before the dating (%v)", count, len(saved), err)
	}
}

type onFirstErr struct {
	context.Context
	do func()
}

func (c onFirstErr) Err() error {
	c.do()
	return c.Context.Err()
}

func TestListFailsIfTheSharedFileGoes(t *testing.T) {
	archive, _ := sharedOf(t, 40)
	var last error
	for _, last = range archive.Sessions(Figures) {
		os.Remove(archive.db.Path())
	}
	wantError(t, last, os.ErrNotExist)
}

func TestForgetAsksAgainAfterASync(t *testing.T) {
	archive, saved := sharedOf(t, 1)
	plan, err := archive.PlanForget(Selection{ID: saved[0].ID})
	check(t, errors.Join(err, archive.MarkSent("https://fhir.example", saved[0].ID)))
	wantError(t, archive.Forget(plan), ErrChanged)
}

func TestOneSenderAtATime(t *testing.T) {
	t.Parallel()
	archive, _ := sharedOf(t, 1)
	unlock, err := archive.LockSending(t.Context(), nil)
	check(t, err)
	ctx, giveUp := context.WithCancel(t.Context())
	_, err = ShareArchive(archive.db.Path()).LockSending(ctx, giveUp)
	wantError(t, err, context.Canceled)
	unlock()
	unlock, err = ShareArchive(archive.db.Path()).LockSending(t.Context(), nil)
	check(t, err)
	unlock()
	if left := archive.Leftovers(); slices.Contains(left, archive.db.Path()+sendingSuffix) {
		t.Errorf("the lock is taken for a copy: %v", left)
	}
}
