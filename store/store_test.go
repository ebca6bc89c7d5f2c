package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store/internal/boxrules"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var morning = time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)

// made fills every field of a session from a seed, without the pipeline or the simulator.
// The frozen files hold its output, so it must never change.
func made(seed, samples int) Session {
	random := rand.New(rand.NewPCG(uint64(seed), 1))
	figure := func() *float64 { return new(float64(random.IntN(1000)) / 10) }
	s := Session{
		StartedAt: morning.Add(time.Duration(seed) * time.Minute), ClockTrusted: true, UptimeS: float64(60 * seed),
		Simulated: true, Firmware: "1.0.0", ChannelSetting: pipeline.Auto,
		Camera: CameraSettings{Name: "made", Format: "YUYV", Width: 160, Height: 120, Locked: true, ShutterMs: figure(), Gain: figure()},
		Result: pipeline.Result{BPM: figure(), Quality: pipeline.Good, Rhythm: pipeline.Regular, MeanNNMs: figure(),
			SDNNMs: figure(), RMSSDMs: figure(), PNN50Pct: figure(), Channel: pipeline.Green, FPS: figure(),
			DurationS: float64(samples) / 30, SNRdB: figure(), PerfusionPct: figure(), RejectedRatio: new(0.25),
			Beats:     []float64{0.5, 1.3125, 2 + random.Float64()},
			Intervals: []pipeline.Interval{{T: 1.3125, Ms: 812.5, Accepted: true}, {T: 2.1, Ms: 787.5}},
			Trend:     []pipeline.TrendPoint{}},
	}
	for i := range samples {
		s.Trace = append(s.Trace, Quantize(pipeline.Sample{T: float64(i) / 30, R: 200 + *figure()/100, G: 40 + *figure()/100, B: 9}))
	}
	return s
}

func uptime(s *Session) time.Duration { return time.Duration(s.UptimeS * float64(time.Second)) }

func untimed(seed int, bootID string) Session {
	s := made(seed, 10)
	s.StartedAt, s.ClockTrusted, s.BootID = time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC), false, bootID
	return s
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantError(tb testing.TB, got, want error) {
	tb.Helper()
	if !errors.Is(got, want) {
		tb.Fatalf("got error %v, want %v", got, want)
	}
}

func tempPath(tb testing.TB) string { return filepath.Join(tb.TempDir(), "sessions.db") }

func opened(tb testing.TB, open func(string) (*Store, error), path string) *Store {
	tb.Helper()
	s, err := open(path)
	check(tb, err)
	tb.Cleanup(func() { s.Close() })
	return s
}

// fill saves sessions one by one and returns them, oldest first.
func fill(tb testing.TB, s *Store, count, samples int) []Session {
	tb.Helper()
	sessions := make([]Session, count)
	for i := range sessions {
		sessions[i] = made(i, samples)
		check(tb, s.Save(&sessions[i]))
	}
	return sessions
}

func oldestFirst[T any](tb testing.TB, list iter.Seq2[T, error]) (items []T) {
	tb.Helper()
	for item, err := range list {
		check(tb, err)
		items = append(items, item)
	}
	slices.Reverse(items)
	return items
}

func holds(tb testing.TB, s *Store, want []Session) {
	tb.Helper()
	got := oldestFirst(tb, s.Sessions(Everything))
	if len(got) != len(want) {
		tb.Fatalf("holds %d sessions, want %d", len(got), len(want))
	}
	for i := range want {
		if !reflect.DeepEqual(got[i], want[i]) {
			tb.Fatalf("session %d is\n%+v, want\n%+v", i, got[i], want[i])
		}
	}
}

func status(tb testing.TB, s *Store) Status {
	tb.Helper()
	status, err := s.Status()
	check(tb, err)
	return status
}

func find(tb testing.TB, s *Store, id string) Session {
	tb.Helper()
	session, err := s.Find(id, Everything)
	check(tb, err)
	return session
}

func contents(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	check(tb, err)
	return data
}

