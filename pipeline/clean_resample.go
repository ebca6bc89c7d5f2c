package pipeline

import "math"

const (
	// gridHz is the even rate that samples are brought to. A pulse has nothing of use above 15 Hz.
	gridHz = 60
	// mergeS is just under one grid step. Samples closer than this are averaged, which also keeps mains hum from aliasing.
	mergeS = 0.0155
)

// points converts seconds to grid steps.
func points(seconds float64) int { return int(math.Round(seconds * gridHz)) }

// frame is a sample spread over the planes, or the mean of several close ones.
type frame struct {
	t float64
	v levels
}

// grid resamples one unbroken stretch of a recording, and keeps its newest part.
type grid struct {
	start   float64 // time of the stretch's first point
	dropped int     // points no longer kept
	plane   [planeCount][]float64
	spacing []float64 // for each point, the time between the real samples on either side

	first  frame // first sample of the group being merged
	offset frame // sum of the group's distances from first
	merged int
	frames [4]frame // newest last
	seen   int
}

// reserve makes room for n points in a grid that is still empty.
func (g *grid) reserve(n int) {
	for c := range g.plane {
		g.plane[c] = make([]float64, 0, n)
	}
	g.spacing = make([]float64, 0, n)
}

func (g *grid) size() int { return len(g.spacing) }

// time returns the time of a position among the kept points.
func (g *grid) time(position float64) float64 {
	return g.start + (float64(g.dropped)+position)/gridHz
}

func (g *grid) add(k frame) {
	if g.merged > 0 && k.t-g.first.t >= mergeS {
		g.closeGroup()
	}
	if g.merged == 0 {
		g.first, g.offset = k, frame{}
	}
	g.merged++
	g.offset.t += k.t - g.first.t
	for c := range k.v {
		g.offset.v[c] += k.v[c] - g.first.v[c]
	}
}

func (g *grid) closeGroup() {
	mean := g.first
	mean.t += g.offset.t / float64(g.merged)
	for c := range mean.v {
		mean.v[c] += g.offset.v[c] / float64(g.merged)
	}
	g.merged = 0
	if g.seen++; g.seen == 1 {
		g.start, g.frames = mean.t, [4]frame{mean, mean, mean, mean}
		return
	}
	g.push(mean)
}

// flush resamples what was waiting for later samples.
func (g *grid) flush() {
	if g.merged > 0 {
		g.closeGroup()
		g.push(g.frames[3])
	}
}

// push takes a frame and fills in the points between the two before it, on a cubic through all four.
func (g *grid) push(k frame) {
	g.frames = [4]frame{g.frames[1], g.frames[2], g.frames[3], k}
	before, from, to, after := &g.frames[0], &g.frames[1], &g.frames[2], &g.frames[3]
	span := to.t - from.t
	if span <= 0 {
		return
	}
	for t := g.time(float64(g.size())); t < to.t; t = g.time(float64(g.size())) {
		u := (t - from.t) / span
		for c := range g.plane {
			// Secants over both neighbours stay tame where frames arrive in bursts.
			rise := to.v[c] - from.v[c]
			in := (to.v[c]-before.v[c])/(to.t-before.t)*span - rise
			out := (after.v[c]-from.v[c])/(after.t-from.t)*span - rise
			g.plane[c] = append(g.plane[c], from.v[c]+u*(rise+(1-u)*((1-u)*in-u*out)))
		}
		g.spacing = append(g.spacing, span)
	}
}

// keep forgets all but the newest n points.
func (g *grid) keep(n int) {
	extra := g.size() - n
	if extra <= 0 {
		return
	}
	for c, plane := range g.plane {
		g.plane[c] = append(plane[:0], plane[extra:]...)
	}
	g.spacing = append(g.spacing[:0], g.spacing[extra:]...)
	g.dropped += extra
}
