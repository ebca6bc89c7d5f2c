package pipeline

import (
	"math"

	"github.com/ppgbox/ppgbox/internal/grid"
)

const (
	// leadPoints is how long before its steepest point an upstroke begins.
	leadPoints = grid.Hz / 7
	// tailPoints is how long a beat is followed. After that the finger only drains.
	tailPoints = grid.Hz * 3 / 4
)

// wave is a reading's slope with its slow part left in, in units of the typical upstroke. Nothing in it rings before
// a beat, so what follows one beat is that beat's own tail, whenever the next comes.
type wave struct {
	slope []float64
	// beat is the typical beat, from leadPoints before its steepest point. known counts the beats behind each point.
	beat  [leadPoints + tailPoints]float64
	known [leadPoints + tailPoints]int
	// reach is half the width of an upstroke, in points.
	reach int
	// period is the typical interval, in points.
	period int
	// sharpness, rise and height are the typical beat's.
	sharpness, rise, height float64
	// noise is the usual sharpness of what the strong beats leave unexplained, as a share of a beat's.
	noise float64
}

// learnWave takes the median beat, each as far as the next one leaves it alone.
func (d *detector) learnWave(r *reading) *wave {
	const footSlope = 0.3
	w := &d.wave
	*w = wave{period: int(r.period), slope: bands[r.band].lowPass(d.unfiltered(r.weights).values, &d.scratch)}
	values := d.scratch.floats(len(r.beats))[:0]
	for _, b := range r.beats {
		values = append(values, w.slope[b.at])
	}
	unit := median(values)
	for i, v := range w.slope {
		w.slope[i] = ratio(v, unit)
	}
	// The window's last points may hold the start of a beat that is not yet found.
	seen := len(w.slope) - leadPoints - edgePoints
	for k := range w.beat {
		values = values[:0]
		for i, b := range r.beats {
			if at := b.at + k - leadPoints; at >= 0 && at < min(w.start(r.beats, i+1), seen) && w.slope[b.at] > 0 {
				values = append(values, w.slope[at]/w.slope[b.at])
			}
		}
		// Beyond where the beats leave room to see, the finger goes on draining.
		if w.beat[k], w.known[k] = median(values), len(values); k > leadPoints && len(values) < 2 {
			w.beat[k] = min(w.beat[k-1], 0)
		}
	}
	for w.reach = 3; w.reach < leadPoints && w.beat[leadPoints-w.reach]+w.beat[leadPoints+w.reach] > 2*footSlope; {
		w.reach++
	}
	w.sharpness, w.rise = sharpness(w.beat[:], leadPoints, w.reach), rise(w.beat[:], leadPoints, w.reach)
	w.height = sum(w.beat[leadPoints-w.reach : leadPoints+w.reach+1])

	const stride = 3
	rest := w.residual(r.beats, &d.scratch)
	sizes := d.scratch.floats(len(rest)/stride + 1)[:0]
	for i := 0; i < len(rest); i += stride {
		if !overlaps(r.masked, i, i+1) {
			sizes = append(sizes, math.Abs(ratio(sharpness(rest, i, w.reach), w.sharpness)))
		}
	}
	w.noise = median(sizes) / normalQuartile
	return w
}

// start returns the point at which beat i takes over from the one before. After the last comes the window's end.
func (w *wave) start(beats []upstroke, i int) int {
	switch i {
	case len(beats):
		return len(w.slope)
	case 0:
		return max(beats[0].at-leadPoints, 0)
	}
	return beats[i].at - min(leadPoints, (beats[i].at-beats[i-1].at)/3)
}

// sharpness is how far a point stands above those to either side. Breathing and draining are too slow to have any.
func sharpness(x []float64, at, reach int) float64 {
	return x[at] - (x[max(at-reach, 0)]+x[min(at+reach, len(x)-1)])/2
}

// rise is half a point's slope and half its height over the higher side. So the end of a fall has none,
// and an upstroke that rides on a fall has some.
func rise(x []float64, at, reach int) float64 {
	return x[at] - max(x[max(at-reach, 0)], x[min(at+reach, len(x)-1)])/2
}

// sizeAt returns the size of a beat, as a share of the typical one.
func (w *wave) sizeAt(at int) float64 { return ratio(sharpness(w.slope, at, w.reach), w.sharpness) }

// riseAt returns the same by its rise.
func (w *wave) riseAt(at int) float64 { return ratio(rise(w.slope, at, w.reach), w.rise) }

// residual returns the slope with the typical beat taken away from each of the beats, and 0 before the first.
func (w *wave) residual(beats []upstroke, scratch *arena) []float64 {
	rest := scratch.floats(len(w.slope))
	for i, b := range beats {
		size := w.sizeAt(b.at)
		for at, end := w.start(beats, i), w.start(beats, i+1); at < end; at++ {
			rest[at] = w.slope[at] - size*w.beat[min(at-b.at+leadPoints, len(w.beat)-1)]
		}
	}
	return rest
}

const shiftsPerBeat = 3

// outline holds what breathing changes in a beat, in typical beats' heights.
type outline struct {
	// shifts holds the level's change in each third of the time since the beat before.
	shifts [shiftsPerBeat]float64
	// size is the upstroke's rise, and width the share of it that is left, on average, through the first half second.
	size, width float64
}

func (w *wave) outline(beats []upstroke, i int) (o outline) {
	foot := beats[i].at - w.reach
	o.size = ratio(sum(around(w.slope, foot, foot+2*w.reach+1)), w.height)
	if i > 0 {
		since := around(w.slope, beats[i-1].at-w.reach, foot)
		for k := range o.shifts {
			o.shifts[k] = ratio(sum(since[k*len(since)/shiftsPerBeat:(k+1)*len(since)/shiftsPerBeat]), w.height)
		}
	}
	var level, area float64
	cycle := around(w.slope, foot, foot+min(grid.Hz/2, w.period*3/4))
	for _, v := range cycle {
		level += v
		area += level
	}
	o.width = ratio(area, float64(len(cycle))*o.size*w.height)
	return o
}
