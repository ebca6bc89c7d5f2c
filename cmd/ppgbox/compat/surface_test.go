//go:build compat

package compat

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/box/config"
	"github.com/ppgbox/ppgbox/internal/format/tracefile"
	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
)

func TestGoAPI(t *testing.T) {
	for _, name := range []string{"camera", "display", "pipeline", "store", "torch"} {
		t.Run(name, func(t *testing.T) {
			diff := func(v version, args ...string) string {
				command := exec.CommandContext(t.Context(), apidiff, append(args, "github.com/ppgbox/ppgbox/"+name)...)
				// Linux has the most API.
				command.Dir, command.Env = v.source, append(os.Environ(), "GOOS=linux")
				return output(t, command, 0)
			}
			api := filepath.Join(t.TempDir(), "api")
			diff(release, "-w", api)
			if breaks := diff(current, "-incompatible", api); breaks != "" {
				t.Errorf("the Go API has changed:\n%s", breaks)
			}
		})
	}
}

func matches(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

func releasedCommands(t *testing.T) []string {
	t.Helper()
	// The services call the two that the help hides.
	commands := append(matches(`(?m)^  ([a-z][a-z-]*)  +[A-Z]`, release.run(t, "--help")), "led-off", "usb-helper")
	if !slices.Contains(commands, "analyze") {
		t.Fatalf("the release's help was misread: %q", commands)
	}
	return commands
}

func TestCommandsAndFlags(t *testing.T) {
	for _, command := range releasedCommands(t) {
		t.Run(command, func(t *testing.T) {
			was, is := release.run(t, command, "--help"), current.run(t, command, "--help")
			// A flag's "=" says that it takes a value.
			for _, pattern := range []string{`(?m)^  (?:-\w, |    )?(--[a-z][a-z-]*=?)`, `(?m)^  (-\w), `, `(PPGBOX_\w+)`} {
				for _, name := range matches(pattern, was) {
					if !slices.Contains(matches(pattern, is), name) {
						t.Errorf("%s is gone", name)
					}
				}
			}
			usageWas, _, _ := strings.Cut(was, "\n")
			usageIs, _, _ := strings.Cut(is, "\n")
			for _, flag := range matches(` (--[a-z-]+)`, usageIs) {
				if !slices.Contains(matches(` (--[a-z-]+)`, usageWas), flag) {
					t.Errorf("%s is now required", flag)
				}
			}
			if strings.Count(usageIs, " <") > strings.Count(usageWas, " <") || strings.Count(usageIs, "<") < strings.Count(usageWas, "<") {
				t.Errorf("%q has become %q", usageWas, usageIs)
			}
		})
	}
}

// The release's configuration file shows each setting with its default, under a comment that quotes its other values.
func TestSettings(t *testing.T) {
	load := func(text string) (config.Config, error) {
		path := filepath.Join(t.TempDir(), "config.toml")
		check(t, os.WriteFile(path, []byte(text), 0o600))
		return config.Load(path)
	}
	var table, comment string
	tried := 0
	for line := range strings.Lines(read(t, release.source, "systemd", "config.toml")) {
		key := matches(`^#(\w+) = `, line)
		switch {
		case strings.HasPrefix(line, "["):
			table, comment = line, ""
		case key == nil:
			comment += line
		default:
			if got, err := load(table + line[1:]); err != nil || !reflect.DeepEqual(got, config.Default()) {
				t.Errorf("%s%s is refused, or no longer the default (%v)", table, line[1:], err)
			}
			for _, value := range matches(`("[^"]+")`, comment) {
				if _, err := load(table + key[0] + " = " + value); err != nil {
					t.Errorf("%s%s = %s: %v", table, key[0], value, err)
				}
			}
			comment = ""
			tried++
		}
	}
	if tried == 0 {
		t.Error("the release's settings were misread")
	}
}

func writeTrace(t *testing.T, path string, samples []pipeline.Sample, tags tracefile.Tags) string {
	t.Helper()
	var text bytes.Buffer
	check(t, errors.Join(tracefile.Write(&text, samples, tags), os.MkdirAll(filepath.Dir(path), 0o700)))
	check(t, os.WriteFile(path, text.Bytes(), 0o600))
	return path
}

func TestJSONFields(t *testing.T) {
	dir, corpus := t.TempDir(), t.TempDir()
	clean := writeTrace(t, filepath.Join(corpus, "set", "clean.csv"), synth.Trace(72, 45, 1), tracefile.Tags{Simulated: true})
	check(t, os.WriteFile(filepath.Join(corpus, "set", "clean.ref.json"), []byte(`{"bpm": 72}`), 0o600))
	brief := writeTrace(t, filepath.Join(dir, "brief.csv"), synth.Trace(72, 2, 1), tracefile.Tags{})
	const refused = 3
	for what, c := range map[string]struct {
		status int
		args   []string
	}{
		"analyze":            {0, []string{"analyze", "--json", clean}},
		"analyze, one hue":   {0, []string{"analyze", "--json", "--channel", "hue", clean}},
		"analyze, a refusal": {refused, []string{"analyze", "--json", brief}},
		"score":              {0, []string{"score", "--json", corpus}},
	} {
		keepsFields(t, what, release.exits(t, c.status, c.args...), current.exits(t, c.status, c.args...))
	}
	keepsFields(t, "history", history(t, release, measure(t, release)), history(t, current, measure(t, current)))
}
