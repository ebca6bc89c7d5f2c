package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/pipeline"
)

const (
	breathHeight = 44.0
	// breathGapS is the time between points that breaks the line.
	breathGapS = 1.0
)

// drawBreathing draws the swing from which the breathing rate was taken, and returns a note on what is shown.
// Both are empty if the samples that were kept give no such wave.
func drawBreathing(r *pipeline.Result, recording *Recording, setting pipeline.Channel) (template.HTML, string) {
	config := pipeline.DefaultConfig()
	if setting != "" {
		config.Channel = setting
	}
	wave, err := pipeline.BreathingWave(config, recording.head)
	if err != nil || len(wave) == 0 {
		return "", ""
	}
	length, note := math.Ceil(r.DurationS-0.5), "An estimate: one crest for each breath. It does not tell in from out."
	if !(length <= wholeS) {
		length, note = wholeS, fmt.Sprintf("%s The first %g s.", note, wholeS)
	}
	const top, bottom = 0.5, breathHeight - timeBand
	x, y := axis{scale{0, length, 0.5, pageWidth - 0.5}, RoundStep(length / 7)}, scale{-1.1, 1.1, bottom, top}
	s := newSVG(pageWidth, breathHeight, "Breathing wave over time")
	s.path("grid", func() {
		x.marks(func(_ int, t float64) { s.vertical(x.at(t), top, bottom) })
		s.box(x.from, x.to, top, bottom)
	})
	x.marks(func(_ int, t float64) {
		s.label(map[float64]string{0: "left", length: "right"}[t], x.at(t), bottom+9.5, whole(t)+" s")
	})
	shown := slices.DeleteFunc(wave, func(p pipeline.WavePoint) bool { return p.T > length })
	s.wave("breath", shown, breathGapS, x.scale, y)
	return s.done(), note
}
