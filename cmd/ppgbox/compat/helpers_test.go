//go:build compat

// Package compat holds this source to a release. 'make compat' runs it once for each release that the Makefile names.
// Measured values are never compared between the two, since correcting one is no break. Stored values are.
package compat

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A version is a source tree with its binary.
type version struct{ name, source, binary string }

var (
	release = version{"the release", os.Getenv("PPGBOX_RELEASE_SOURCE"), os.Getenv("PPGBOX_RELEASE_BINARY")}
	current = version{"this source", "../../..", os.Getenv("PPGBOX_CURRENT_BINARY")}
	apidiff = os.Getenv("PPGBOX_APIDIFF")
)

func TestMain(m *testing.M) {
	if release.source == "" || release.binary == "" || current.binary == "" || apidiff == "" {
		fmt.Fprintln(os.Stderr, "run these tests with 'make compat', which builds the release")
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(data)
}

// output runs a command, which must end with the given status.
func output(t *testing.T, command *exec.Cmd, status int) string {
	t.Helper()
	var complaint bytes.Buffer
	command.Stderr = &complaint
	text, err := command.Output()
	if got := command.ProcessState.ExitCode(); got != status {
		t.Fatalf("%s: status %d, want %d (%v)\n%s%s", command, got, status, err, text, &complaint)
	}
	return string(text)
}

// exits runs the binary in a home of its own, so that no default reaches the developer's files.
func (v version) exits(t *testing.T, status int, args ...string) string {
	t.Helper()
	return v.exitsIn(t, t.TempDir(), status, args...)
}

func (v version) exitsIn(t *testing.T, home string, status int, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), v.binary, args...)
	command.Env = []string{"HOME=" + home, "TZ=UTC"}
	return output(t, command, status)
}

func (v version) run(t *testing.T, args ...string) string {
	t.Helper()
	return v.exits(t, 0, args...)
}

// jsonValues decodes a run of JSON values, of which there must be one at least.
func jsonValues(t *testing.T, text string) (values []any) {
	t.Helper()
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		var value any
		err := decoder.Decode(&value)
		if errors.Is(err, io.EOF) && len(values) > 0 {
			return values
		}
		check(t, err)
		values = append(values, value)
	}
}

// keepsValues requires got to have all of want, value for value. Its objects may have further fields.
func keepsValues(t *testing.T, path string, want, got any) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for name, value := range want {
			other, has := object[name]
			if !has {
				t.Fatalf("%s.%s is gone", path, name)
			}
			keepsValues(t, path+"."+name, value, other)
		}
	case []any:
		list, isList := got.([]any)
		if !isList || len(list) != len(want) {
			t.Fatalf("%s has %d items, want a list of %d", path, len(list), len(want))
		}
		for i := range want {
			keepsValues(t, fmt.Sprintf("%s[%d]", path, i), want[i], list[i])
		}
	default:
		if got != want {
			t.Fatalf("%s is %v, want %v", path, got, want)
		}
	}
}

// shape maps each field, at any depth, to its type. The type is empty for a field that was always null.
type shape map[string]string

func (s shape) add(path string, value any) shape {
	if value != nil {
		s[path] = fmt.Sprintf("%T", value)
	} else if s[path] == "" {
		s[path] = ""
	}
	switch value := value.(type) {
	case map[string]any:
		for name, inner := range value {
			s.add(path+"."+name, inner)
		}
	case []any:
		for _, item := range value {
			s.add(path+"[]", item)
		}
	}
	return s
}

// keepsFields requires the JSON got to have every field of want, with the same type.
func keepsFields(t *testing.T, what, want, got string) {
	t.Helper()
	has := shape{}.add("", jsonValues(t, got))
	for path, wantType := range (shape{}).add("", jsonValues(t, want)) {
		if gotType, ok := has[path]; !ok {
			t.Errorf("%s: the JSON field %s is gone", what, path)
		} else if gotType != wantType && gotType != "" && wantType != "" {
			t.Errorf("%s: the JSON field %s was %s and is %s", what, path, wantType, gotType)
		}
	}
}
