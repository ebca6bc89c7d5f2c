//go:build compat

package compat

import (
	"encoding/csv"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

func demo(t *testing.T, v version, db string) {
	t.Helper()
	v.run(t, "demo", "--fast", "--once", "--seconds", "40", "--db", db)
}

// measure returns a new store with one session.
func measure(t *testing.T, v version) string {
	t.Helper()
	db := filepath.Join(t.TempDir(), "box.db")
	demo(t, v, db)
	return db
}

func history(t *testing.T, v version, db string) string {
	t.Helper()
	return v.run(t, "history", "--json", "--db", db)
}

func export(t *testing.T, v version, db string) string {
	t.Helper()
	dir := t.TempDir()
	v.run(t, "export", "--db", db, "--to", dir)
	return dir
}

func pull(t *testing.T, v version, from, archive, want string) {
	t.Helper()
	if said := v.run(t, "pull", "--port", "none", "--from", from, "--db", archive); !strings.Contains(said, want) {
		t.Fatalf("the pull of %s said %q, want %q", v.name, said, want)
	}
}

// addOddSessions saves what the demo never makes: every kind of interval, an unknown time, and a refusal.
func addOddSessions(t *testing.T, db string) {
	t.Helper()
	uneven, refused := storetest.Session(70, 20, 1), storetest.Session(70, 2, 2)
	uneven.Rhythm, uneven.Findings, uneven.EarlyBeats = pipeline.Irregular, []pipeline.Finding{pipeline.EarlyBeats}, new(3)
	kinds := []pipeline.Kind{pipeline.KindNormal, pipeline.KindEarly, pipeline.KindAfterEarly, pipeline.KindMissed,
		pipeline.KindPause, pipeline.KindUneven, pipeline.KindUnclear}
	for i := range uneven.Intervals {
		uneven.Intervals[i].Kind, uneven.Intervals[i].Accepted = kinds[i%len(kinds)], i%2 == 0
	}
	refused.ClockTrusted, refused.BootID, refused.Findings = false, "boot", []pipeline.Finding{}
	box, err := store.Open(db)
	check(t, err)
	check(t, errors.Join(box.SaveAll([]store.Session{uneven, refused}), box.Close()))
}

// readAlike requires this source to show all that the release shows of a file, and returns that.
func readAlike(t *testing.T, db string, sessions int) []any {
	t.Helper()
	shown := jsonValues(t, history(t, release, db))
	if len(shown) != sessions {
		t.Fatalf("the release reads %d sessions, want %d", len(shown), sessions)
	}
	keepsValues(t, "history", shown, jsonValues(t, history(t, current, db)))
	// A file that was taken for damaged would have been rescued, and so be read too.
	if setAside, err := filepath.Glob(db + ".damaged-*"); len(setAside) > 0 {
		t.Fatalf("taken for damaged: %v (%v)", setAside, err)
	}
	return shown
}

func bothWays(t *testing.T, test func(t *testing.T, writer, reader version, db string, sessions int)) {
	t.Run("from the release", func(t *testing.T) { test(t, release, current, measure(t, release), 1) })
	t.Run("to the release", func(t *testing.T) {
		db := measure(t, current)
		addOddSessions(t, db)
		test(t, current, release, db, 3)
	})
}

func TestStore(t *testing.T) {
	bothWays(t, func(t *testing.T, writer, reader version, db string, sessions int) {
		readAlike(t, db, sessions)
		before := jsonValues(t, history(t, writer, db))
		demo(t, reader, db)
		readAlike(t, db, sessions+1)
		keepsValues(t, "history", before, jsonValues(t, history(t, writer, db))[1:])
	})
}

func TestArchive(t *testing.T) {
	bothWays(t, func(t *testing.T, writer, reader version, db string, sessions int) {
		archive := filepath.Join(t.TempDir(), "archive.db")
		pull(t, writer, export(t, writer, db), archive, " new, 0 updated, 0 already")
		writer.run(t, "label", "--db", archive, "1", "MRN-1")
		readAlike(t, archive, sessions)

		other := measure(t, reader)
		id := readAlike(t, other, 1)[0].(map[string]any)["id"].(string)
		pull(t, reader, export(t, reader, other), archive, "1 new")
		reader.run(t, "label", "--db", archive, id, "MRN-2")
		readAlike(t, archive, sessions+1)
		if text := history(t, writer, archive); !strings.Contains(text, `"MRN-1"`) || !strings.Contains(text, `"MRN-2"`) {
			t.Error("a label is lost")
		}
	})
}

func byID(t *testing.T, v version, db string) map[string]any {
	t.Helper()
	sessions := map[string]any{}
	for _, session := range jsonValues(t, history(t, v, db)) {
		sessions[session.(map[string]any)["id"].(string)] = session
	}
	return sessions
}

func TestExport(t *testing.T) {
	bothWays(t, func(t *testing.T, writer, reader version, db string, _ int) {
		dir, archive := export(t, writer, db), filepath.Join(t.TempDir(), "archive.db")
		pull(t, reader, dir, archive, " new, 0 updated, 0 already")
		keepsValues(t, "pulled", byID(t, reader, db), byID(t, reader, archive))

		traces, err := filepath.Glob(filepath.Join(dir, "traces", "*-simulated.csv"))
		if len(traces) != 1 {
			t.Fatalf("traces %v (%v)", traces, err)
		}
		reader.run(t, "analyze", traces[0])

		reader.run(t, "export", "--db", db, "--to", dir)
		if kept, err := filepath.Glob(filepath.Join(dir, "*kept*")); len(kept) > 0 {
			t.Errorf("the other's export was not recognised: %v (%v)", kept, err)
		}
		keepsFiles(t, export(t, release, db), export(t, current, db))
	})
}

// keepsFiles compares two exports of one store.
func keepsFiles(t *testing.T, was, is string) {
	t.Helper()
	check(t, fs.WalkDir(os.DirFS(was), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		want, got := read(t, was, name), read(t, is, name)
		switch {
		case strings.HasSuffix(name, ".json"):
			keepsFields(t, name, want, got)
		case strings.HasSuffix(name, ".csv"):
			// Later columns go at the end, as a script may count them.
			wantRows, gotRows := rows(t, want), rows(t, got)
			if len(gotRows) != len(wantRows) {
				t.Fatalf("%s has %d rows, want %d", name, len(gotRows), len(wantRows))
			}
			for i, row := range wantRows {
				if !slices.Equal(row, gotRows[i][:min(len(row), len(gotRows[i]))]) {
					t.Fatalf("%s: row %d is\n%q, and must start with\n%q", name, i+1, gotRows[i], row)
				}
			}
		case strings.HasPrefix(name, "intervals/"):
			// Which intervals are fit for Kubios may be corrected, but the lines keep their form.
			if got == "" || !strings.Contains("\n"+want, "\n"+got) {
				t.Errorf("%s is not a run of the release's lines:\n%s", name, got)
			}
		}
		return nil
	}))
	// A server knows what it holds by the identifiers from which these addresses are made.
	bundle := read(t, is, "fhir-bundle.json")
	for _, address := range matches(`"fullUrl":("[^"]+")`, read(t, was, "fhir-bundle.json")) {
		if !strings.Contains(bundle, `"fullUrl":`+address) {
			t.Errorf("the FHIR resource %s is gone", address)
		}
	}
}