func TestSessionsComeBackWholeAfterReopening(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "folder", "sessions.db")
	s := opened(t, Open, path)
	saved := fill(t, s, 35, 300)
	check(t, s.Close())
	wantError(t, s.Save(new(made(0, 1))), os.ErrClosed)

	s = opened(t, Open, path)
	holds(t, s, saved)
	if st := status(t, s); st.Sessions != 35 || st.Box != saved[0].Box || len(st.Notices) > 0 {
		t.Errorf("status is %+v", st)
	}
	if next := fill(t, s, 1, 1)[0]; next.Ticket != 36 || !ValidID(next.ID) {
		t.Errorf("the next session is %s, ticket %d", next.ID, next.Ticket)
	}
}

func TestDetail(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	want := fill(t, s, 1, 30)[0]
	for _, detail := range []Detail{Everything, Beats, Figures} {
		switch detail {
		case Beats:
			want.Trace = nil
		case Figures:
			want.Beats, want.Intervals, want.Trend = nil, nil, nil
		}
		found, err := s.Find("1", detail)
		check(t, err)
		parsed, err := ParseRecord(oldestFirst(t, s.Records(detail))[0].Data)
		check(t, err)
		for _, got := range []Session{found, parsed, oldestFirst(t, s.Sessions(detail))[0]} {
			if !reflect.DeepEqual(got, want) {
				t.Errorf("detail %d gives %+v", detail, got)
			}
		}
	}
}

func TestFind(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	id := fill(t, s, 3, 1)[1].ID
	for _, name := range []string{id, strings.ToUpper(id), "2", "0002", "#2", " 2 "} {
		if got := find(t, s, name); got.ID != id {
			t.Errorf("%q finds %s", name, got.ID)
		}
	}
	for _, name := range []string{"", "0", "4", "-2", "two", id + "x", "99999999999999999999"} {
		_, err := s.Find(name, Figures)
		wantError(t, err, ErrNotFound)
	}
}

func TestSavingGoesOnDuringASlowList(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	fill(t, s, 20, 1)
	want := 20
	for session, err := range s.Sessions(Figures) {
		check(t, err)
		if session.Ticket != want {
			t.Fatalf("listed ticket %d, want %d", session.Ticket, want)
		}
		want--
		fill(t, s, 1, 3000) // the file is mapped again as it grows, which waits for open transactions
	}
	if want != 0 {
		t.Errorf("%d sessions were not listed", want)
	}
}

