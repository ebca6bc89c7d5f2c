package pipeline

import "github.com/ppgbox/ppgbox/internal/grid"

const shiftsPerBeat = 3

// outline holds what breathing changes in a beat, in typical beats' heights.
type outline struct {
	// shifts holds the level's change in each third of the time since the beat before.
	shifts [shiftsPerBeat]float64
	// size is the upstroke's rise, and width the share of it that is left, on average, through the first half second.
	size, width float64
}

// outline sets each beat's height and outline, from a slope that has its slow part left in.
func (r *reading) outline(slope []float64) {
	stroke := template{lead: grid.Hz / 7, values: make([]float64, 2*(grid.Hz/7)+1)}
	for i, at := range r.at {
		part, into := stroke.overlay(slope, at)
		addScaled(into, r.trust(i), part)
	}
	// The upstroke reaches to either side as far as the typical one stays steep.
	reach := upstrokePoints / 2
	for reach < stroke.lead && stroke.values[stroke.lead-reach]+stroke.values[stroke.lead+reach] > 0.6*stroke.values[stroke.lead] {
		reach++
	}
	for i, at := range r.at {
		// The height is how far the slope stands above that to either side. Breathing and draining are too slow to add any.
		b, x := &r.beats[i], float64(at)
		b.height = valueAt(slope, x) - (valueAt(slope, x-float64(reach))+valueAt(slope, x+float64(reach)))/2
		b.size = sum(around(slope, at-reach, at+reach+1))
	}
	height := median(pick(r.beats, beat.isSeen, func(b beat) float64 { return b.height }))
	size := median(pick(r.beats, beat.isSeen, func(b beat) float64 { return b.size }))
	for i, at := range r.at {
		b, foot := &r.beats[i], at-reach
		cycle := integral(around(slope, foot-1, foot+min(grid.Hz/2, int(r.period)*3/4)))
		b.height, b.size, b.width = ratio(b.height, height), ratio(b.size, size), ratio(mean(cycle), b.size)
		if i > 0 {
			since := around(slope, r.at[i-1]-reach, foot)
			for k := range b.shifts {
				b.shifts[k] = ratio(sum(since[k*len(since)/shiftsPerBeat:(k+1)*len(since)/shiftsPerBeat]), size)
			}
		}
	}
}
