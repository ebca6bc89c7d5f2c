package tracefile

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ppgbox/ppgbox/internal/sim/synth"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

func TestStoredTraceReadsBackExactly(t *testing.T) {
	samples := synth.Trace(72, 60, 1)
	for i := range samples {
		samples[i] = store.Quantize(samples[i])
	}
	samples = slices.Delete(samples, 300, 390)
	for _, c := range []struct {
		tags        Tags
		asked, want pipeline.Channel
	}{
		{Tags{}, pipeline.Auto, pipeline.Auto},
		{Tags{Channel: pipeline.Hue, Simulated: true}, pipeline.Auto, pipeline.Hue},
		{Tags{Channel: pipeline.Hue}, pipeline.Red, pipeline.Red},
		{Tags{Channel: pipeline.Single}, pipeline.Auto, pipeline.Single},
	} {
		var text strings.Builder
		if err := Write(&text, samples, c.tags); err != nil {
			t.Fatal(err)
		}
		expect(t, text.String(), Options{}, samples, "")
		r, err := openText(strings.NewReader(text.String()), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if r.Tags != c.tags || r.Channel(c.asked) != c.want {
			t.Errorf("wrote %v, read %v with channel %s", c.tags, r.Tags, r.Channel(c.asked))
		}
	}
}

func TestNumbersAreWrittenAsStrconvWould(t *testing.T) {
	stored := rapid.Map(rapid.Int64Range(-1e6, 1e14), func(n int64) float64 { return float64(n) / 1e4 })
	rapid.Check(t, func(t *rapid.T) {
		v := rapid.OneOf(stored, rapid.Float64()).Draw(t, "v")
		if got, want := string(appendNumber(nil, v)), strconv.FormatFloat(v, 'f', -1, 64); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	})
}
