package store

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// withFindings is a session with what the first release did not store.
func withFindings(seed int, findings ...pipeline.Finding) Session {
	s := untimed(seed, "boot")
	s.Findings, s.EarlyBeats, s.MissedBeats = append([]pipeline.Finding{}, findings...), new(len(findings)), new(0)
	s.Intervals[0].Kind, s.Intervals[1].Kind = pipeline.KindNormal, "of_a_later_release"
	return s
}

func TestKindsAndFindingsSurviveEveryRewrite(t *testing.T) {
	box, archive := opened(t, Open, tempPath(t)), opened(t, OpenArchive, tempPath(t))
	want := []Session{withFindings(1), withFindings(2, pipeline.EarlyBeats)}
	check(t, box.SaveAll(want))
	check(t, box.MarkPulled(want[0].ID))
	holds(t, box, want)

	var copies []Session
	for _, record := range oldestFirst(t, box.Records(Everything)) {
		session, err := ParseRecord(record.Data)
		check(t, err)
		copies = append(copies, session)
	}
	imports(t, archive, copies, Imported{Added: 2})
	label(t, archive, want[0].ID, "MRN-1")
	check(t, archive.MarkSent("server", want[1].ID))
	_, err := archive.SetBootTime("boot", morning)
	check(t, err)
	for i, got := range oldestFirst(t, archive.Sessions(Everything)) {
		if !reflect.DeepEqual(got.Result, want[i].Result) {
			t.Errorf("got %+v, want %+v", got.Result, want[i].Result)
		}
	}
}

func TestWhatTheFirstReleaseDidNotStoreIsUnknown(t *testing.T) {
	session, err := ParseRecord(contents(t, frozen(1, "record")))
	check(t, err)
	text, err := json.Marshal(session)
	check(t, err)
	for _, field := range []string{"findings", "early_beats", "missed_beats", "rate_alert", "min_bpm", "kind"} {
		if !bytes.Contains(text, []byte(`"`+field+`":null`)) {
			t.Errorf("%s is not null", field)
		}
	}
}

func TestTheKindsOfTheLongestSessionFit(t *testing.T) {
	kinds := []pipeline.Kind{pipeline.KindNormal, pipeline.KindEarly, pipeline.KindAfterEarly, pipeline.KindMissed,
		pipeline.KindPause, pipeline.KindUneven, pipeline.KindUnclear}
	session, _ := madeRecord(t, 0)
	// The longest trace at 30 frames and 4 beats a second, with kinds in no order.
	session.Intervals = make([]pipeline.Interval, codec.MaxRows/30*4)
	random := rand.New(rand.NewPCG(1, 1))
	for i := range session.Intervals {
		session.Intervals[i].Kind = kinds[random.IntN(len(kinds))]
	}
	record, err := AppendRecord(nil, &session)
	check(t, err)
	if got, err := ParseRecord(record); err != nil || !slices.Equal(got.Intervals, session.Intervals) {
		t.Errorf("the kinds differ (%v)", err)
	}
}
