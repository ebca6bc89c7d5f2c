package codec

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
)

func TestKindsThatDoNotFitAreUnknown(t *testing.T) {
	column := func(indexes ...float64) json.RawMessage {
		text, err := json.Marshal(kindList{[]string{"normal"}, appendColumn(nil, indexes)})
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for _, text := range []json.RawMessage{[]byte(`"another form"`), []byte(`{}`), column(0), column(0, 1), column(0, -1), column(make([]float64, 20)...)} {
		intervals := make([]pipeline.Interval, 2)
		if decodeKinds(text, intervals); intervals[0].Kind != "" || intervals[1].Kind != "" {
			t.Errorf("%s gives %v", text, intervals)
		}
	}
}

func TestEvenKindsTakeLittleRoom(t *testing.T) {
	if minute := encodeKinds(slices.Repeat([]pipeline.Interval{{Kind: pipeline.KindNormal}}, 75)); len(minute) > 60 {
		t.Errorf("an even minute takes %d bytes", len(minute))
	}
}
