// Package grid brings unevenly timed frames to an even rate. The pipeline and the examples that train its network
// both go through it.
package grid

import "math"

const (
	// Hz is the even rate. A pulse has nothing of use above 15 Hz.
	Hz = 60
	// Planes is the number of signals that are followed: the three colours, and a fourth made from them.
	Planes = 4
	// mergeS is just under one step. Frames closer than this are averaged, which also keeps mains hum from aliasing.
	mergeS = 0.0155
)

// Points converts seconds to steps of the grid.
func Points(seconds float64) int { return int(math.Round(seconds * Hz)) }

// Levels holds a value for each plane.
type Levels [Planes]float64

// Frame is a sample spread over the planes, or the mean of several close ones.
type Frame struct {
	T float64
	V Levels
}

// Grid resamples one unbroken stretch of a recording, and keeps its newest part. The zero value is empty.
type Grid struct {
	Plane [Planes][]float64
	// Spacing holds, for each point, the time between the real frames on either side.
	Spacing []float64
	// Dropped counts the points that are no longer kept.
	Dropped int

	start  float64 // time of the stretch's first point
	first  Frame   // first frame of the group being merged
	offset Frame   // sum of the group's distances from first
	merged int
	frames [4]Frame // newest last
	seen   int
}

// Reserve makes room for n points in a grid that is still empty.
func (g *Grid) Reserve(n int) {
	for c := range g.Plane {
		g.Plane[c] = make([]float64, 0, n)
	}
	g.Spacing = make([]float64, 0, n)
}

// Size is the number of points that are kept.
func (g *Grid) Size() int { return len(g.Spacing) }

// Time returns the time of a position among the kept points.
func (g *Grid) Time(position float64) float64 {
	return g.start + (float64(g.Dropped)+position)/Hz
}

// Add takes the next frame, which must not be earlier than the one before.
func (g *Grid) Add(k Frame) {
	if g.merged > 0 && k.T-g.first.T >= mergeS {
		g.closeGroup()
	}
	if g.merged == 0 {
		g.first, g.offset = k, Frame{}
	}
	g.merged++
	g.offset.T += k.T - g.first.T
	for c := range k.V {
		g.offset.V[c] += k.V[c] - g.first.V[c]
	}
}

func (g *Grid) closeGroup() {
	mean := g.first
	mean.T += g.offset.T / float64(g.merged)
	for c := range mean.V {
		mean.V[c] += g.offset.V[c] / float64(g.merged)
	}
	g.merged = 0
	if g.seen++; g.seen == 1 {
		g.start, g.frames = mean.T, [4]Frame{mean, mean, mean, mean}
		return
	}
	g.push(mean)
}

// Flush resamples what was waiting for later frames.
func (g *Grid) Flush() {
	if g.merged > 0 {
		g.closeGroup()
		g.push(g.frames[3])
	}
}

// push takes a frame and fills in the points between the two before it, on a cubic through all four.
func (g *Grid) push(k Frame) {
	g.frames = [4]Frame{g.frames[1], g.frames[2], g.frames[3], k}
	before, from, to, after := &g.frames[0], &g.frames[1], &g.frames[2], &g.frames[3]
	span := to.T - from.T
	if span <= 0 {
		return
	}
	for t := g.Time(float64(g.Size())); t < to.T; t = g.Time(float64(g.Size())) {
		u := (t - from.T) / span
		for c := range g.Plane {
			// Secants over both neighbours stay tame where frames arrive in bursts.
			rise := to.V[c] - from.V[c]
			in := (to.V[c]-before.V[c])/(to.T-before.T)*span - rise
			out := (after.V[c]-from.V[c])/(after.T-from.T)*span - rise
			g.Plane[c] = append(g.Plane[c], from.V[c]+u*(rise+(1-u)*((1-u)*in-u*out)))
		}
		g.Spacing = append(g.Spacing, span)
	}
}

// Keep forgets all but the newest n points.
func (g *Grid) Keep(n int) {
	extra := g.Size() - n
	if extra <= 0 {
		return
	}
	for c, plane := range g.Plane {
		g.Plane[c] = append(plane[:0], plane[extra:]...)
	}
	g.Spacing = append(g.Spacing[:0], g.Spacing[extra:]...)
	g.Dropped += extra
}
