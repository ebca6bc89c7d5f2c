package beatnet

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

const (
	// Hz is the rate of the network's samples.
	Hz = 30
	// PointsPerSample is the number of grid points in a sample.
	PointsPerSample = grid.Hz / Hz
	// SamplesPerStep samples go into the network, and come out of it, together.
	SamplesPerStep = 4
	// PointsPerStep is the number of grid points in a step.
	PointsPerStep = SamplesPerStep * PointsPerSample

	colours = 3
	// The signals are the colours, their mix, and the part of red that green does not share.
	mixSignal, tintSignal, signals = colours, colours + 1, colours + 2
	// Each sample has every signal's slope and level, the gain, and a mark for missing frames.
	features = 2*signals + 2
)

// Input is what the network is given for one step.
type Input [SamplesPerStep * features]float32

// Source says what to read from a grid: one plane, or red, green and blue.
type Source struct {
	Planes []int
	// Sign makes the planes rise with each beat.
	Sign float64
}

// Scaler turns a grid into inputs whose size does not depend on the light, the camera or the units. It looks only
// backwards. The zero value is ready for the start of a stretch.
type Scaler struct {
	// Mix holds the weight of each plane in the mix of colours, which rises with each beat.
	Mix grid.Levels

	started bool
	colour  [colours]colourScale
	level   [signals]float64
}

// colourScale follows how large one colour's upstrokes are, and how large its noise is.
type colourScale struct {
	last          float64
	slopes        [4]float64 // newest first
	smooth, rough envelope
}

// Step reads the step that starts at a point of the grid.
func (s *Scaler) Step(g *grid.Grid, at int, source Source) (in Input) {
	var slopes [colours][SamplesPerStep]float64
	var scale, weight, brightness [colours]float64
	var weights, gain float64
	for c, plane := range source.Planes {
		points, colour := g.Plane[plane][at:at+PointsPerStep], &s.colour[c]
		if !s.started {
			colour.last = (points[0] + points[1]) / 2
		}
		slopes[c], brightness[c] = colour.follow(points, source.Sign), math.Abs(colour.last)
		// A colour weighs in the mix by how little of it is noise.
		scale[c] = colour.smooth.usual()
		weight[c] = math.Pow(ratio(scale[c], colour.rough.usual()+scale[c]/2), 3)
		weights += weight[c]
		gain += weight[c] * math.Log(max(ratio(colour.smooth.quantile(0.8), scale[c]), 1))
	}
	s.started = true
	for c, plane := range source.Planes {
		s.Mix[plane] = source.Sign * ratio(weight[c], weights*scale[c])
	}
	for i := range SamplesPerStep {
		var slope [signals]float64
		for c := range source.Planes {
			own := ratio(slopes[c][i], scale[c])
			slope[mixSignal] += own * ratio(weight[c], weights)
			if len(source.Planes) == colours {
				slope[c] = own
			}
		}
		// A change of light takes the same share of red and of green, and so leaves no tint.
		slope[tintSignal] = 2 * ratio(slopes[1][i]*brightness[0]-slopes[0][i]*brightness[1], scale[1]*brightness[0]+scale[0]*brightness[1])
		s.write(in[i*features:], slope, ratio(gain, weights), g.Spacing[at+i*PointsPerSample])
	}
	return in
}

// write sets one sample's features. The slopes are compressed, so that a jolt does not drown the beats around it.
func (s *Scaler) write(out []float32, slope [signals]float64, gain, spacing float64) {
	const steepest, levelMemory, harmlessS, blindS = 1e3, 0.92, 0.05, 0.25
	for k, v := range slope {
		v = min(max(v, -steepest), steepest)
		s.level[k] = levelMemory*s.level[k] + min(max(v, -4), 4)
		out[2*k], out[2*k+1] = float32(math.Asinh(2*v)), float32(math.Asinh(s.level[k]/2))
	}
	out[2*signals] = float32(min(gain, 6) / 2)
	out[2*signals+1] = float32(min(max(spacing-harmlessS, 0)/(blindS-harmlessS), 1))
}

// follow returns the slope of each sample in a step's points.
func (c *colourScale) follow(points []float64, sign float64) (slopes [SamplesPerStep]float64) {
	var smooth, rough float64
	for i := range slopes {
		level := (points[i*PointsPerSample] + points[i*PointsPerSample+1]) / 2
		slopes[i], c.last = sign*(level-c.last), level
		c.slopes = [4]float64{slopes[i], c.slopes[0], c.slopes[1], c.slopes[2]}
		d := &c.slopes
		smooth = max(smooth, math.Abs(d[0]+2*d[1]+2*d[2]+d[3])/6)
		rough = max(rough, math.Abs(d[0]-3*d[1]+3*d[2]-d[3])/4)
	}
	c.smooth.add(smooth)
	c.rough.add(rough)
	return slopes
}

// envelope keeps the largest value in each stretch of 1.6 s, which holds a beat at most rates, for the last 16 s.
type envelope struct {
	steps   int
	recent  [12]float64
	history [120]float64
	sorted  []float64
}

func (e *envelope) add(value float64) {
	e.recent[e.steps%len(e.recent)] = value
	e.steps++
	n := e.steps - len(e.recent)
	if n < 0 {
		return
	}
	slot := &e.history[n%len(e.history)]
	if n >= len(e.history) {
		i, _ := slices.BinarySearch(e.sorted, *slot)
		e.sorted = slices.Delete(e.sorted, i, i+1)
	}
	*slot = slices.Max(e.recent[:])
	i, _ := slices.BinarySearch(e.sorted, *slot)
	e.sorted = slices.Insert(e.sorted, i, *slot)
}

func (e *envelope) quantile(q float64) float64 {
	if len(e.sorted) == 0 {
		return slices.Max(e.recent[:])
	}
	return e.sorted[int(q*float64(len(e.sorted)))]
}

// usual is a low quantile, since movement only ever adds. It is not 0 while anything moves.
func (e *envelope) usual() float64 { return max(e.quantile(0.3), slices.Max(e.recent[:])/64) }

func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
