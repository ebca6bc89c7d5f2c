package score

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
)

// unmet describes each field of the result that is not as the reference expects.
func (o *Outcome) unmet() (misses []string) {
	if len(o.Reference.Expect) == 0 {
		return nil
	}
	var fields map[string]json.RawMessage
	text, err := json.Marshal(o.Result)
	if err == nil {
		err = json.Unmarshal(text, &fields)
	}
	if err != nil {
		return []string{fmt.Sprintf("%s: %v", filepath.Base(o.Path), err)}
	}
	for _, name := range slices.Sorted(maps.Keys(o.Reference.Expect)) {
		var want bytes.Buffer
		got, exists := fields[name]
		if !exists {
			got = json.RawMessage("is no field of a result")
		}
		if json.Compact(&want, o.Reference.Expect[name]) != nil || !meets(got, want.Bytes()) {
			misses = append(misses, fmt.Sprintf("%s: %s %s, want %s", filepath.Base(o.Path), name, got, &want))
		}
	}
	return misses
}

// meets compares two compact JSON values. A pair of numbers stands for the lowest and the highest.
func meets(got, want []byte) bool {
	var number, wanted *float64
	var bounds []float64
	if json.Unmarshal(got, &number) == nil && number != nil {
		if json.Unmarshal(want, &bounds) == nil && len(bounds) == 2 {
			return *number >= bounds[0] && *number <= bounds[1]
		}
		return json.Unmarshal(want, &wanted) == nil && wanted != nil && *wanted == *number
	}
	return bytes.Equal(got, want)
}
