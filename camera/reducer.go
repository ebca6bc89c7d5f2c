package camera

import (
	"math"
	"slices"
)

// Reading is a frame reduced to a few numbers. Levels run from 0 to 255.
type Reading struct {
	// T, Exposure and Settling are the frame's.
	T        float64
	Exposure Exposure
	Settling bool
	// R, G and B are the signal: the mean of the regions that are lit and not clipped.
	R, G, B float64
	// Level is what the strongest channel reaches in the brightest quarter of the picture, so neither dark corners
	// nor a small leak of light move it.
	Level float64
	// Clipped and Unlit are the shares of the picture, from 0 to 1, that are too bright and too dark to use.
	Clipped, Unlit float64
}

const (
	gridColumns, gridRows = 12, 8
	gridCells             = gridColumns * gridRows

	// A cell leaves the mean at one threshold and returns at another, so that the pulse cannot toggle it.
	// A cell's brightest pixels clip a little before its mean does.
	clippedLevel, unclippedLevel = 248, 236
	unlitShare, litShare         = 0.2, 0.3 // of Level

	// With fewer than one cell in fewestCells, noise would cost more than clipping does.
	fewestCells = 8
	// A change of Level by this share between two frames is no pulse: the LED switched, or the finger moved.
	jumpShare = 0.25
	// joinFade is how much of a join's correction goes with each frame. That takes some 30 s at 30 frames a second,
	// far slower than any pulse.
	joinFade = 1.0 / 900
)

// Reducer turns frames into readings. The zero value is ready, and it allocates only when the format grows.
//
// It leaves clipped and unlit cells out of each channel's mean. When that set changes, it takes the frame's mean both
// ways and scales what follows by the ratio, so the signal has no step.
type Reducer struct {
	grid    grid
	masks   [3]mask
	level   float64
	started bool
}

// mask is the set of cells in one channel's mean.
type mask struct {
	used [gridCells]bool
	join float64
}

// Reset forgets the regions chosen so far. Call it when a measurement starts.
func (r *Reducer) Reset() { r.started = false }

// Reduce measures a frame. It fails only if the frame is short or its format unknown.
func (r *Reducer) Reduce(f Frame) (Reading, error) {
	before := r.grid.Format
	if err := r.grid.measure(f, gridColumns, gridRows); err != nil {
		return Reading{}, err
	}
	cells := r.grid.cells
	var brightness, sorted [gridCells]float64
	for i, c := range cells {
		brightness[i] = c.brightest()
	}
	levels := append(sorted[:0], brightness[:len(cells)]...)
	slices.Sort(levels)
	level := clamp(levels[len(levels)*3/4], 0, 255)

	afresh := !r.started || r.grid.Format != before || math.Abs(level-r.level) > jumpShare*max(level, r.level)
	r.level, r.started = level, true
	var signal colour
	for channel := range signal {
		m := &r.masks[channel]
		if afresh {
			m.choose(cells, channel, level)
		} else {
			m.revise(cells, &brightness, channel, level)
		}
		signal[channel] = clamp(m.join*m.mean(cells, channel), 0, 255)
	}

	unlit, _ := slices.BinarySearch(levels, unlitShare*level)
	unclipped, _ := slices.BinarySearch(levels, clippedLevel)
	return Reading{
		T: f.T, Exposure: f.Exposure, Settling: f.Settling,
		R: signal[red], G: signal[green], B: signal[blue], Level: level,
		Clipped: 1 - float64(unclipped)/float64(len(cells)), Unlit: float64(unlit) / float64(len(cells)),
	}, nil
}

// choose starts again. A channel that is clipped nearly everywhere keeps its clipped cells, and so reads as clipped.
func (m *mask) choose(cells []colour, channel int, level float64) {
	m.join = 1
	for _, ceiling := range [...]float64{clippedLevel, math.Inf(1)} {
		count := 0
		for i, c := range cells {
			m.used[i] = c[channel] < ceiling && max(c.brightest(), 0) >= unlitShare*level
			if m.used[i] {
				count++
			}
		}
		if count*fewestCells >= len(cells) {
			return
		}
	}
}

// revise follows slow changes in the picture.
func (m *mask) revise(cells []colour, brightness *[gridCells]float64, channel int, level float64) {
	m.join += (1 - m.join) * joinFade
	next, count := *m, 0
	for i, c := range cells {
		if m.used[i] {
			next.used[i] = c[channel] < clippedLevel && brightness[i] >= unlitShare*level
		} else {
			next.used[i] = c[channel] < unclippedLevel && brightness[i] >= litShare*level
		}
		if next.used[i] {
			count++
		}
	}
	if next.used == m.used || count*fewestCells < len(cells) {
		return
	}
	// Near black a ratio means nothing, and the step is under one level anyway.
	if from, to := m.mean(cells, channel), next.mean(cells, channel); from > 0.05 && to > 0.05 {
		next.join *= from / to
	}
	*m = next
}

func (m *mask) mean(cells []colour, channel int) float64 {
	sum, count := 0.0, 0
	for i := range cells {
		if m.used[i] {
			sum += cells[i][channel]
			count++
		}
	}
	return sum / float64(count)
}