func rows(t *testing.T, text string) [][]string {
	t.Helper()
	table := csv.NewReader(strings.NewReader(text))
	table.Comment = '#'
	all, err := table.ReadAll()
	check(t, err)
	return all
}

func TestWhatTheReleaseDropsIsFilledIn(t *testing.T) {
	db, archive := measure(t, current), filepath.Join(t.TempDir(), "archive.db")
	addOddSessions(t, db)
	// The release's own export of a later store must carry everything too.
	drive, want := export(t, release, db), byID(t, current, db)
	fillsIn := func() {
		t.Helper()
		current.run(t, "pull", "--port", "none", "--from", drive, "--db", archive)
		keepsValues(t, "filled in", want, byID(t, current, archive))
		pull(t, current, drive, archive, "0 new, 0 updated, 3 already here")
	}
	pull(t, release, drive, archive, "3 new")
	fillsIn()

	opened, err := store.OpenArchive(archive)
	check(t, err)
	uneven, err := opened.Find("2", store.Figures)
	check(t, errors.Join(err, opened.MarkSent("server", uneven.ID), opened.Close()))
	release.run(t, "label", "--db", archive, uneven.ID, "MRN-1")
	want[uneven.ID].(map[string]any)["patient"] = "MRN-1"
	fillsIn()

	opened, err = store.OpenArchive(archive)
	check(t, err)
	defer opened.Close()
	if sent, err := opened.Sent("server"); !sent[uneven.ID] {
		t.Errorf("the sent mark is lost (%v)", err)
	}
}
