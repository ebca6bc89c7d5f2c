package codec

import (
	"encoding/json"

	"github.com/ppgbox/ppgbox/pipeline"
)

// kindList holds the intervals' kinds among a session's figures, because a fourth column in the table of intervals
// would be damage to the first release. It names the kinds that it uses, so a reader need not know them.
type kindList struct {
	Names []string `json:"names"`
	// Column has each interval's index into Names.
	Column []byte `json:"column"`
}

// encodeKinds returns nil for intervals without kinds.
func encodeKinds(intervals []pipeline.Interval) json.RawMessage {
	var list kindList
	indexOf, indexes := map[pipeline.Kind]int{}, make([]float64, len(intervals))
	for i, interval := range intervals {
		if _, listed := indexOf[interval.Kind]; !listed {
			indexOf[interval.Kind] = len(list.Names)
			list.Names = append(list.Names, string(interval.Kind))
		}
		indexes[i] = float64(indexOf[interval.Kind])
	}
	if len(list.Names) == 0 || len(list.Names) == 1 && list.Names[0] == "" {
		return nil
	}
	list.Column = appendColumn(nil, indexes)
	text, _ := json.Marshal(list) // strings and bytes cannot fail
	return text
}

// decodeKinds sets the intervals' kinds. A list that does not fit them leaves them all unknown.
func decodeKinds(text json.RawMessage, intervals []pipeline.Interval) {
	var list kindList
	if text == nil || json.Unmarshal(text, &list) != nil {
		return
	}
	indexes := make([]float64, len(intervals))
	if rest, ok := cutColumn(list.Column, indexes); !ok || len(rest) > 0 {
		return
	}
	for _, index := range indexes {
		if index < 0 || index >= float64(len(list.Names)) {
			return
		}
	}
	for i, index := range indexes {
		intervals[i].Kind = pipeline.Kind(list.Names[int(index)])
	}
}
