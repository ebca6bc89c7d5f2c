package pipeline

import (
	"math"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// lookahead is how many later frames may show that a frame was stamped late.
const lookahead = 4

// dejitter takes delivery delay out of frame times. A sensor exposes at an even pace, but USB and phone software stamp
// a frame when it arrives, which is late by a varying amount and never early. So no frame was taken later than one
// period before the next. Dropped frames pass through, and so do times that are uneven but true: the correction is
// used only while it makes the signal smoother.
type dejitter struct {
	queue  []grid.Frame // waiting for their lookahead, oldest first
	steps  [32]float64
	count  int
	period float64

	// The three newest frames to have left the queue, as stamped and as corrected.
	stamped, corrected [3]grid.Frame
	gain               float64 // running share by which the correction lessens roughness
	released           float64 // time of the newest frame handed on
}

// add takes a frame, and hands an earlier one to the grid.
func (d *dejitter) add(k grid.Frame, g *grid.Grid) {
	if n := len(d.queue); n > 0 {
		d.steps[d.count%len(d.steps)] = k.T - d.queue[n-1].T
		if d.count++; d.count%16 == 0 {
			d.period = median(around(d.steps[:], 0, d.count))
		}
	}
	if d.queue = append(d.queue, k); len(d.queue) > lookahead {
		d.release(g)
	}
}

// flush hands on every frame that is waiting.
func (d *dejitter) flush(g *grid.Grid) {
	for len(d.queue) > 0 {
		d.release(g)
	}
}

func (d *dejitter) release(g *grid.Grid) {
	oldest, taken := d.queue[0], d.queue[0]
	for i, later := range d.queue {
		taken.T = min(taken.T, later.T-float64(i)*d.period)
	}
	d.queue = append(d.queue[:0], d.queue[1:]...)
	d.stamped = [3]grid.Frame{d.stamped[1], d.stamped[2], oldest}
	d.corrected = [3]grid.Frame{d.corrected[1], d.corrected[2], taken}

	const memoryFrames, clearGain = 128, 0.015
	before, after := roughness(&d.stamped), roughness(&d.corrected)
	d.gain += (ratio(before-after, before+after) - d.gain) / memoryFrames
	if d.gain > clearGain {
		oldest = taken
	}
	d.released = max(d.released, oldest.T)
	oldest.T = d.released
	g.Add(oldest)
}

// roughness is how far the middle frame lies from the line through its neighbours.
func roughness(k *[3]grid.Frame) float64 {
	u := ratio(k[1].T-k[0].T, k[2].T-k[0].T)
	var total float64
	for c := range colours {
		total += math.Abs(k[1].V[c] - k[0].V[c] - u*(k[2].V[c]-k[0].V[c]))
	}
	return total
}
