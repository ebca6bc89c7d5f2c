// Examples writes made recordings to standard output, as the network's inputs with the right answers, until its reader
// stops reading. The same seed gives the same examples.
//
// Each example is a row of little-endian float32 values for every step: the step's inputs, then how much of a beat
// falls on each of its samples, then 1 for each sample that is blind.
package main

import (
	"encoding/binary"
	"flag"
	"math"
	"os"
	"slices"
	"sync"

	"github.com/ppgbox/ppgbox/internal/beatnet"
	"github.com/ppgbox/ppgbox/internal/grid"
	"github.com/ppgbox/ppgbox/internal/sim/varied"
)

func main() {
	seed := flag.Uint64("seed", 1, "the seed of the first example; the others count on from it")
	steps := flag.Int("steps", 224, "the length of each example, in the network's steps")
	flag.Parse()
	batch := make([][]byte, 256)
	for next := *seed; ; next += uint64(len(batch)) {
		var making sync.WaitGroup
		for i := range batch {
			making.Go(func() { batch[i] = example(next+uint64(i), *steps, batch[i][:0]) })
		}
		making.Wait()
		for _, e := range batch {
			if _, err := os.Stdout.Write(e); err != nil {
				return
			}
		}
	}
}

// example appends the rows of one recording.
func example(seed uint64, steps int, out []byte) []byte {
	r := varied.Draw(seed, float64(steps*beatnet.PointsPerStep)/grid.Hz)
	var g grid.Grid
	g.Reserve((steps + beatnet.Hz) * beatnet.PointsPerStep)
	for _, k := range r.Frames {
		g.Add(k)
	}
	g.Flush()
	source := beatnet.Source{Planes: []int{0}, Sign: 1}
	if r.Coloured {
		source = beatnet.Source{Planes: []int{0, 1, 2}, Sign: -1}
	}
	beats, blind := answers(r, g.Time(0), steps*beatnet.SamplesPerStep)
	var scaler beatnet.Scaler
	for step := range steps {
		in := scaler.Step(&g, step*beatnet.PointsPerStep, source)
		from, to := step*beatnet.SamplesPerStep, (step+1)*beatnet.SamplesPerStep
		for _, part := range [...][]float32{in[:], beats[from:to], blind[from:to]} {
			for _, v := range part {
				out = binary.LittleEndian.AppendUint32(out, math.Float32bits(v))
			}
		}
	}
	return out
}

// answers spreads each beat over the four samples nearest to it, in shares that add up to 1, and marks the blind ones.
func answers(r varied.Recording, startS float64, samples int) (beats, blind []float32) {
	beats, blind = make([]float32, samples), make([]float32, samples)
	for _, t := range r.Beats {
		at := (t - startS) * beatnet.Hz
		for i := max(int(at)-1, 0); i <= min(int(at)+2, samples-1); i++ {
			beats[i] += float32(max(2-math.Abs(float64(i)-at), 0) / 4)
		}
	}
	for i := range blind {
		if slices.ContainsFunc(r.Blind, func(s varied.Span) bool { return s.Covers(startS + float64(i)/beatnet.Hz) }) {
			blind[i] = 1
		}
	}
	return beats, blind
}
