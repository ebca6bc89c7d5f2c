package store

import (
	"bytes"
	"errors"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store/internal/codec"
)

// laterRecord is a record from a release with fields that this one does not know.
func laterRecord(tb testing.TB, extra string) (Session, []byte) {
	tb.Helper()
	session := withFindings(1, pipeline.Pause)
	session.ID, session.Box, session.Ticket = "box-000001-x", "box", 1
	record, err := AppendRecord(nil, &session)
	check(tb, err)
	head, series, err := codec.CutFrame(record)
	check(tb, err)
	head.Body = bytes.Replace(head.Body, []byte(`"camera":{`), []byte(extra+`"later":[1,2],"camera":{"lens":"wide",`), 1)
	return session, append(codec.NewFrame(head.Kind, head.ID, head.Body), series...)
}

func importsRecord(tb testing.TB, archive *Store, record []byte, want Imported) {
	tb.Helper()
	if got, err := archive.ImportRecords([][]byte{record}); err != nil || got != want {
		tb.Fatalf("imported %+v (%v), want %+v", got, err, want)
	}
}

func holdsLaterFields(tb testing.TB, archive *Store) {
	tb.Helper()
	record := oldestFirst(tb, archive.Records(Figures))[0].Data
	if !bytes.Contains(record, []byte(`"later":[1,2]`)) || !bytes.Contains(record, []byte(`"lens":"wide"`)) {
		tb.Errorf("a later release's fields are lost: %q", record)
	}
}

func TestLaterFieldsSurviveEditsAndARescue(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	want, record := laterRecord(t, "")
	importsRecord(t, archive, record, Imported{Added: 1})
	check(t, archive.Close())
	editWithBolt(t, archive.db.Path(), func(tx *bolt.Tx) error {
		summaries, id := tx.Bucket([]byte("summaries")), []byte(want.ID)
		body, err := codec.FrameBody(summaries.Get(id), codec.SummaryFrame, want.ID)
		body = bytes.Replace(body, []byte("\n{"), []byte("\n"+`{"later_mark":true,`), 1)
		return errors.Join(err, summaries.Put(id, codec.NewFrame(codec.SummaryFrame, want.ID, body)))
	})
	archive = opened(t, OpenArchive, archive.db.Path())
	label(t, archive, want.ID, "MRN-1")
	label(t, archive, want.ID, "")
	check(t, archive.MarkSent("server", want.ID))
	_, err := archive.SetBootTime("boot", morning)
	check(t, errors.Join(err, archive.Close()))

	spoiled := contents(t, archive.db.Path())
	clear(spoiled[:2*pageSize])
	check(t, os.WriteFile(archive.db.Path(), spoiled, 0o600))
	archive = opened(t, OpenArchive, archive.db.Path())
	want.StartedAt, want.ClockTrusted = morning.Add(uptime(&want)), true
	holds(t, archive, []Session{want})
	holdsLaterFields(t, archive)
	if !bytes.Contains(contents(t, archive.db.Path()), []byte(`"later_mark":true`)) {
		t.Error("a later release's mark is lost")
	}
}

func TestDroppedFieldsAreFilledIn(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	want, record := laterRecord(t, "")
	bare := want
	bare.Findings, bare.EarlyBeats, bare.Intervals = nil, nil, slices.Clone(want.Intervals)
	bare.Intervals[0].Kind, bare.Intervals[1].Kind = "", ""
	imports(t, archive, []Session{bare}, Imported{Added: 1})
	label(t, archive, want.ID, "MRN-1")
	check(t, archive.MarkSent("server", want.ID))
	hasMerged := func(record []byte) bool { return oldestFirst(t, archive.Entries())[0].HasMerged(len(record)) }

	// A copy that has lost as much must not pass for the whole one.
	bareRecord, err := AppendRecord(nil, &bare)
	check(t, err)
	importsRecord(t, archive, bareRecord, Imported{})
	if !hasMerged(bareRecord) || hasMerged(record) || CountFigures(bareRecord) >= CountFigures(record) {
		t.Error("the two copies are not told apart")
	}

	importsRecord(t, archive, record, Imported{Updated: 1})
	before := contents(t, archive.db.Path())
	importsRecord(t, archive, bareRecord, Imported{})
	importsRecord(t, archive, record, Imported{})
	if !hasMerged(record) || !bytes.Equal(before, contents(t, archive.db.Path())) {
		t.Error("copies that were merged before are merged again")
	}
	want.Patient = "MRN-1"
	holds(t, archive, []Session{want})
	holdsLaterFields(t, archive)
	if sent, err := archive.Sent("server"); !sent[want.ID] {
		t.Errorf("the sent mark is lost (%v)", err)
	}
}

