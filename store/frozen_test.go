package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

var freeze = flag.Bool("freeze", false, "write the frozen files of a new format; existing ones are never replaced")

func frozen(version int, name string) string {
	return filepath.Join("..", "testdata", "store", fmt.Sprintf("format%d-%s", version, name))
}

// Every release must read the files of every earlier format, whole. The frozen files are never made again.
func TestFrozenFiles(t *testing.T) {
	if *freeze {
		freezeFiles(t)
	}
	for version := 1; version <= formatVersion; version++ {
		copyOf := func(name string) string {
			path := tempPath(t)
			check(t, os.WriteFile(path, contents(t, frozen(version, name)), 0o600))
			return path
		}
		var want []Session
		check(t, json.Unmarshal(contents(t, frozen(version, "sessions.json")), &want))
		want[1].notBefore = want[0].StartedAt.Unix()

		box := opened(t, Open, copyOf("box.db"))
		holds(t, box, want)
		if entries := oldestFirst(t, box.Entries()); !entries[0].Pulled || entries[1].Pulled || len(status(t, box).Notices) > 0 {
			t.Errorf("format %d: entries %+v, status %+v", version, entries, status(t, box))
		}
		if dated, err := box.SetBootTime("boot", morning); dated != 1 || fill(t, box, 1, 5)[0].Ticket != 4 {
			t.Errorf("format %d cannot be carried on with (%v)", version, err)
		}
		if got, err := ParseRecord(contents(t, frozen(version, "record"))); !reflect.DeepEqual(got, want[0]) {
			t.Errorf("format %d: the record is %+v (%v)", version, got, err)
		}

		archive := opened(t, OpenArchive, copyOf("archive.db"))
		want[0].Patient = "MRN-1"
		holds(t, archive, want)
		if sent, err := archive.Sent("https://fhir.example"); !sent[want[0].ID] || len(status(t, archive).Notices) > 0 {
			t.Errorf("format %d: sent %v (%v), status %+v", version, sent, err, status(t, archive))
		}
	}
}

func freezeFiles(t *testing.T) {
	refused := made(3, 10)
	refused.BPM, refused.Reason, refused.Camera.Gain = nil, "motion", nil
	sessions := []Session{made(1, 60), untimed(2, "boot"), refused}
	box, archive := opened(t, Open, tempPath(t)), opened(t, OpenArchive, tempPath(t))
	check(t, errors.Join(box.SaveAll(sessions), box.MarkPulled(sessions[0].ID)))
	imports(t, archive, sessions, Imported{Added: 3})
	label(t, archive, sessions[0].ID, "MRN-1")
	check(t, archive.MarkSent("https://fhir.example", sessions[0].ID))
	text, err := json.Marshal(sessions)
	check(t, err)
	for name, data := range map[string][]byte{
		"box.db":        contents(t, box.path)[:status(t, box).Bytes],
		"archive.db":    contents(t, archive.path)[:status(t, archive).Bytes],
		"record":        oldestFirst(t, box.Records(Everything))[0].Data,
		"sessions.json": append(bytes.ReplaceAll(text, []byte(`,{"id"`), []byte(",\n{\"id\"")), '\n'),
	} {
		file, err := os.OpenFile(frozen(formatVersion, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		check(t, err)
		_, err = file.Write(data)
		check(t, errors.Join(err, file.Close()))
	}
}
