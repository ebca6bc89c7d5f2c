package codec

import (
	"reflect"
	"testing"

	"github.com/ppgbox/ppgbox/pipeline"
)

// The series are stored field by field, so a new field would be lost without a word.
func TestTheTablesCoverEveryField(t *testing.T) {
	for row, columns := range map[reflect.Type]int{reflect.TypeFor[pipeline.Sample](): traceTable.columns,
		reflect.TypeFor[pipeline.Interval]():   intervalTable.columns + 1, // Kind is among the figures
		reflect.TypeFor[pipeline.TrendPoint](): trendTable.columns} {
		if row.NumField() != columns {
			t.Errorf("%v has %d fields and %d columns: that needs a new format version", row, row.NumField(), columns)
		}
	}
}