func TestConcurrentSavesGetTheirOwnTickets(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for range 5 {
				session := made(0, 100)
				if err := errors.Join(s.Save(&session), s.MarkPulled(session.ID), readAll(s)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	entries := oldestFirst(t, s.Entries())
	for i := range 20 {
		if entries[i].Ticket != i+1 || !entries[i].Pulled {
			t.Errorf("entry %d is %+v", i, entries[i])
		}
	}
}

func TestAFailedSaveChangesNothing(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	named := made(1, 1)
	named.Patient = "MRN-1"
	batch := []Session{made(0, 1), named}
	if err := s.SaveAll(batch); err == nil || batch[0].ID != "" || batch[0].Ticket != 0 {
		t.Errorf("error %v, first session %s", err, batch[0].ID)
	}
	holds(t, s, nil)
}

func TestIDsDifferOnACloneAndAfterTotalLoss(t *testing.T) {
	serial := filepath.Join(t.TempDir(), "serial")
	defer func(before string) { boxrules.BoardSerial = before }(boxrules.BoardSerial)
	boxrules.BoardSerial = serial
	check(t, os.WriteFile(serial, []byte("pi one"), 0o600))
	original := tempPath(t)
	s := opened(t, Open, original)
	first := fill(t, s, 1, 1)[0]
	check(t, s.Close())
	nextOnCopy := func() Session {
		path := tempPath(t)
		check(t, os.WriteFile(path, contents(t, original), 0o600))
		return fill(t, opened(t, Open, path), 1, 1)[0]
	}

	a, b := nextOnCopy(), nextOnCopy()
	if a.ID == b.ID || a.Ticket != b.Ticket || a.Box != first.Box {
		t.Errorf("one backup restored twice gives %s and %s", a.ID, b.ID)
	}
	check(t, os.WriteFile(serial, []byte("pi two"), 0o600))
	if clone := nextOnCopy(); clone.Box == first.Box {
		t.Errorf("a card in another Pi keeps the box name %s", clone.Box)
	}
	check(t, os.Remove(original))
	if fresh := fill(t, opened(t, Open, original), 1, 1)[0]; fresh.ID == first.ID {
		t.Errorf("id %s is used again", fresh.ID)
	}
}

func TestTrueTimeReachesOnlyItsOwnBoot(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	sessions := []Session{untimed(1, "boot-a"), untimed(2, "")}
	for i := range dbfile.EditBatch + 2 {
		sessions = append(sessions, untimed(i, "boot"))
	}
	check(t, s.SaveAll(sessions))
	before := status(t, s).Revision
	dated, err := s.SetBootTime("boot", morning)
	check(t, err)
	if dated != dbfile.EditBatch+2 || status(t, s).Revision == before {
		t.Errorf("dated %d sessions; revision %d, before %d", dated, status(t, s).Revision, before)
	}
	check(t, s.Save(new(untimed(500, "boot")))) // under way while the clock was set
	for _, got := range oldestFirst(t, s.Sessions(Figures)) {
		ours := got.BootID == "boot"
		if got.ClockTrusted != ours || got.StartedAt.Equal(morning.Add(uptime(&got))) != ours {
			t.Errorf("ticket %d of %q: %v, trusted %t", got.Ticket, got.BootID, got.StartedAt, got.ClockTrusted)
		}
	}
}

func TestATrustedSessionDatesItsBoot(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	check(t, s.Save(new(untimed(1, "boot"))))
	later := made(5, 1)
	later.BootID = "boot"
	check(t, s.Save(&later))
	if got := find(t, s, "1"); !got.ClockTrusted || !got.StartedAt.Equal(morning.Add(time.Minute)) {
		t.Errorf("the earlier session is at %v, trusted %t", got.StartedAt, got.ClockTrusted)
	}
}

func TestMarksLeaveTheRevisionAlone(t *testing.T) {
	s := opened(t, Open, tempPath(t))
	id := fill(t, s, 2, 1)[0].ID
	before := status(t, s).Revision
	check(t, s.MarkPulled(id, "no-1-such", ""))
	if entries := oldestFirst(t, s.Entries()); !entries[0].Pulled || entries[1].Pulled || status(t, s).Revision != before {
		t.Errorf("entries %+v; revision %d, before %d", entries, status(t, s).Revision, before)
	}
}

func TestJSONNeverGivesAnUntrustedStart(t *testing.T) {
	for want, session := range map[string]Session{
		`"started_at":"2026-03-02T09:01:00Z"}`:                        made(1, 2),
		`"started_at":null,"untrusted_clock":"2001-01-01T00:00:00Z"}`: untimed(1, "boot"),
	} {
		text, err := json.Marshal(session)
		check(t, err)
		var back Session
		check(t, json.Unmarshal(text, &back))
		if !strings.HasSuffix(string(text), want) || !reflect.DeepEqual(back, session) {
			t.Errorf("%s\nreads back as %+v", text, back)
		}
	}
}

func TestOneWriterAtATime(t *testing.T) {
	path := tempPath(t)
	opened(t, Open, path)
	for i, open := range []func(string) (*Store, error){Open, OpenReadOnly} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			_, err := open(path)
			wantError(t, err, ErrInUse)
		})
	}
}

func TestAReaderCannotWrite(t *testing.T) {
	path := tempPath(t)
	check(t, os.WriteFile(path, nil, 0o600)) // damaged, so the reader holds a copy, where a save would vanish
	if err := opened(t, OpenReadOnly, path).Save(new(made(1, 1))); err == nil {
		t.Error("a reader saved a session")
	}
}

func TestAHalfMadeFileIsNeverOpened(t *testing.T) {
	path := tempPath(t)
	check(t, os.WriteFile(path+draftInfix+"123", make([]byte, 5000), 0o600))
	if st := status(t, opened(t, Open, path)); len(st.Notices) > 0 {
		t.Errorf("notices: %v", st.Notices)
	}
	if left, _ := filepath.Glob(path + "*"); !slices.Equal(left, []string{path, path + ticketsSuffix}) {
		t.Errorf("the folder holds %v", left)
	}
}