func TestARecordReplacesNothingAndBringsNoLabel(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	refused, record := laterRecord(t, `"patient":"forged","PATIENT":"forged","ſdnn_ms":1,`)
	refused.BPM, refused.SDNNMs, refused.Reason, refused.Findings = nil, nil, pipeline.Motion, []pipeline.Finding{}
	imports(t, archive, []Session{refused}, Imported{Added: 1})
	_, plain := laterRecord(t, "")
	importsRecord(t, archive, record, Imported{})
	importsRecord(t, archive, plain, Imported{Updated: 1})
	if got := find(t, archive, "1"); !reflect.DeepEqual(got, refused) {
		t.Errorf("got %+v", got)
	}
	empty := opened(t, OpenArchive, tempPath(t))
	importsRecord(t, empty, record, Imported{Added: 1})
	if bytes.Contains(append(contents(t, archive.db.Path()), contents(t, empty.db.Path())...), []byte("forged")) {
		t.Error("a label was stored")
	}
}

func TestADamagedRecordIsNotADamagedArchive(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	_, record := laterRecord(t, "")
	_, err := archive.ImportRecords([][]byte{record[:len(record)-1]})
	if wantError(t, err, ErrDamaged); len(status(t, archive).Notices) > 0 {
		t.Errorf("notices %v", status(t, archive).Notices)
	}
}

func TestAFilledInTimeMovesASessionAndLeavesOneEntry(t *testing.T) {
	box, archive := opened(t, Open, tempPath(t)), opened(t, OpenArchive, tempPath(t))
	saved := []Session{made(1, 1), untimed(2, "boot")}
	check(t, box.SaveAll(saved))
	// A session that has been through JSON does not know after which true time it came.
	bare := saved[1]
	bare.notBefore = 0
	imports(t, archive, []Session{saved[0], bare}, Imported{Added: 2})
	importsRecord(t, archive, oldestFirst(t, box.Records(Everything))[1].Data, Imported{Updated: 1})
	label(t, archive, bare.ID, "")
	if holds(t, archive, saved); len(status(t, archive).Notices) > 0 {
		t.Errorf("notices %v", status(t, archive).Notices)
	}
}

func TestOddFieldsCostNoSessionAndNoLabel(t *testing.T) {
	_, plain := laterRecord(t, "")
	head, _, err := codec.CutFrame(plain)
	check(t, err)
	padding := func(name, letter string, size int) string {
		return `"` + name + `":"` + strings.Repeat(letter, size) + `",`
	}
	for name, extras := range map[string][]string{
		"a name twice":            {`"ticket":null,`},
		"no room for the marks":   {padding("a", "x", codec.MaxSummarySize-len(head.Body)-10)},
		"too long together":       {padding("a", "x", codec.MaxSummarySize/2), padding("b", "x", codec.MaxSummarySize/2)},
		"too long when rewritten": {padding("a", "<", codec.MaxSummarySize/4)},
	} {
		t.Run(name, func(t *testing.T) {
			archive := opened(t, OpenArchive, tempPath(t))
			var want Session
			for _, extra := range extras {
				var record []byte
				want, record = laterRecord(t, extra)
				_, err := archive.ImportRecords([][]byte{record})
				check(t, err)
			}
			_, err := archive.SetBootTime("boot", morning)
			check(t, err)
			want.StartedAt, want.ClockTrusted, want.Patient = morning.Add(uptime(&want)), true, strings.Repeat("<", 200)
			label(t, archive, want.ID, want.Patient)
			if holds(t, archive, []Session{want}); len(status(t, archive).Notices) > 0 {
				t.Errorf("notices %v", status(t, archive).Notices)
			}
		})
	}
}

func TestAPullAfterARescueBringsBackLostBeats(t *testing.T) {
	archive := opened(t, OpenArchive, tempPath(t))
	want, record := laterRecord(t, "")
	importsRecord(t, archive, record, Imported{Added: 1})
	check(t, archive.Close())
	_, beats, _ := frames(t, &want)
	archive = opened(t, OpenArchive, withContents(t, bytes.ReplaceAll(contents(t, archive.db.Path()), beats, flipped(beats, len(beats)-1))))
	if oldestFirst(t, archive.Entries())[0].HasMerged(len(record)) {
		t.Error("pull would not read the record again")
	}
	importsRecord(t, archive, record, Imported{Updated: 1})
	holds(t, archive, []Session{want})
}
