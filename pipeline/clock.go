package pipeline

import "math"

// lookahead is how many later frames may show that a frame was stamped late.
const lookahead = 4

// clock takes delivery delay out of frame times. A sensor exposes at an even pace, but USB and phone software stamp
// a frame when it arrives, which is late by a varying amount and never early. So no frame was taken later than one
// period before the next. Dropped frames pass through, and so do times that are uneven but true: the correction is
// used only while it makes the signal smoother.
type clock struct {
	queue  []knot // waiting for their lookahead, oldest first
	steps  [32]float64
	count  int
	period float64

	// The three newest frames to have left the queue, as stamped and as corrected.
	stamped, corrected [3]knot
	gain               float64 // running share by which the correction lessens roughness
	released           float64 // time of the newest frame handed on
}

// add takes a frame, and hands an earlier one to the grid.
func (c *clock) add(k knot, g *grid) {
	if n := len(c.queue); n > 0 {
		c.steps[c.count%len(c.steps)] = k.t - c.queue[n-1].t
		if c.count++; c.count%16 == 0 {
			c.period = median(around(c.steps[:], 0, c.count))
		}
	}
	if c.queue = append(c.queue, k); len(c.queue) > lookahead {
		c.release(g)
	}
}

// flush hands on every frame that is waiting.
func (c *clock) flush(g *grid) {
	for len(c.queue) > 0 {
		c.release(g)
	}
}

func (c *clock) release(g *grid) {
	frame, taken := c.queue[0], c.queue[0]
	for i, later := range c.queue {
		taken.t = min(taken.t, later.t-float64(i)*c.period)
	}
	c.queue = append(c.queue[:0], c.queue[1:]...)
	c.stamped = [3]knot{c.stamped[1], c.stamped[2], frame}
	c.corrected = [3]knot{c.corrected[1], c.corrected[2], taken}

	const memoryFrames, clearGain = 128, 0.015
	before, after := roughness(&c.stamped), roughness(&c.corrected)
	c.gain += (ratio(before-after, before+after) - c.gain) / memoryFrames
	if c.gain > clearGain {
		frame = taken
	}
	c.released = max(c.released, frame.t)
	frame.t = c.released
	g.add(frame)
}

// roughness is how far the middle frame lies from the line through its neighbours.
func roughness(k *[3]knot) float64 {
	u := ratio(k[1].t-k[0].t, k[2].t-k[0].t)
	var total float64
	for c := range colours {
		total += math.Abs(k[1].v[c] - k[0].v[c] - u*(k[2].v[c]-k[0].v[c]))
	}
	return total
}
