package codec

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// fields is a JSON object whose values are not decoded, so that those of a later release pass through whole.
type fields map[string]json.RawMessage

// readFields returns nil for anything but an object.
func readFields(text []byte) fields {
	var f fields
	if json.Unmarshal(text, &f) != nil {
		return nil
	}
	return f
}

func (f fields) text() []byte {
	text, _ := json.Marshal(f) // the values were parsed, so they are valid
	return text
}

// amend makes in stored the change that turned before into after, and keeps all its other fields.
func amend(stored, before, after []byte) []byte {
	if bytes.Equal(stored, before) {
		return after
	}
	if bytes.Equal(before, after) {
		return stored
	}
	amended, was, is := readFields(stored), readFields(before), readFields(after)
	if amended == nil {
		return after
	}
	maps.DeleteFunc(amended, func(name string, _ json.RawMessage) bool { return was[name] != nil && is[name] == nil })
	for name, value := range is {
		if !bytes.Equal(was[name], value) {
			amended[name] = value
		}
	}
	return amended.text()
}

// plainName is false for a name that Go's decoder could take for another, as it takes "BPM" for "bpm".
func plainName(name string) bool {
	return strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789_") == ""
}

// fitToKeep reports whether a record's figures can be stored as they are, in place of the known ones alone. They must
// have no label and no field that could pass for another, and must still fit and mean the same once they are amended.
func fitToKeep(id string, figures, known []byte) bool {
	if bytes.Equal(figures, known) {
		return true
	}
	all := readFields(figures)
	for name := range all {
		if name == "patient" || !plainName(name) {
			return false
		}
	}
	rewritten := all.text()
	again, err := parseSummary(id, rewritten)
	if err != nil || max(len(figures), len(rewritten)) > maxFiguresSize {
		return false
	}
	knownAgain, err := again.encodeFigures()
	return err == nil && bytes.Equal(knownAgain, known)
}

// firstNulls are the fields that every release stores, and whose null therefore means withheld and never unknown.
var firstNulls = []string{"bpm", "reason", "mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_pct", "fps", "snr_db",
	"perfusion_pct", "rejected_ratio", "shutter_ms", "gain"}

func isUnknown(value json.RawMessage) bool { return value == nil || string(value) == "null" }

// fillIn gives stored the values that only offered has, at any depth. It replaces none.
func fillIn(stored, offered []byte) (filled []byte, gained bool) {
	if bytes.Equal(stored, offered) {
		return stored, false
	}
	have := readFields(stored)
	if have == nil {
		return stored, false
	}
	for name, value := range readFields(offered) {
		if isUnknown(value) || !plainName(name) || slices.Contains(firstNulls, name) {
			continue
		}
		if isUnknown(have[name]) {
			have[name], gained = value, true
		} else if inner, innerGained := fillIn(have[name], value); innerGained {
			have[name], gained = inner, true
		}
	}
	if !gained {
		return stored, false
	}
	return have.text(), true
}
