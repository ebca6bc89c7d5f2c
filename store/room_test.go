package store

import (
	"errors"
	"math"
	"runtime"
	"testing"

	"github.com/ppgbox/ppgbox/store/internal/boxrules"
)

// saveUntilFull returns the ids of what it saved.
func saveUntilFull(t *testing.T, s *Store, limit int) (ids []string) {
	t.Helper()
	for range limit {
		session := made(len(ids), 5000)
		err := s.Save(&session)
		if errors.Is(err, ErrFull) && session.Ticket == 0 {
			break
		}
		check(t, err)
		ids = append(ids, session.ID)
	}
	return ids
}

func limited(t *testing.T, l boxrules.Limits) *Store {
	return opened(t, func(path string) (*Store, error) { return openBox(path, l) }, tempPath(t))
}

func TestAtTheSizeLimitOnlyPulledTracesGo(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("on Windows, bbolt grows its file in larger steps than this limit allows")
	}
	s := limited(t, boxrules.Limits{MaxSize: 6 << 20, Margin: 4 << 20})
	ids := saveUntilFull(t, s, 1000)
	if notices := status(t, s).Notices; len(ids) < 100 || len(ids) == 1000 || notices[0].Kind != NoticeFull {
		t.Fatalf("saved %d sessions; notices %v", len(ids), notices)
	}
	for _, entry := range oldestFirst(t, s.Entries()) {
		if !entry.HasTrace {
			t.Fatalf("ticket %d lost its trace before it was pulled", entry.Ticket)
		}
	}

	check(t, s.MarkPulled(ids[1:]...))
	if more := saveUntilFull(t, s, 20); len(more) != 20 {
		t.Fatalf("after a pull, only %d more sessions fit", len(more))
	}
	entries := oldestFirst(t, s.Entries())
	if len(entries) != len(ids)+20 || !entries[0].HasTrace || entries[1].HasTrace || !entries[len(ids)-1].HasTrace {
		t.Errorf("entries: %+v", entries)
	}
	for i := 2; i < len(entries); i++ {
		if entries[i-1].HasTrace && !entries[i].HasTrace {
			t.Errorf("ticket %d lost its trace before an older one", entries[i].Ticket)
		}
	}
	if pruned := find(t, s, "2"); pruned.Trace != nil || pruned.BPM == nil || len(pruned.Intervals) == 0 {
		t.Errorf("a pruned session is %+v", pruned)
	}
	if notices := status(t, s).Notices; len(notices) > 0 {
		t.Errorf("with traces left to drop, the notices are %v", notices)
	}
}

func TestNothingIsDroppedWhileThereIsRoom(t *testing.T) {
	s := limited(t, boxrules.Limits{MaxSize: 64 << 20, Margin: 4 << 20})
	saved := fill(t, s, 3, 100)
	check(t, s.MarkPulled(saved[0].ID, saved[1].ID))
	holds(t, s, append(saved, fill(t, s, 1, 100)...))
}

func TestStaffAreWarnedBeforeItIsFull(t *testing.T) {
	s := limited(t, boxrules.Limits{Margin: math.MaxInt64})
	fill(t, s, 1, 100)
	if notices := status(t, s).Notices; len(notices) != 1 || notices[0].Kind != NoticeLowRoom {
		t.Errorf("notices: %v", notices)
	}
}
