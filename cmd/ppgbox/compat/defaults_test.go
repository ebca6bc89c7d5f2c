//go:build compat

package compat

import (
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/tracefile"
	"github.com/ppgbox/ppgbox/internal/sim/synth"
)

// statedDefaults maps each flag of a command's help to what the help says from the word "Default" on.
func statedDefaults(help string) map[string]string {
	defaults := map[string]string{}
	for _, flag := range regexp.MustCompile(`(?m)^  (?:-\w, |    )?(--[a-z-]+).*(?:\n {7,}\S.*)*`).FindAllStringSubmatch(help, -1) {
		if _, stated, ok := strings.Cut(strings.Join(strings.Fields(flag[0]), " "), " Default"); ok {
			defaults[flag[1]] = stated
		}
	}
	return defaults
}

func TestStatedDefaults(t *testing.T) {
	compared := 0
	for _, command := range releasedCommands(t) {
		is := statedDefaults(current.run(t, command, "--help"))
		for flag, was := range statedDefaults(release.run(t, command, "--help")) {
			if compared++; is[flag] != was {
				t.Errorf("%s %s: the default was %q and is %q", command, flag, was, is[flag])
			}
		}
	}
	if compared == 0 {
		t.Error("the release's help was misread")
	}
}

// parserTags maps each flag's field to its tag, for the flags whose default or choices the parser holds.
func parserTags(t *testing.T, v version) map[string]reflect.StructTag {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(v.source, "cmd", "ppgbox", "*.go"))
	check(t, err)
	tags := map[string]reflect.StructTag{}
	for _, file := range files {
		for _, field := range regexp.MustCompile("(?m)^\t(\\w+) .*`(.*\\b(?:default|enum):\".*)`").FindAllStringSubmatch(read(t, file), -1) {
			tags[field[1]] = reflect.StructTag(field[2])
		}
	}
	return tags
}

func TestParsersDefaultsAndChoices(t *testing.T) {
	was, is := parserTags(t, release), parserTags(t, current)
	if len(was) == 0 {
		t.Fatal("the release's flags were misread")
	}
	for field, tag := range was {
		if got, want := is[field].Get("default"), tag.Get("default"); got != want {
			t.Errorf("%s: the default was %q and is %q", field, want, got)
		}
		for choice := range strings.SplitSeq(tag.Get("enum"), ",") {
			if !slices.Contains(strings.Split(is[field].Get("enum"), ","), choice) {
				t.Errorf("%s: the choice %q is gone", field, choice)
			}
		}
	}
}

// The help only states a default. Here each version goes by its own, and must find the files that the other left.
func TestDefaultFiles(t *testing.T) {
	for _, pair := range [][2]version{{release, current}, {current, release}} {
		writer, reader, home, drive := pair[0], pair[1], t.TempDir(), t.TempDir()
		writer.exitsIn(t, home, 0, "demo", "--fast", "--once")
		reader.exitsIn(t, home, 0, "export", "--to", drive)
		writer.exitsIn(t, home, 0, "pull", "--port", "none", "--from", drive)
		reader.exitsIn(t, home, 0, "label", "1", "MRN-1")
		if said := writer.exitsIn(t, home, 0, "history", "--json"); !strings.Contains(said, `"MRN-1"`) {
			t.Errorf("%s does not show the label that %s gave:\n%s", writer.name, reader.name, said)
		}
		var files []string
		check(t, fs.WalkDir(os.DirFS(home), ".", func(name string, _ fs.DirEntry, err error) error {
			if filepath.Ext(name) == ".db" {
				files = append(files, filepath.Base(name))
			}
			return err
		}))
		if !slices.Equal(files, []string{"archive.db", "demo.db"}) {
			t.Errorf("%s and %s made %q between them", writer.name, reader.name, files)
		}
	}
}

// Giving a flag the value that the release took for granted must change nothing.
func TestDefaultValues(t *testing.T) {
	trace := writeTrace(t, filepath.Join(t.TempDir(), "clean.csv"), synth.Trace(72, 45, 1), tracefile.Tags{Simulated: true})
	channel := parserTags(t, release)["Channel"].Get("default")
	if current.run(t, "analyze", "--json", trace) != current.run(t, "analyze", "--json", "--channel", channel, trace) {
		t.Errorf("analyze no longer goes by --channel %s", channel)
	}

	stated := statedDefaults(release.run(t, "demo", "--help"))
	number := func(flag string) string { return matches(`(\d+)`, stated[flag])[0] }
	measured := func(flags ...string) (bpm, seconds float64) {
		db := filepath.Join(t.TempDir(), "box.db")
		current.run(t, append([]string{"demo", "--fast", "--once", "--db", db}, flags...)...)
		session := jsonValues(t, history(t, current, db))[0].(map[string]any)
		return session["bpm"].(float64), session["duration_s"].(float64)
	}
	bpm, seconds := measured()
	wantBPM, wantSeconds := measured("--bpm", number("--bpm"), "--seconds", number("--seconds"))
	// The simulated finger is not the same twice.
	if max(bpm-wantBPM, wantBPM-bpm) > 2 || max(seconds-wantSeconds, wantSeconds-seconds) > 2 {
		t.Errorf("the demo measures %.0f a minute for %.0f s, and with the release's defaults %.0f for %.0f s", bpm, seconds, wantBPM, wantSeconds)
	}
}
